"""The inner problem of the fully corrective method, by an active-set Newton method on the weights."""

from __future__ import annotations

import numpy as np

from fwverify import rational
from fwverify.numbers import Array, is_exact, like
from reference_solvers.active_set import ActiveSet
from reference_solvers.iterates import PROBE, Iterate

MOST_ROUNDS = 200  # a quadratic needs about one for each change of the support


def minimise_over_hull(x: Iterate, active: ActiveSet) -> None:
    """Each round brings in the best vertex by a pairwise step, then solves on the support."""
    for _ in range(MOST_ROUNDS):
        scores = active.scores(x.g)
        support = np.flatnonzero(active.weights > 0)
        worst, best = support[scores[support].argmax()], scores.argmin()
        if scores[worst] - scores[best] <= (0 if is_exact(scores) else x.problem.tol / 4):
            break
        before, change = active.weights, 0 * active.weights
        change[[worst, best]] += [-1, 1]
        _search(x, active, change)
        while _search(x, active, _newton_change(x, active)):
            pass
        if (before == active.weights).all():
            break
    active.prune()
    x.jump(active.point())


def _newton_change(x: Iterate, active: ActiveSet) -> Array:
    first, *rest = np.flatnonzero(active.weights > 0)
    change = 0 * active.weights
    if not rest:
        return change
    # Differences toward the vertices stay in the polytope.
    bends = np.array([active.scores(x.hessian_times(x.toward(active.members[i]))) for i in (first, *rest)])
    bends, scores = bends[1:] - bends[0], active.scores(x.g)
    hessian, slopes = bends[:, rest] - bends[:, [first]], scores[rest] - scores[first]
    if is_exact(x.point):
        steps = rational.solve(hessian, -slopes)
        if steps is None:  # f falls along a line on which it is linear
            flat = rational.null_space(hessian)
            steps = -(flat @ slopes) @ flat
    else:
        values, vectors = np.linalg.eigh((hessian + hessian.T) / 2)
        steps = -vectors @ (
            slopes @ vectors / np.maximum(values, PROBE**1.5 * values[-1] if values[-1] > 0 else 1)
        )
    change[rest], change[first] = steps, -steps.sum()
    return like(x.point, change)


def _search(x: Iterate, active: ActiveSet, change: Array) -> bool:
    """Line search along a change of the weights; whether it dropped a vertex."""
    falling = np.flatnonzero(change < 0)
    if not len(falling):
        return False
    change = change / np.abs(change).max()
    limits = -active.weights[falling] / change[falling]
    step = x.problem.line_search(x.point, active.combination(change), limits.min())
    weights = np.maximum(active.weights + step * change, 0)
    weights[falling[limits == step]] = 0
    active.weights = like(change, weights)
    x.jump(active.point())
    return bool(step == limits.min())
