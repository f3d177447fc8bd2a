"""The fully corrective step: y minimises f over the hull of the active set and a Frank-Wolfe vertex.

Solvers differ in whether they keep vertices of weight zero. So y must lie in the hull of all that the
solver *may* hold, and no vertex that it *must* hold may improve on y.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from fwverify.numbers import Array
from fwverify.words import point

if TYPE_CHECKING:
    from fwverify.judge.evidence import Evidence


def rulings(run: Evidence) -> Iterator[tuple[str, str]]:
    """For each step, the ruling and the complaint."""
    points, rounding = run.trace.iterates, run.rounding
    held = points[:1]
    followed = run.starts_at_vertex and run.terrain.sees_every_tie
    for t in range(run.trace.steps):
        x, y = points[t], points[t + 1]
        best = run.terrain.best(run.gradients[t], rounding.of_gradient + run.blurs[t].of_gradient, y - x)
        needed = [x, *_needed_vertices(run, t, held)]
        held = np.unique(np.vstack([held, best]), axis=0)
        if run.converged[t] or not followed:
            yield ("converged" if run.converged[t] else "undecided"), ""
            continue
        # The inner problem is itself solved by iteration, to about the accuracy of a line search.
        slack = run.tol + 2 * rounding.of_value + rounding.of_search(run.gaps[: t + 1].max())
        blur = run.blurs[t + 1]
        slack += 2 * blur.of_slope(run.gradients[t + 1], np.ptp(held, axis=0))
        astray = rounding.search * rounding.diameter + blur.largest * len(y) ** 0.5
        gains = [_gain(run, t + 1, u) for u in needed]
        if _hull_weights(held, y, rounding.diameter)[1] > astray:
            yield "rejected", "it leaves the hull of the vertices found so far"
        elif min(_gain(run, t + 1, v) for v in best) > slack:
            yield "rejected", f"f still falls toward the Frank-Wolfe vertex {point(best[0])}"
        elif max(gains) > slack:
            yield "rejected", f"f still falls toward {point(needed[int(np.argmax(gains))])}, in the same hull"
        else:
            yield "allowed", ""


def _needed_vertices(run: Evidence, t: int, held: Array) -> Array:
    if t in run.trace.decompositions and run.flaw_in_decomposition(t, 0.0) is None:
        vertices, weights = run.trace.decompositions[t]
        return vertices[weights > run.rounding.search]
    if np.linalg.matrix_rank(held - held[0]) < len(held) - 1:
        return held[:0]  # x has many decompositions
    return held[
        _hull_weights(held, run.trace.iterates[t], run.rounding.diameter)[0] > run.rounding.search**0.5
    ]


def _hull_weights(vertices: Array, x: Array, scale: float) -> tuple[Array, float]:
    """Convex weights that come nearest to x, and how near."""
    from scipy.optimize import lsq_linear

    matrix = np.vstack([(vertices - x).T / scale, np.ones(len(vertices))])
    wanted = np.append(np.zeros(len(x)), 1.0)
    weights = lsq_linear(matrix, wanted, bounds=(0, np.inf), method="bvls", tol=1e-15).x
    return weights, scale * float(np.linalg.norm(matrix @ weights - wanted))


def _gain(run: Evidence, t: int, towards: Array) -> float:
    x = run.trace.iterates[t]
    d = towards - x
    if run.gradients[t] @ d >= 0:
        return 0.0
    return run.values[t] - run.problem.f(x + run.problem.line_search(x, d, 1.0) * d)
