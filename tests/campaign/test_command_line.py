import json
import shutil
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import pytest

import fwverify
from fwverify.cli import main
from fwverify.report.junit import to_junit

EXAMPLES = Path(__file__).parents[2] / "examples"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copy(EXAMPLES / "away_steps.py", tmp_path)


def run_json(capfd, *arguments):
    code = main([*arguments, "--json"])
    document = json.loads(capfd.readouterr().out)
    return code, document, {check["name"]: check for check in document["checks"]}


def test_a_failure_is_shrunk_saved_replayed_and_tried_first(capfd):
    code, document, checks = run_json(capfd, "check", "away_steps.py:faulty", "--examples", "100")
    failed = checks["allowed-step"]
    assert (code, document["verdict"], failed["status"]) == (1, "fail", "failed")
    assert len(json.loads(Path(failed["case"]).read_text())["problem"]["x0"]) <= 3 and failed["step"] < 10
    assert run_json(capfd, "replay", failed["case"])[2]["allowed-step"]["message"] == failed["message"]
    assert run_json(capfd, "replay", failed["case"], "--target", "away_steps.py:run")[0] == 0
    assert run_json(capfd, "check", "away_steps.py:faulty", "--examples", "1")[0] == 1
    script = subprocess.run([sys.executable, failed["script"]], capture_output=True, text=True)
    assert script.returncode == 1 and failed["message"] in script.stdout
    assert Path(failed["plot"]).read_bytes().startswith(b"\x89PNG")


@pytest.mark.slow
def test_copt_pairwise_freezes_after_a_drop_step(capfd):
    code, _, checks = run_json(capfd, "check", "copt-pairwise", "--examples", "200")
    assert code == 1 and "freezes after a drop step" in checks["allowed-step"]["hint"]
    assert json.loads(Path(checks["allowed-step"]["case"]).read_text())["problem"]["polytope"]["n"] <= 3


def test_copt_vanilla_takes_allowed_steps():
    assert (
        fwverify.check_solver("copt-vanilla", examples=100, shrink=False)["allowed-step"].status == "passed"
    )


def test_a_misdeclared_solver_is_named(brief_shrinking):
    from reference_solvers import plugin

    run = plugin.pairwise("short-euclidean").function
    report = fwverify.check_solver(run, variant="pairwise", step="short", examples=20, fail_fast=True)
    assert report.behaves_as == "pairwise with short-euclidean steps"


@pytest.mark.slow
def test_the_result_depends_on_the_seed_and_not_on_the_workers():
    def result(seed, jobs):
        options = {"examples": 120, "jobs": jobs, "shrink": False}
        return fwverify.check_solver("away_steps.py:faulty", seed, **options).to_json() | {"seed": None}

    assert result(1, 1) == result(1, 2) != result(2, 2)


def test_what_a_solver_prints_or_raises_stays_text(capfd):
    Path("noisy.py").write_text(
        "import os\nos.write(1, b'loading')\n"
        "def run(problem):\n    print('hello')\n    raise ValueError('<a>[red]&\\x1b[2J')\n"
    )
    arguments = [
        "check",
        "noisy.py:run",
        "--variant=vanilla",
        "--step=short",
        "--examples=2",
        "--junit=out.xml",
    ]
    assert run_json(capfd, *arguments)[0] == 1
    assert "<a>[red]&\\x1b[2J" in ElementTree.parse("out.xml").find(".//failure").get("message")
    assert main([*arguments, "--expect-failure", "completes=known"]) == 0
    assert "as expected: known" in capfd.readouterr().out


def test_init_writes_an_adapter_that_passes_and_never_overwrites():
    assert main(["init"]) == 0
    assert main(["check", "fw_adapter.py:run", "--examples", "20"]) == 0
    assert main(["init"]) == 2


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("check nobody", "no solver is called"),
        ("check missing.py:run", "no such file"),
        ("check away_steps.py:absent", "has no function"),
        ("check away_steps.py:away_steps", "give --variant and --step"),
        ("check away --step power-of-two", "no power-of-two steps"),
        ("check away --examples 0", "must be positive"),
        ("check away --expect-failure typo=why", "no check is called"),
        ("replay away_steps.py", "not valid JSON"),
        ("replay missing.json", "No such file"),
    ],
)
def test_a_job_that_cannot_be_done_exits_2(capfd, arguments, words):
    assert main(arguments.split()) == 2
    assert words in capfd.readouterr().err


@pytest.mark.parametrize(
    ("limits", "words"),
    [
        ({"dtype": int}, "type of float"),
        ({"dtype": "single precision"}, "type of float"),
        ({"step_size": 0.5}, "function of t"),
        ({"step_size": lambda t: 1 / t}, r"step_size\(0\) raised ZeroDivisionError"),
        ({"start": lambda polytope: polytope.middle}, "start, on a .* raised AttributeError"),
    ],
)
def test_a_bad_declaration_is_named(limits, words):
    def run(problem):
        return [problem.x0, problem.lmo(problem.grad(problem.x0))]

    with pytest.raises(fwverify.InputError, match=words):
        fwverify.check_solver(fwverify.solver("vanilla", "open-loop", **limits)(run), examples=10)


@pytest.mark.slow
def test_one_pytest_test_for_each_check(pytester):
    pytester.makepyfile(
        """
        import fwverify

        @fwverify.solver("vanilla", "short", expected_failures={"completes": "known"})
        def broken(problem):
            raise ValueError

        @fwverify.solver("other", "other", expected_failures={"finite": "mended since", "converges": "known"})
        def idle(problem):
            return problem.x0

        @fwverify.parametrize_with_checks([broken, idle], examples=3, shrink=False)
        def test_solver(solver, check):
            check(solver)
        """
    )
    outcomes = pytester.runpytest_subprocess().parseoutcomes()
    assert (outcomes["xfailed"], outcomes["failed"], outcomes["passed"]) == (2, 1, 3)


@pytest.mark.slow
def test_junit_tells_two_rules_apart():
    reports = (fwverify.check_solver("away", step=step, examples=1) for step in ("short", "line-search"))
    tests = [ElementTree.fromstring(to_junit(report)).find("*/testcase").attrib for report in reports]
    assert tests[0] != tests[1]
