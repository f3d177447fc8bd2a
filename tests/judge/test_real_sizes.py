"""The judge is as sharp where nothing can be listed, and where the scales differ."""

from collections import Counter

import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import minimize_scalar

import fwverify
from benchmarks import real_runs
from fwverify.formats.digits import resolution_of
from reference_solvers import minimize
from tests.plain import vanilla


def judged(problem, points, variant="vanilla", form=None, step="line-search"):
    points = np.char.mod(form, points).astype(float) if form else points
    resolution = resolution_of(points, problem.polytope.reach) if form else 0.0
    return fwverify.check_trace(problem, points, variant, step, resolution)


def failing_step(report):
    return report["allowed-step"].failure and report["allowed-step"].failure.violation.step


@pytest.mark.parametrize("n", [3, 512, 513, 5000])
@pytest.mark.parametrize("form", [None, "%.17g", "%.6g"])
def test_a_tie_hides_nothing_at_any_size(n, form):
    f = fwverify.LeastSquares(sparse.eye(3, n), [0.25, 0.5, 0.375])
    problem = fwverify.Problem(fwverify.L1Ball(n), f, np.eye(1, n)[0])
    points = vanilla(problem, 5)
    assert judged(problem, points, form=form).steps == {"allowed": 5}
    assert failing_step(judged(problem, points, "pairwise", form)) == 1


def tied_problem(polytope):
    """Few distinct columns, so that the oracle ties at every step."""
    rng = np.random.default_rng(0)
    A = rng.normal(size=(6, 6))[:, rng.integers(6, size=polytope.n)] * (np.arange(polytope.n) % 5 > 0)
    target = A @ np.mean([polytope.lmo(rng.normal(size=6) @ A) for _ in range(6)], axis=0)
    return fwverify.Problem(polytope, fwverify.LeastSquares(A, target), polytope.lmo(np.ones(6) @ A))


LARGE = {
    "simplex": fwverify.Simplex(2000),
    "l1-ball": fwverify.L1Ball(700, 3),
    "box": fwverify.Box(np.zeros(80), np.ones(80)),
    "birkhoff": fwverify.Birkhoff(9),
    "hypersimplex": fwverify.Hypersimplex(90, 7),
    "oracle": fwverify.OraclePolytope(70, fwverify.Simplex(70).lmo),
}


@pytest.mark.parametrize("name", LARGE)
@pytest.mark.parametrize(("mixed", "error"), [(1, 0), (2, 0), (60, 0), (1, 1e-3), (60, 1e-3)])
def test_a_vanilla_step_may_go_to_any_minimiser_and_to_nothing_else(name, mixed, error):
    polytope, rng = LARGE[name], np.random.default_rng(1)
    problem = tied_problem(polytope if name != "oracle" else fwverify.Simplex(polytope.n))

    astray = np.mean([problem.lmo(rng.normal(size=polytope.n)) for _ in range(9)], axis=0)

    def oracle(g):
        tied = [problem.lmo(g + 1e-13 * abs(g).max() * rng.normal(size=len(g))) for _ in range(mixed)]
        return (1 - error) * np.mean(tied, axis=0) + error * astray

    points = vanilla(problem, 8, oracle=oracle)
    report = judged(fwverify.Problem(polytope, problem.objective, problem.x0), points)
    assert report.steps == {"rejected" if error else "allowed": 8}


@pytest.mark.parametrize("name", ["simplex", "l1-ball", "box", "birkhoff", "hypersimplex"])
@pytest.mark.parametrize("variant", ["away", "pairwise", "blended-pairwise", "in-face", "fully-corrective"])
def test_every_method_may_break_a_large_tie_its_own_way(name, variant):
    problem, rng = tied_problem(LARGE[name]), np.random.default_rng(2)

    class Shuffled(type(problem.polytope)):
        def lmo(self, g):
            return super().lmo(g + 1e-14 * abs(g).max() * rng.normal(size=len(g)))

        def face_lmo(self, x, g, tol=None):
            return super().face_lmo(x, g + 1e-14 * abs(g).max() * rng.normal(size=len(g)), tol)

    shuffled = Shuffled.__new__(Shuffled)
    vars(shuffled).update(vars(problem.polytope))
    f = fwverify.Callables(problem.f, problem.grad)  # so that the solver asks the oracle
    points = minimize(f, shuffled, variant, "line-search", problem.x0, 25, trace=True).iterates
    report = judged(problem, points, variant)
    assert report.ok and report.steps["allowed"] >= len(points) - 2, str(report)
    assert judged(problem, vanilla(problem, 25), variant).steps["allowed"] < 20


def stiff_column():
    f = fwverify.LeastSquares(np.diag([1, 1, 1, 1e7]), [0.25, 0.5, 0.375, 0])
    return fwverify.Problem(fwverify.L1Ball(4), f, np.eye(4)[0])


def unequal_sides():
    sides, rng = np.geomspace(1e-3, 1e4, 6), np.random.default_rng(0)
    A = rng.normal(size=(8, 6)) / sides
    f = fwverify.LeastSquares(A, A @ (sides * rng.uniform(-0.2, 1.2, 6)))
    return fwverify.Problem(fwverify.Box(0 * sides, sides), f, 0 * sides)


@pytest.mark.parametrize("form", [None, "%.17g", "%.7g"])
@pytest.mark.parametrize("make", [stiff_column, unequal_sides])
def test_scales_that_differ_by_1e7_hide_nothing(make, form):
    problem = make()
    assert judged(problem, vanilla(problem, 8), form=form).steps == {"allowed": 8}
    for factor in (0.05, 0.95):
        points = vanilla(problem, 8, factor)
        assert judged(problem, points, form=form).steps == {"rejected": 8}


@pytest.mark.parametrize("variant", ["vanilla", "away", "pairwise", "blended-pairwise", "in-face"])
def test_a_slip_along_the_shortest_side_is_seen(variant):
    problem = unequal_sides()
    points = minimize(
        problem.objective, problem.polytope, variant, x0=problem.x0, max_iter=12, trace=True
    ).iterates
    assert judged(problem, points, variant).steps == {"allowed": 12}
    points[6, 0] -= 1e-8
    assert failing_step(judged(problem, points, variant)) == 5


def test_short_steps_late_in_a_large_lasso_are_rejected():
    problem = real_runs.lasso()
    late = minimize(problem.objective, problem.polytope, "vanilla", x0=problem.x0, max_iter=1500).x
    problem = fwverify.Problem(problem.polytope, problem.objective, late)
    assert judged(problem, vanilla(problem, 20, 0.05)).steps == {"rejected": 20}


@pytest.mark.parametrize("variant", real_runs.VARIANTS)
@pytest.mark.parametrize(
    "make",
    [lambda: real_runs.lasso(100, 600), lambda: real_runs.birkhoff(12), lambda: real_runs.portfolio(100)],
)
def test_a_long_run_is_judged_and_one_fault_in_it_is_found(make, variant):
    problem, planted = make(), Counter()
    for fault, t, points in real_runs.right_and_faulty(problem, variant, 400, 3):
        report = judged(problem, np.array(points), variant)
        planted[fault] += 1
        assert failing_step(report) == t if fault else report.ok and report.steps["allowed"] > 0.95 * t
    assert planted["short"] and bool(planted["vertex"]) == (variant != "vanilla")


@pytest.mark.parametrize("variant", real_runs.VARIANTS)
@pytest.mark.parametrize("make", [lambda: real_runs.lasso(50, 200), lambda: real_runs.portfolio(50)])
def test_a_search_that_stops_at_1e_5_is_not_accused_in_a_long_run(make, variant):
    class Bounded(real_runs.Solver):
        def _search(self, g, d, moved, largest):
            found = minimize_scalar(lambda s: self.problem.f(self.points[-1] + s * d), bounds=(0, largest))
            return min(largest, found.x, key=lambda s: self.problem.f(self.points[-1] + s * d))

    solver = Bounded(make(), variant)
    while len(solver.points) < 600 and solver.step():
        pass
    assert judged(solver.problem, np.array(solver.points), variant).ok


@pytest.mark.parametrize("variant", ["away", "pairwise"])
@pytest.mark.parametrize("make", [lambda: real_runs.birkhoff(8), lambda: real_runs.portfolio(60)])
def test_one_undecided_step_does_not_lose_the_rest(make, variant):
    problem = make()
    points = np.array([*real_runs.right_and_faulty(problem, variant, 100, 0)][-1][2])
    resolution = np.zeros_like(points)
    resolution[40], points[40] = 5e-3, points[40].round(2)
    report = fwverify.check_trace(problem, points, variant, "line-search", resolution)
    # The blurred weights hide the size of each later drop step, and ties decide how many of those there are.
    most = 45 if (problem.polytope.kind, variant) == ("birkhoff", "pairwise") else 20
    assert report.ok and 1 <= report.steps["undecided"] < most, str(report)
    points[90] += (points[0] - points[90]) / 10
    assert failing_step(fwverify.check_trace(problem, points, variant, "line-search", resolution)) == 89


def test_steps_that_rounding_hides_are_neither_allowed_nor_converged():
    problem = real_runs.portfolio(60)
    points = vanilla(problem, 100).round(2)
    report = fwverify.check_trace(problem, points, "vanilla", "line-search", 0.005)
    assert report.verdict == "inconclusive" and "more digits" in report.reason
    assert report.steps["undecided"] > 90 and "converged" not in report.steps


def test_wasted_iterations_are_rejected_even_where_the_right_step_is_tiny():
    A = np.random.default_rng(0).normal(size=(8, 4)) + 30000
    problem = fwverify.Problem(
        fwverify.L1Ball(4), fwverify.LeastSquares(A, A @ [0.2, -0.1, 0.1, -0.2]), np.eye(4)[0]
    )
    points = vanilla(problem, 40, factor=lambda t: t not in (20, 30))
    assert np.abs(points[22] - points[21]).max() < 1e-5
    assert judged(problem, points).steps == {"allowed": 38, "rejected": 2}


def test_a_rejected_standstill_does_not_excuse_the_next():
    problem = real_runs.portfolio(60)
    points = [*real_runs.right_and_faulty(problem, "pairwise", 20, 0)][-1][2]
    report = judged(problem, np.array(points + 100 * points[-1:]), "pairwise")
    assert report.steps["rejected"] >= 95 and report["progress"].status == "failed"


@pytest.mark.parametrize(("factor", "ruling"), [(1, "allowed"), (3, "rejected")])
def test_a_point_between_tied_vertices_may_lie_in_line_with_one_of_them(factor, ruling):
    x, g = np.array([1 / 8, 7 / 8 - 2.0**-22, 2.0**-22]), np.array([0, 0, 4.0])
    problem = fwverify.Problem(fwverify.Simplex(3), fwverify.Quadratic(np.eye(3), g - x), x, tol=0)
    y = x + factor * problem.gap(x) / problem.curvature * ([0.5, 0.5, 0] - x)
    assert judged(problem, np.array([x, y]), step="short").steps == {ruling: 1}


def test_a_search_that_tightens_may_pause():
    problem = fwverify.Problem(
        fwverify.Simplex(2), fwverify.LeastSquares(np.eye(2), [0.5, 0.5]), np.eye(2)[0]
    )
    near = [0.5 + 1e-7, 0.5 - 1e-7]
    assert judged(problem, np.array([problem.x0, near, near, [0.5, 0.5]])).ok
