"""What can be learnt about a polytope from its linear oracle alone."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from fwverify.errors import LimitError
from fwverify.numbers import Array

LARGEST_DIMENSION = 6  # in which the vertices are sought
MOST_PROBED = 100  # vertices
MOST_COLUMNS = 1000  # vertices that a test of membership may gather
_FLAT = 2.0**-40  # of the largest coordinate: nearer than this to a hyperplane is on it


def probe_vertices(lmo: Callable[[Array], Array], n: int) -> Array:
    """Grows a hull until the oracle finds nothing beyond any of its facets."""
    from scipy.spatial import ConvexHull

    points, basis = _spanning_points(lmo, n)
    if len(basis) < 2:
        return np.array([lmo(sign * line) for line in basis for sign in (1, -1)] or points)
    while len(points) <= MOST_PROBED:
        facets = np.unique(ConvexHull(np.array(points) @ basis.T).equations, axis=0)
        known, flat = len(points), _FLAT * np.abs(points).max()
        for normal, offset in zip(facets[:, :-1] @ basis, facets[:, -1], strict=True):
            vertex = lmo(-normal)
            if normal @ vertex + offset > flat and np.abs(points - vertex).max(axis=1).min() > flat:
                points.append(vertex)
        if len(points) == known:
            return np.array(points)
    raise _beyond(f"{MOST_PROBED} vertices")


def _spanning_points(lmo: Callable[[Array], Array], n: int) -> tuple[list[Array], Array]:
    """Vertices that span the affine hull, and an orthonormal basis of its directions."""
    points, basis, axis = [lmo(np.ones(n))], np.zeros((0, n)), 0
    while axis < n:
        across = np.eye(1, n, axis)[0] - basis[:, axis] @ basis
        vertex = max(lmo(across), lmo(-across), key=lambda v: abs(across @ (v - points[0])))
        if abs(across @ (vertex - points[0])) <= _FLAT * np.abs([*points, vertex]).max():
            axis += 1
            continue
        points.append(vertex)
        basis = np.linalg.qr((np.array(points[1:]) - points[0]).T)[0].T
        if len(basis) > LARGEST_DIMENSION:
            raise _beyond(f"dimension {LARGEST_DIMENSION}")
    return points, basis


def _beyond(limit: str) -> LimitError:
    return LimitError(f"the vertices and faces of a polytope are found from its lmo alone up to {limit}")


def nearest_combination(lmo: Callable[[Array], Array], x: Array, tol: float) -> tuple[Array, Array]:
    """The point of the polytope nearest to x, to within ``tol``, and the vertices that combine to it."""
    from scipy.optimize import nnls

    vertices = lmo(-x)[None]
    for _ in range(MOST_COLUMNS):
        # Weights u >= 0 that minimise |u'(V - x)|² + (sum(u) - 1)² are, once normalised, the nearest point's.
        rays = (vertices - x) / (np.abs(vertices - x).max() or 1.0)
        weights, _ = nnls(
            np.vstack([rays.T, np.ones(len(rays))]), np.append(0 * x, 1), maxiter=50 * len(rays)
        )
        miss = weights @ (vertices - x) / weights.sum()
        vertex = lmo(miss)
        settled = miss @ (x + miss - vertex) <= tol * np.linalg.norm(miss)
        if np.abs(miss).max() <= tol or settled or (vertices == vertex).all(axis=1).any():
            return x + miss, vertices[weights > 0]
        vertices = np.vstack([vertices, vertex])
    raise LimitError(
        f"{MOST_COLUMNS:,} calls of the oracle did not show whether the point is in the polytope"
    )
