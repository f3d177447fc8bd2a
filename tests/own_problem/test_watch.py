"""Code that hides its iterates, or has no cap."""

from unittest.mock import Mock

import numpy as np
import pytest

import fwverify
from fwverify.observe.channels import observe
from fwverify.observe.watch import as_point


def in_place(Q, cap, tol, factor=1.0):
    u = np.zeros(len(Q))
    for i in range(len(Q)):
        u[i] = 1 / len(Q)
    for _ in range(
        cap,
    ):
        g = Q @ u
        d = np.eye(len(Q))[g.argmin()] - u
        if -g @ d <= tol:
            break
        step = factor * min(1.0, -(g @ d) / (d @ Q @ d))
        for i in range(len(Q)):
            u[i] *= 1 - step
        u[g.argmin()] += step
    u = u.round(2)
    return u @ Q @ u


def endless(Q, tol):
    u = np.full(len(Q), 1 / len(Q))
    while True:
        d = np.eye(len(Q))[(g := Q @ u).argmin()] - u
        if -g @ d <= tol:
            return u
        u = u + min(1.0, -(g @ d) / (d @ Q @ d)) * d


class Stepper:
    def __init__(self, Q):
        self.Q, self.u = Q, np.full(len(Q), 1 / len(Q))

    def step(self, t):
        self.u *= t / (t + 2)
        self.u[self.best] += 2 / (t + 2)

    def fit(self, cap):
        t = 0
        while t < cap:
            self.best = (self.Q @ self.u).argmin()
            self.step(t)
            t += 1


def check(run, watch, step="line-search", **options):
    solver = fwverify.solver("vanilla", step, model="min-norm", watch=watch, **options)
    return fwverify.check_solver(
        solver(lambda problem: run(problem.objective.Q, problem)), examples=40, shrink=False
    )


@pytest.mark.parametrize(("factor", "verdict"), [(1.0, "pass"), (0.9, "fail")])
def test_an_update_in_several_statements_is_read_whole(factor, verdict):
    report = check(lambda Q, problem: in_place(Q, problem.max_iter, problem.tol, factor), "in_place:u")
    assert (report.verdict, report.channel) == (verdict, "watched variable") and sum(
        report.steps.values()
    ) > 200


@pytest.mark.parametrize(
    "watch", ["Stepper.fit:self.u", "test_watch.Stepper.step:self.u", "fit:[weight for weight in self.u]"]
)
def test_a_method_may_hold_the_loop_or_be_one_step(watch):
    report = check(lambda Q, problem: Stepper(Q).fit(problem.max_iter), watch, "open-loop", start="centre")
    assert report.ok and report.steps["allowed"] > 200, str(report)


def test_a_run_without_a_cap_is_ended_by_the_watch():
    report = check(lambda Q, problem: endless(Q, problem.tol), "endless:u")
    assert report.ok and report.steps["allowed"] > 200, str(report)


def test_a_watched_solver_that_overruns_its_cap_fails():
    report = check(lambda Q, problem: in_place(Q, 2 * problem.max_iter, problem.tol), "in_place:u")
    assert [check.name for check in report.failures] == ["stopping"]


@pytest.mark.parametrize(
    ("watch", "cause"),
    [("solve:u", "no function solve"), ("in_place:x", "no variable x"), ("in_place:[*u, 1]", "shape")],
)
def test_a_watch_that_sees_nothing_says_so(watch, cause):
    report = check(lambda Q, problem: in_place(Q, problem.max_iter, problem.tol), watch)
    assert report.verdict == "inconclusive" and cause in report.reason


def test_growing_caps_notice_a_solver_that_ignores_its_cap():
    report = check(lambda Q, problem: without_a_cap(Q), None, "open-loop")
    assert report.verdict == "inconclusive" and "ignores its cap" in report.reason, str(report)


def without_a_cap(Q):
    (stepper := Stepper(Q)).fit(300)
    return stepper.u


def test_one_step_more_than_the_cap_is_not_taken_for_ignoring_it():
    problem = fwverify.Problem(
        fwverify.Simplex(2), fwverify.Quadratic(np.diag([1, 3]), [0, 0]), np.full(2, 0.5), 8
    )

    def one_step_more(p):
        x = p.x0
        for _ in range(p.max_iter + 1):
            d = p.polytope.lmo(p.objective.grad(x)) - x
            x = x + p.line_search(x, d, 1.0) * d
        return x

    trace = observe(fwverify.Solver(one_step_more, "vanilla", "line-search"), problem)
    assert trace.steps == 1 and not trace.ignores_cap
    uncapped = fwverify.Solver(lambda p: endless(p.objective.Q, 1e-9), "vanilla", "line-search")
    assert observe(uncapped, problem).ignores_cap  # though it too ends on the line of its first step


def test_a_tensor_that_tracks_its_gradient_is_read():
    tensor = Mock(spec=["detach"])
    tensor.detach().cpu().numpy.return_value = np.eye(2)
    assert as_point(tensor, 4, "it").tolist() == [1, 0, 0, 1]
