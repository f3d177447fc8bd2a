import json
from pathlib import Path

import numpy as np
import pytest

import fwverify
from fwverify.problems.cases import Case, Draw, SavedCase
from tests.catalogue import FAULTY, RIGHT


@pytest.mark.parametrize("name", FAULTY)
def test_the_fault_is_caught(name):
    assert fwverify.check_solver(FAULTY[name], shrink=False, fail_fast=True).verdict == "fail"


@pytest.mark.parametrize("name", RIGHT)
@pytest.mark.slow
def test_the_right_solver_passes(name):
    report = fwverify.check_solver(RIGHT[name], examples=40, shrink=False)
    assert report.ok, str(report)
    assert report["converges" if RIGHT[name].variant == "other" else "allowed-step"].status == "passed"


@pytest.mark.parametrize("case", sorted(Path(__file__).parent.glob("close_calls/*")), ids=lambda c: c.stem)
def test_a_right_run_that_is_hard_to_explain_passes(case):
    report = fwverify.replay(case, RIGHT[json.loads(case.read_text())["target"]])
    assert report.ok and report.steps["allowed"] > 30, str(report)


def test_a_search_by_values_may_stall_on_a_residue():
    report = fwverify.check_solver(RIGHT["GoldenSection[away, line-search, weights]"], 22, examples=100)
    assert report.ok, str(report)


def test_products_of_the_data_that_cancel_may_tie():
    solver = RIGHT["min_norm_away_steps"]
    vectors = np.array([[-2, -2, -1, 1], [-2, -2, 2, -2], [0, 0, -1, -1]]) * 0.1
    case = SavedCase(Draw({"vectors": vectors}, 4, 2.0**-30), "allowed-step", **solver.labels)
    report = fwverify.replay(case.to_spec(), solver)
    assert report.ok and report.steps["allowed"], str(report)


def test_a_start_that_is_all_dust_may_be_tidied():
    solver = RIGHT["face_away_box"]
    f = fwverify.LeastSquares(np.eye(3), np.array([0.5, 1, 0.25]))
    problem = fwverify.Problem(fwverify.Box([0, 0, 0], [1, 3, 1]), f, np.array([0, 3, 1]) * 2.0**-54, 5)
    report = fwverify.replay(SavedCase(Case(problem), "allowed-step", **solver.labels).to_spec(), solver)
    assert report.ok and report.steps == {"allowed": 5}, str(report)


@pytest.mark.slow
def test_the_search_often_drops_the_newest_vertex():
    coverage = fwverify.check_solver("away", examples=300).coverage
    assert coverage["drops of the newest vertex"] >= 30 and coverage["rounding dust"] >= 30
