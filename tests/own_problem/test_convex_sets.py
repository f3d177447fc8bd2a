"""Sets that are no polytopes, and those that are known by their oracle alone."""

import dataclasses

import networkx as nx
import numpy as np
import pytest

import fwverify
from fwverify.adapters.registry import load_solver
from reference_solvers import minimize

CURVED = [
    fwverify.LpBall(4, 1.5, 2),
    fwverify.LpBall(4, 3),
    fwverify.NuclearBall(2, 3),
    fwverify.Spectraplex(3),
]


def ball_lmo(g, p=1.5, norm=None):
    v = -np.sign(g) * np.abs(g) ** (1 / (p - 1))
    return v / np.linalg.norm(v, norm or p) if g.any() else np.eye(len(g))[0]


def run(problem, lmo, step, steps=10):
    points = [problem.x0]
    for t in range(steps):
        d = lmo(problem.grad(x := points[-1])) - x
        points.append(x + (2 / (t + 2) if step == "open-loop" else problem.line_search(x, d)) * d)
    return points


BALLS = {
    "built in": fwverify.LpBall(5, 1.5),
    "oracle": fwverify.OracleSet(5, ball_lmo),
    "oracle and test": fwverify.OracleSet(5, ball_lmo, lambda x: np.linalg.norm(x, 1.5) <= 1),
    "as a polytope": fwverify.OraclePolytope(5, ball_lmo),
}
ORACLES = {
    "right": lambda g: ball_lmo(3 * g),
    "short": lambda g: ball_lmo(g, norm=1),
    "another norm": lambda g: ball_lmo(g, 1.6, 1.5),
    "flipped": lambda g: ball_lmo(-g),
}


@pytest.mark.parametrize("step", ["open-loop", "line-search"])
@pytest.mark.parametrize("oracle", ORACLES)
@pytest.mark.parametrize("ball", BALLS)
def test_steps_on_a_ball_are_judged(ball, oracle, step):
    f = fwverify.LeastSquares(np.diag([1, 2, 3, 1, 2]), np.random.default_rng(0).normal(size=5) / 2)
    problem = fwverify.Problem(BALLS[ball], f, ball_lmo(np.ones(5)))
    report = fwverify.check_trace(problem, run(problem, ORACLES[oracle], step, 6), "vanilla", step)
    if oracle == "right":
        assert report.ok and report.steps == {"allowed": 6}, str(report)
    else:
        assert report.steps.get("rejected", 0) >= 5, str(report)


ROADS = [(0, 1), (1, 0), (0, 2), (2, 0), (1, 3), (3, 1), (2, 3), (3, 2), (1, 2), (0, 3)]
FREE = np.array([1, 1, 1, 1, 1, 1, 1, 1, 0.5, 1.5])
TIMES = fwverify.Callables(lambda x: FREE @ (x + 0.03 * x**5), lambda x: FREE * (1 + 0.15 * x**4))


def loads(costs, choose=lambda routes: routes[:1]):
    assert (costs >= FREE).all(), "this is no gradient"
    graph = nx.DiGraph([(a, b, {"weight": cost}) for (a, b), cost in zip(ROADS, costs, strict=True)])
    routes = choose(list(nx.all_shortest_paths(graph, 0, 3, "weight")))
    return 4 * np.mean([[road in nx.utils.pairwise(route) for road in ROADS] for route in routes], axis=0)


ASSIGNMENTS = {
    "first": loads,
    "last": lambda costs: loads(costs, lambda routes: routes[-1:]),
    "split": lambda costs: loads(costs, lambda routes: routes),
    "biased": lambda costs: loads(costs * np.linspace(1, 3, len(ROADS))),
}


@pytest.mark.parametrize("name", ASSIGNMENTS)
@pytest.mark.parametrize("step", ["open-loop", "line-search"])
def test_an_oracle_that_takes_only_gradients_decides_ties(name, step):
    problem = fwverify.Problem(fwverify.OracleSet(len(ROADS), loads), TIMES, loads(FREE))
    report = fwverify.check_trace(problem, run(problem, ASSIGNMENTS[name], step), "vanilla", step)
    assert report.verdict == ("fail" if name == "biased" else "pass") and "undecided" not in report.steps


@pytest.mark.parametrize("variant", ["vanilla", "away", "pairwise", "blended-pairwise", "fully-corrective"])
def test_the_reference_solvers_run_on_an_oracle_set(variant):
    problem = fwverify.Problem(fwverify.OracleSet(len(ROADS), loads), TIMES, loads(FREE))
    points = minimize(TIMES, problem.polytope, variant, x0=problem.x0, max_iter=12, trace=True).iterates
    report = fwverify.check_trace(problem, points, variant, "line-search")
    assert report.ok and report.steps["allowed"] >= 0.75 * (len(points) - 1), str(report)


def test_the_oracle_is_not_asked_about_a_point_outside():
    asked = []
    ball = fwverify.OracleSet(2, lambda g: asked.append(g) or ball_lmo(g, 2))
    problem = fwverify.Problem(ball, fwverify.LeastSquares(np.eye(2), [3, 0]), np.array([0.0, 1]))
    report = fwverify.check_trace(problem, [[0, 1], [2, -1], [2.5, 0]], "vanilla", "line-search")
    assert report["feasible"].status == "failed"
    assert np.linalg.norm(np.add(asked, [3, 0]), axis=1).max() <= 1 + 1e-12


def test_an_oracle_polytope_that_refuses_costs_points_to_oracle_set():
    problem = fwverify.Problem(fwverify.OraclePolytope(len(ROADS), loads), TIMES, loads(FREE))
    with pytest.raises(fwverify.InputError, match="OracleSet"):
        fwverify.check_trace(problem, run(problem, loads, "open-loop"), "vanilla", "open-loop")


def test_in_face_steps_are_refused_on_a_curved_set():
    with pytest.raises(fwverify.InputError, match="faces"):
        minimize(fwverify.LeastSquares(np.eye(4), np.ones(4)), CURVED[0], "in-face")


@pytest.mark.parametrize("body", CURVED, ids=lambda body: body.kind)
def test_a_curved_set_has_a_right_oracle_and_a_file(body, tmp_path):
    assert fwverify.check_oracle(body, examples=100).ok
    assert not fwverify.check_oracle(body, lambda g: 0.999 * body.lmo(g), examples=100).ok
    costs = np.random.default_rng(0).normal(size=(200, body.n))
    answers = np.array([body.lmo(g) for g in costs])
    assert (body.bounds[0] <= answers).all() and (answers <= body.bounds[1]).all()
    assert np.linalg.norm(answers[:, None] - answers, axis=2).max() <= body.diameter
    assert all(body.is_vertex(v) and not body.contains(1.001 * v) for v in answers)
    assert not body.is_vertex((answers[0] + answers[1]) / 2)
    problem = fwverify.Problem(body, fwverify.LeastSquares(np.eye(body.n), costs[0]), answers[1])
    fwverify.save_problem(problem, tmp_path / "p.json")
    assert fwverify.load_problem(tmp_path / "p.json").polytope.to_spec() == body.to_spec()


@pytest.mark.parametrize("ball", BALLS)
def test_check_oracle_on_a_ball(ball):
    assert fwverify.check_oracle(BALLS[ball], ORACLES["right"], examples=40).ok
    for wrong in (*list(ORACLES.values())[1:], lambda g: ball_lmo(g) / g.any(), lambda g: 1.01 * ball_lmo(g)):
        assert not fwverify.check_oracle(BALLS[ball], wrong, examples=40).ok


def test_check_oracle_on_a_problem_asks_about_gradients_only():
    problem = fwverify.Problem(fwverify.OracleSet(len(ROADS), loads), TIMES, loads(FREE))
    verdicts = {
        name: fwverify.check_oracle(problem, lmo, examples=40).ok for name, lmo in ASSIGNMENTS.items()
    }
    assert verdicts == {"first": True, "last": True, "split": True, "biased": False}


@pytest.mark.parametrize("kind", ["lp-ball", "nuclear-ball", "spectraplex"])
@pytest.mark.parametrize("variant", ["vanilla", "away"])
def test_curved_sets_are_generated_by_name(kind, variant):
    report = fwverify.check_solver(dataclasses.replace(load_solver(variant), polytopes=[kind]), examples=40)
    assert report.ok and report.steps["allowed"] > 300 and report["converges"].status == "passed", str(report)
