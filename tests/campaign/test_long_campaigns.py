import json
from functools import partial

import numpy as np
import pytest

import fwverify
from tests.campaign.batches import check

pytestmark = pytest.mark.usefixtures("small_batches")


def test_an_interrupted_campaign_resumes_to_the_same_report(tmp_path):
    def interrupt(stage, problems):
        if problems == 65:
            raise KeyboardInterrupt

    file, seen = tmp_path / "campaign.json", []
    assert check(campaign=file, progress=interrupt).interrupted
    resumed = check(campaign=file, progress=lambda stage, problems: seen.append(problems))
    assert min(seen) == 61 and not resumed.ok
    assert resumed.to_json() == check().to_json() | {"resumed": 60}
    with pytest.raises(fwverify.InputError, match="has seed 0, not 1"):
        check(campaign=file, seed=1)


def test_a_campaign_does_not_vouch_for_a_changed_solver(tmp_path):
    source = tmp_path / "mine.py"
    options = {"variant": "other", "step": "other", "examples": 5, "shrink": False}
    options["campaign"] = tmp_path / "campaign.json"
    source.write_text("def run(problem):\n    return problem.x0\n")
    fwverify.check_solver(f"{source}:run", **options)
    assert "5 of them were run before" in str(fwverify.check_solver(f"{source}:run", **options))
    source.write_text("def run(problem):\n    raise ValueError\n")
    with pytest.raises(fwverify.InputError, match="has changed since"):
        fwverify.check_solver(f"{source}:run", **options)


def damped(share, problem):
    d = problem.lmo(problem.grad(problem.x0)) - problem.x0
    return problem.x0 + share * problem.line_search(problem.x0, d) * d


@pytest.mark.slow
def test_a_campaign_notices_a_change_behind_a_partial_or_an_import(tmp_path, monkeypatch):
    resume = partial(fwverify.check_solver, variant="other", step="other", examples=1, shrink=False)
    resume(partial(damped, 1.0), campaign=tmp_path / "a.json")
    assert resume(partial(damped, 1.0), campaign=tmp_path / "a.json").resumed
    with pytest.raises(fwverify.InputError, match="has changed"):
        resume(partial(damped, 0.5), campaign=tmp_path / "a.json")

    monkeypatch.syspath_prepend(tmp_path)
    (tmp_path / "its_part.py").write_text("SHARE = 1")
    (tmp_path / "whole.py").write_text("def run(p):\n    import its_part\n    return its_part.SHARE * p.x0")
    resume(f"{tmp_path}/whole.py:run", campaign=tmp_path / "b.json")
    (tmp_path / "its_part.py").write_text("SHARE = 2")
    with pytest.raises(fwverify.InputError, match="has changed"):
        resume(f"{tmp_path}/whole.py:run", campaign=tmp_path / "b.json")


@pytest.mark.slow
def test_an_older_campaign_that_names_no_code_is_run_again(tmp_path, capfd):
    file = tmp_path / "old.json"
    resume = partial(
        fwverify.check_solver, variant="other", step="other", examples=2, shrink=False, campaign=file
    )
    resume(partial(damped, 1.0))
    file.write_text(
        json.dumps({key: value for key, value in json.loads(file.read_text()).items() if key != "code"})
    )
    report = resume(partial(damped, np.nan))
    assert not report.resumed and report.verdict == "fail" and "tried again" in capfd.readouterr().err
