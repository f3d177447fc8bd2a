"""Each finding is confirmed by a script that uses the real package and nothing of fwverify."""

import runpy
from pathlib import Path

import pytest

import fwverify
from fwverify.adapters.registry import load_solver

pytestmark = pytest.mark.slow
SCRIPTS = sorted((Path(__file__).parents[1] / "examples" / "findings").glob("*.py"))


@pytest.mark.parametrize("script", SCRIPTS, ids=lambda script: script.stem)
def test_the_script_shows_its_finding(script, capsys):
    if script.stem.startswith("aequilibrae"):
        pytest.importorskip("aequilibrae")
    runpy.run_path(str(script))
    assert capsys.readouterr().out and "fwverify" not in script.read_text()


def test_pot_takes_allowed_steps_but_stops_early():
    report = fwverify.check_solver("pot-cg", examples=100, shrink=False)
    assert (report["allowed-step"].status, report["stopping"].status) == ("passed", "failed")


@pytest.mark.parametrize("target", ["scipy-faq", "pot-gromov"])
def test_graph_matching_in_scipy_and_pot_is_right(target):
    report = fwverify.check_solver(target, examples=40, shrink=False)
    assert report.ok and report.steps["allowed"] > 30, str(report)


@pytest.mark.parametrize("step", ["line-search", "open-loop"])
def test_aequilibrae_takes_allowed_steps_but_may_leave_an_equilibrium(step):
    pytest.importorskip("aequilibrae")
    report = fwverify.check_solver("aequilibrae", step=step, examples=10, shrink=False, timeout=30)
    assert {check.name for check in report.failures} <= ({"monotone"} if step != "open-loop" else set())
    assert report["feasible"].status == "passed" and report.steps


@pytest.mark.parametrize("variant", ["conjugate", "biconjugate"])
def test_aequilibrae_takes_conjugate_directions(variant):
    pytest.importorskip("aequilibrae")
    solver = load_solver({"conjugate": "aequilibrae-cfw", "biconjugate": "aequilibrae-bfw"}[variant])
    report = fwverify.check_solver(solver, step="other", examples=12, shrink=False, timeout=30)
    assert report.ok and report.variant == variant and report.coverage["conjugate steps"], str(report)
