"""The methods from outside the paper: what each allows."""

import subprocess
from pathlib import Path

import numpy as np
import pytest

import fwverify
from fwverify import Box, LeastSquares, Problem, Simplex
from fwverify.adapters.registry import load_solver
from fwverify.checks.catalogue import CHECKS, verdicts
from fwverify.checks.violation import Violation
from fwverify.judge.evidence import Evidence
from fwverify.observe.schedule import Schedule
from fwverify.observe.trace import Channel, Decomposition, Trace
from fwverify.problems.cases import Case, SavedCase
from reference_solvers import minimize

ROOT = Path(__file__).parents[2]
RNG = np.random.default_rng(0)
F = LeastSquares(RNG.normal(size=(60, 40)), RNG.normal(size=60))
HEAVY_BALL = {"momentum": Schedule(2, 2)}
CLAIMS = [
    ("in-face-pairwise", {}),
    ("in-face-away", {}),
    ("conjugate", {}),
    ("biconjugate", {}),
    ("block-coordinate", {}),
    ("vanilla", {"lazy": 2}),
    ("away", {"lazy": 2}),
    ("pairwise", {"lazy": 2}),
    ("blended-pairwise", {"lazy": 2}),
    ("away", {"local_factor": 2}),
    ("blended-pairwise", {"local_factor": 2}),
    ("vanilla", HEAVY_BALL),
]


def long_run(variant, modifiers, steps=80):
    """On a box with too many vertices to list."""
    box = Box(np.zeros(40), np.ones(40))
    run = minimize(F, box, variant, "line-search", max_iter=steps, trace=True, **modifiers)
    return Problem(box, F, run.iterates[0]), run.iterates


@pytest.mark.parametrize(("variant", "modifiers"), CLAIMS, ids=str)
def test_a_long_run_is_judged_and_one_short_step_is_caught(variant, modifiers):
    problem, points = long_run(variant, modifiers)
    report = fwverify.check_trace(problem, points, variant, "line-search", **modifiers)
    assert report.ok and report.steps["allowed"] >= 0.9 * (len(points) - 1), str(report)
    t = 20 + int(np.abs(np.diff(points[20:], axis=0)).max(axis=1).argmax())
    short = np.vstack([points[: t + 1], 0.1 * points[t] + 0.9 * points[t + 1]])
    report = fwverify.check_trace(problem, short, variant, "line-search", **modifiers)
    assert report["allowed-step"].failure.violation.step == t


@pytest.mark.parametrize(("variant", "modifiers"), [claim for claim in CLAIMS if claim[1]], ids=str)
def test_a_modified_run_is_not_the_plain_variant(variant, modifiers):
    problem, points = long_run(variant, modifiers)
    assert fwverify.check_trace(problem, points, variant, "line-search").verdict == "fail"


@pytest.mark.parametrize(("variant", "narrower"), [("conjugate", "vanilla"), ("biconjugate", "conjugate")])
def test_a_conjugate_method_may_restart_and_is_not_the_narrower_one(variant, narrower):
    assert fwverify.check_trace(*long_run(narrower, {}), variant, "line-search").ok
    assert fwverify.check_trace(*long_run(variant, {}), narrower, "line-search").verdict == "fail"


def test_a_pass_without_a_conjugate_step_says_so():
    assert (
        "no conjugate steps"
        in fwverify.check_trace(*long_run("vanilla", {}), "conjugate", "line-search").basis
    )


def test_dropping_the_dust_of_a_start_is_an_iteration_that_no_call_shows():
    @fwverify.solver("in-face-pairwise", "short")
    def run(p):
        x = p.x0
        for _ in range(p.max_iter - 1):
            g = p.grad(x)
            a = int(np.where(x > 0, g, -np.inf).argmax())
            d = p.lmo(g) - np.eye(p.n)[a]
            x = x + min(-g @ d / p.curvature, x[a]) * d
        return x

    f = LeastSquares(np.diag([1, 2, 1, 1]), [0.25, 0.5, -4, 0.5])
    problem = Problem(Simplex(4), f, np.array([1 - 2.0**-53, 0, 2.0**-54, 0]), max_iter=4)
    assert fwverify.replay(SavedCase(Case(problem), "stopping", **run.labels).to_spec(), run).ok


def sweeping(share):
    """Coordinate steps that skip a block whose gap is below this share of tol."""

    @fwverify.solver("block-coordinate", "line-search", polytopes=["box"])
    def run(p):
        x = p.x0.astype(float)
        for _ in range(p.max_iter):
            if p.grad(x) @ (x - p.lmo(p.grad(x))) <= p.tol:
                break
            for axis in np.eye(p.n):
                d = axis * (p.lmo(g := p.grad(x)) - x)
                if -g @ d > share(p.n) * p.tol:
                    x = x + p.line_search(x, d, 1.0) * d
            p.record(x)
        return x

    return run


def test_blocks_that_each_keep_the_whole_tolerance_starve():
    report = fwverify.check_solver(sweeping(lambda n: 1), shrink=False, fail_fast=True)
    assert report["allowed-step"].failure.violation.allowed == "no block starves"
    assert fwverify.check_solver(sweeping(lambda n: 1 / n), examples=100, shrink=False).ok


@pytest.mark.parametrize(("order", "verdict"), [([2, 0, 1], "pass"), ([1, 2, 0], "pass"), ([], "fail")])
def test_a_sweep_in_a_file_may_have_any_order(order, verdict):
    f = LeastSquares(np.array([[2, 1, 0], [1, 2, 1], [1, 0, 2]]), [1.5, 2, 1])
    problem, x = Problem(Box([0, 0, 0], [1, 1, 1]), f, np.zeros(3)), np.zeros(3)
    for axis in np.eye(3)[order]:
        d = axis * (problem.lmo(problem.grad(x)) - x)
        x = x + problem.line_search(x, d) * d
    end = x if order else [0.3, 0.3, 0.2]
    assert (
        fwverify.check_trace(problem, [problem.x0, end], "block-coordinate", "line-search").verdict == verdict
    )


def test_swapped_conjugate_weights_are_named():
    problem = Problem(Simplex(3), LeastSquares(np.eye(3), [0.5, 0.375, 0.125]), np.array([0.0, 0, 1]))
    x0, x1, x2 = minimize(
        problem.objective, Simplex(3), "conjugate", x0=problem.x0, max_iter=2, trace=True
    ).iterates
    old, new = np.linalg.lstsq(np.transpose(np.eye(3)[:2] - x1), x2 - x1, rcond=None)[0]
    d = (new * np.eye(3)[0] + old * np.eye(3)[1]) / (old + new) - x1
    points = [x0, x1, x1 + problem.line_search(x1, d) * d]
    violation = fwverify.check_trace(problem, points, "conjugate", "line-search")[
        "allowed-step"
    ].failure.violation
    assert violation.step == 1 and "not conjugate" in violation.hint


def test_a_lazy_run_may_idle_but_not_for_ever():
    problem, points = long_run("vanilla", {"lazy": 2}, 4)
    for repeats, verdict in (5, "pass"), (200, "fail"):
        idling = [*points, *[points[-1]] * repeats]
        assert fwverify.check_trace(problem, idling, "vanilla", "line-search", lazy=2).verdict == verdict


@pytest.mark.parametrize(("lazy", "verdict"), [(1, "fail"), (2, "pass")])
def test_a_lazy_vertex_needs_the_least_gap_over_2k(lazy, verdict):
    """The gap is 3, and the vertex has a slope of 1."""
    problem = Problem(Simplex(3), fwverify.Quadratic(np.eye(3), [0, -2, 0]), np.array([1.0, 0, 0]))
    report = fwverify.check_trace(problem, [problem.x0, [0.5, 0, 0.5]], "vanilla", "line-search", lazy=lazy)
    assert report.verdict == verdict


def test_recorded_weights_show_a_correction_that_stalls_in_a_valley():
    """No step toward one vertex gains anything to speak of, and yet f is far above its least."""
    A = np.array([[1000, -1000, 0], [1, 1, 0]])
    problem = Problem(Simplex(3), LeastSquares(A, [0, 0.5]), np.array([0.5, 0.5, 0]), tol=1e-9)
    points = np.array([[0.125, 0.125, 0.75], [0.13, 0.13, 0.74]])
    records = {t: Decomposition(np.eye(3), x) for t, x in enumerate(points)}
    trace = Trace(points, points[-1], Channel.RECORDS, decompositions=records)
    (step,) = Evidence(load_solver("fully-corrective"), problem, trace).steps
    assert step.ruling == "rejected" and "f is lower by" in step.complaint


@pytest.mark.parametrize("variant", ["away", "pairwise", "blended-pairwise", "fully-corrective"])
@pytest.mark.parametrize("model", ["enclosing-ball", "d-optimal"])
def test_an_active_set_is_judged_from_the_centre_without_records(variant, model):
    def run(p):
        limits = {"x0": p.x0, "max_iter": p.max_iter, "tol": p.tol}
        return list(minimize(p.objective, p.polytope, variant, trace=True, **limits).iterates)

    solver = fwverify.Solver(run, variant, "line-search", model=model, start="centre")
    report = fwverify.check_solver(solver, examples=15, shrink=False)
    assert report.ok and report.steps["allowed"] > 9 * report.steps.get("undecided", 0), str(report)


@pytest.mark.parametrize("name", ["pairwise", "lazy-vanilla", "eager-away", "momentum"])
def test_a_run_that_hardly_gains_breaks_its_cited_rate(name):
    solver = load_solver(name)
    f, x0 = LeastSquares(np.eye(2), [0.5, 0.5]), np.array([1.0, 0])
    problem = Problem(Simplex(2), f, x0, 60, optimum=fwverify.Optimum(np.full(2, 0.5), 0.0))
    points = x0 + np.outer(np.arange(61) / 1e4, [-1, 1])
    found = verdicts(Evidence(solver, problem, Trace(points, points[-1], Channel.LIST)), ["rate"])["rate"]
    assert isinstance(found, Violation) and "rate" in found.summary


@pytest.mark.parametrize("name", ["conjugate", "biconjugate", "block-coordinate"])
def test_where_no_rate_is_known_the_skip_says_so(name):
    assert "known" in CHECKS["rate"].exempts(load_solver(name))


@pytest.mark.slow
def test_in_face_steps_on_road_flows_are_refused_and_not_accused():
    report = fwverify.check_solver("in-face-away", model="traffic", examples=3)
    assert report.verdict == "inconclusive" and "faces" in report.reason


def test_targets_that_ties_hide_are_named_as_the_cause():
    """Most coordinates do not enter f, and the oracle chooses them at random."""
    rng, box = np.random.default_rng(0), fwverify.Box(np.zeros(80), np.ones(80))
    A = np.hstack([rng.normal(size=(20, 20)), np.zeros((20, 60))])
    f = fwverify.LeastSquares(A, A @ rng.uniform(size=80))
    erratic = fwverify.OracleSet(80, lambda g: box.lmo(np.where(g, g, rng.normal(size=80))))
    run = minimize(f, erratic, "biconjugate", x0=np.zeros(80), max_iter=30, trace=True)
    report = fwverify.check_trace(
        fwverify.Problem(box, f, np.zeros(80)), run.iterates, "biconjugate", "other"
    )
    assert report.verdict == "inconclusive" and "where vertices tie" in report.reason


def test_a_method_is_named_only_in_its_lists():
    """Beside its module in the judge and its class among the reference solvers."""
    search = ["git", "grep", "-lE", "in-face-away|InFaceAway", "--", "fwverify", "reference_solvers"]
    files = subprocess.run(search, cwd=ROOT, capture_output=True, text=True).stdout.split()
    if not files:
        pytest.skip("this is no clone")
    assert set(files) == {
        "fwverify/judge/methods/in_face_away.py",
        "fwverify/judge/methods/__init__.py",
        "fwverify/observe/declaration.py",
        "reference_solvers/algorithms.py",
        "reference_solvers/plugin.py",
    }
