"""The inner problem of the fully corrective method, by an active-set Newton method on the weights."""

from __future__ import annotations

from typing import Any

import numpy as np

from fwverify import rational
from fwverify.numbers import Array, is_exact, like
from reference_solvers.active_set import ActiveSet

MOST_ROUNDS = 200  # a quadratic needs about one for each change of the support
_PROBE = 2.0**-20  # the step of a difference of gradients, in floats


def minimise_over_hull(problem: Any, active: ActiveSet) -> None:
    """Each round brings in the best vertex by a pairwise step, then solves on the support."""
    for _ in range(MOST_ROUNDS):
        scores = active.vertices @ problem.grad(active.point())
        support = np.flatnonzero(active.weights > 0)
        worst, best = support[scores[support].argmax()], scores.argmin()
        if scores[worst] - scores[best] <= (0 if is_exact(scores) else problem.tol / 4):
            break
        before, change = active.weights, 0 * active.weights
        change[[worst, best]] += [-1, 1]
        _search(problem, active, change)
        while _search(problem, active, _newton_change(problem, active)):
            pass
        if (before == active.weights).all():
            break
    active.prune()


def _newton_change(problem: Any, active: ActiveSet) -> Array:
    first, *rest = np.flatnonzero(active.weights > 0)
    change = 0 * active.weights
    if not rest:
        return change
    x, edges = active.point(), active.vertices[rest] - active.vertices[first]
    g, probe = problem.grad(x), 1 if is_exact(x) else _PROBE
    # Differences toward the vertices stay in the polytope, and are exact for a quadratic.
    bends = np.array([problem.grad(x + probe * (active.vertices[i] - x)) - g for i in (first, *rest)]) / probe
    hessian, slopes = (bends[1:] - bends[0]) @ edges.T, edges @ g
    if is_exact(x):
        steps = rational.solve(hessian, -slopes)
        if steps is None:  # f falls along a line on which it is linear
            flat = rational.null_space(hessian)
            steps = -(flat @ slopes) @ flat
    else:
        values, vectors = np.linalg.eigh((hessian + hessian.T) / 2)
        steps = -vectors @ (
            slopes @ vectors / np.maximum(values, _PROBE**1.5 * values[-1] if values[-1] > 0 else 1)
        )
    change[rest], change[first] = steps, -steps.sum()
    return like(x, change)


def _search(problem: Any, active: ActiveSet, change: Array) -> bool:
    """Line search along a change of the weights; whether it dropped a vertex."""
    falling = np.flatnonzero(change < 0)
    if not len(falling):
        return False
    change = change / np.abs(change).max()
    limits = -active.weights[falling] / change[falling]
    step = problem.line_search(active.point(), change @ active.vertices, limits.min())
    weights = np.maximum(active.weights + step * change, 0)
    weights[falling[limits == step]] = 0
    active.weights = like(change, weights)
    return bool(step == limits.min())
