"""Files as each format was first written, in stored/. They are never written again."""

import json
import shutil
from pathlib import Path

import pytest

import fwverify
from fwverify.bench.baseline import Baseline
from fwverify.problems.files import problem_to_spec

STORED = Path(__file__).with_name("stored")


@pytest.fixture(autouse=True)
def beside_the_examples(monkeypatch):
    monkeypatch.chdir(Path(__file__).parents[2])


def test_a_problem_opens_whole():
    path = STORED / "problem-format-1.json"
    assert problem_to_spec(fwverify.load_problem(path)) == json.loads(path.read_text())


def test_a_case_still_fails():
    assert fwverify.replay(STORED / "case-format-1.json")["allowed-step"].status == "failed"


def test_a_campaign_goes_on_and_keeps_its_findings(tmp_path):
    path = Path(shutil.copy(STORED / "campaign-format-1.json", tmp_path))
    before, seen = json.loads(path.read_text())["findings"][0], []
    fwverify.check_solver(
        "examples/away_steps.py:faulty",
        examples=200,
        campaign=path,
        shrink=False,
        progress=lambda stage, problems: seen.append(problems),
    )
    after = json.loads(path.read_text())["findings"][0]
    assert (seen[0], seen[-1]) == (101, 200)
    assert after["case"] == before["case"] and after["violation"].items() >= before["violation"].items()
    assert after["recipe"].items() >= before["recipe"].items()


def test_a_baseline_opens_whole():
    counts = Baseline.load(STORED / "baseline-format-1.json").counts["away", "wolfe"]
    assert len(counts) == 4 and counts[1e-8]["iterations"] == 5
