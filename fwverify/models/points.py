"""Models with one weight for each row of a matrix."""

from __future__ import annotations

from typing import Any

import numpy as np
from hypothesis import strategies as st

from fwverify.models.model import Model
from fwverify.objectives import Quadratic
from fwverify.objectives.log_det import LogDet
from fwverify.polytopes import Simplex
from fwverify.problems.problem import Problem
from fwverify.strategies import point_sets

_WORST_CONDITION = 1000  # of a design's points; that of its matrix is the square


def enclosing_ball(points: Any) -> Problem:
    """The dual of the least ball around the points: f is minus their variance under the weights."""
    points = np.asarray(points, dtype=float)
    f = Quadratic(2 * points @ points.T, -(points**2).sum(axis=1))
    return Problem(Simplex(len(points)), f, np.eye(1, len(points))[0])


def d_optimal(points: Any) -> Problem | None:
    """The design of the largest determinant, from equal weights. None if the points hardly span."""
    points = np.asarray(points, dtype=float)
    spread = np.linalg.svd(points, compute_uv=False)
    if len(spread) < points.shape[1] or not spread[0] < _WORST_CONDITION * spread[-1]:
        return None
    simplex = Simplex(len(points))
    return Problem(simplex, LogDet(points), simplex.centre)


def min_norm(vectors: Any) -> Problem:
    """Half the squared length of a convex combination, from equal weights."""
    vectors = np.asarray(vectors, dtype=float)
    simplex = Simplex(len(vectors))
    return Problem(simplex, Quadratic(vectors @ vectors.T, np.zeros(len(vectors))), simplex.centre)


_far_points = st.builds(
    lambda points, far: points + far * np.abs(points).max(), point_sets(), st.sampled_from((0, 0, 0, 16))
)
ENCLOSING_BALL = Model({"points": _far_points}, enclosing_ball)
D_OPTIMAL = Model({"points": point_sets((2, 12)).map(lambda points: points[:, : len(points)])}, d_optimal)
MIN_NORM = Model({"vectors": point_sets()}, min_norm)
