import numpy as np
import pytest

import fwverify
from fwverify.observe.channels import observe


def iterates(problem, lmo, factor):
    points = [problem.x0]
    for _ in range(problem.max_iter):
        x = points[-1]
        d = lmo(problem.grad(x)) - x
        points.append(x + factor * problem.line_search(x, d, 1.0) * d)
    return points


def recording(problem, factor):
    for x in iterates(problem, problem.lmo, factor)[1:]:
        problem.record(x)


SOLVERS = {
    "records": recording,
    "returned list": lambda problem, factor: iterates(problem, problem.lmo, factor),
    "gradient calls": lambda problem, factor: iterates(problem, problem.lmo, factor)[-1],
    "growing caps": lambda problem, factor: iterates(problem, problem.polytope.lmo, factor)[-1],
}


@pytest.mark.parametrize("channel", SOLVERS)
@pytest.mark.parametrize(("factor", "status"), [(1.0, "passed"), (0.9, "failed")])
def test_steps_are_checked_on_every_channel(channel, factor, status):
    run = fwverify.solver("vanilla", "line-search")(lambda problem: SOLVERS[channel](problem, factor))
    report = fwverify.check_solver(run, examples=30, shrink=False, fail_fast=True)
    assert (report.channel, report["allowed-step"].status) == (channel, status)
    assert report.ok == (status == "passed"), str(report)


def test_oracle_calls_at_other_points_accuse_nobody():
    @fwverify.solver("vanilla", "line-search")
    def run(problem):
        problem.lmo(problem.grad(np.mean(problem.polytope.vertices, axis=0)))
        return iterates(problem, problem.lmo, 1.0)[-1]

    report = fwverify.check_solver(run, examples=15, shrink=False)
    assert report.ok, str(report)


def test_a_last_call_for_the_gap_is_not_taken_for_the_whole_run():
    def run(problem):
        x = iterates(problem, problem.polytope.lmo, 1.0)[-1]
        problem.lmo(problem.grad(x))
        return x

    f = fwverify.LeastSquares(np.eye(3), [0.5, 0.5, 0])
    problem = fwverify.Problem(fwverify.Simplex(3), f, np.eye(3)[2], max_iter=6)
    trace = observe(fwverify.Solver(run, "vanilla", "line-search"), problem)
    assert (trace.channel, trace.steps) == ("growing caps", 6)
