"""For each check, a wrong solver that fails it."""

from types import SimpleNamespace

import numpy as np
import pytest

import fwverify
from fwverify.checks.catalogue import CHECKS
from reference_solvers import plugin


def vanilla(
    size=lambda problem, x, d: problem.line_search(x, d, 1.0), record=lambda problem, x: problem.record(x)
):
    def run(problem):
        x = problem.x0
        for _ in range(problem.max_iter):
            record(problem, x)
            d = problem.lmo(problem.grad(x)) - x
            x = x + size(problem, x, d) * d
        return x

    return run


def misreported(run, change):
    """A right solver whose records pass through ``change``."""

    def wrong(problem):
        record = problem.record
        problem.record = lambda x, vertices, weights, gap: record(x, *change(problem, vertices, weights))
        return run(problem)

    return wrong


def overwrites(problem):
    problem.x0[:] = vanilla()(problem)


def gives_up(problem):
    problem.max_iter = min(problem.max_iter, 2)
    return vanilla()(problem)


def spread_over_all_vertices(problem, vertices, weights):
    every = problem.polytope.vertices
    return every, np.full(len(every), 1 / len(every))


def keeps_dropped(problem, vertices, weights):
    seen = vars(problem).setdefault("seen", {})
    seen.update(dict.fromkeys(map(tuple, vertices)))
    return list(seen), np.full(len(seen), 1 / len(seen))


def wanders(problem):
    vertices, lmo = problem.polytope.vertices, lambda g: vertices[np.argsort(vertices @ g)[1]]
    problem.lmo = lmo  # the second best vertex
    return vanilla()(problem)


def euclidean(problem, x, d):
    return min(1.0, -problem.grad(x) @ d / (problem.smoothness * d @ d)) if d.any() else 0.0


timid = vanilla(lambda problem, x, d: problem.line_search(x, d, 1.0) / 1000)
WRONG = {
    "completes": ("vanilla", "line-search", lambda problem: 1 / 0),
    "finite": ("vanilla", "line-search", lambda problem: problem.x0 * np.nan),
    "allowed-step": (
        "vanilla",
        "line-search",
        vanilla(lambda problem, x, d: 0.99 * problem.line_search(x, d, 1.0)),
    ),
    "feasible": ("vanilla", "line-search", vanilla(lambda problem, x, d: problem.line_search(x, d, 2.0))),
    "decomposition": ("away", "line-search", misreported(plugin.away(), lambda _, v, w: (v, w[::-1]))),
    "untouched-inputs": ("vanilla", "line-search", overwrites),
    "stopping": ("vanilla", "line-search", gives_up),
    "gap-certificate": (
        "vanilla",
        "line-search",
        lambda problem: SimpleNamespace(x=vanilla()(problem), gap=0.0),
    ),
    "reported-value": (
        "vanilla",
        "line-search",
        lambda problem: SimpleNamespace(x=vanilla()(problem), fun=problem.f(problem.x0)),
    ),
    "converges": ("other", "other", lambda problem: problem.x0),
    "monotone": ("vanilla", "short", plugin.vanilla("open-loop").function),
    "progress": ("vanilla", "line-search", timid),
    "support-size": ("away", "line-search", misreported(plugin.away(), spread_over_all_vertices)),
    "drop-steps": ("away", "line-search", misreported(plugin.away(), keeps_dropped)),
    "affine-invariance": ("vanilla", "short", vanilla(euclidean)),
    "rate": ("vanilla", "line-search", timid),
    "scaling": ("vanilla", "open-loop", wanders),
    "wolfe": ("vanilla", "line-search", plugin.away().function),
}


@pytest.mark.parametrize("name", CHECKS)
def test_a_wrong_solver_fails(name):
    variant, step, run = WRONG[name]
    report = fwverify.check_solver(run, variant=variant, step=step, examples=100, shrink=False)
    assert report[name].status == "failed", str(report)
    assert not report.ok


def test_a_variant_that_only_zigzags_does_not_escape_wolfes_bound():
    report = fwverify.check_solver(vanilla(), variant="away", step="line-search", examples=20, shrink=False)
    assert "has not escaped" in report["wolfe"].failure.violation.summary


@pytest.mark.parametrize(
    "variant", ["vanilla", "away", "blended-pairwise", "in-face", "pairwise", "fully-corrective"]
)
def test_wolfes_problem_always_comes_up(variant):
    assert fwverify.check_solver(variant, examples=10)["wolfe"].status == "passed"


def test_a_check_without_its_premise_is_skipped_with_advice():
    result = fwverify.check_solver(vanilla(), variant="vanilla", step="line-search", examples=10)[
        "decomposition"
    ]
    assert result.status == "skipped" and "problem.record" in result.reason
