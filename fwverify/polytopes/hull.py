"""The convex hull of points, which may repeat, lie inside it, or span less than the space."""

from __future__ import annotations

from functools import cached_property
from typing import Any

import numpy as np

from fwverify import rational
from fwverify.errors import InputError, LimitError
from fwverify.numbers import Array, Data, as_exact, as_float, is_exact
from fwverify.polytopes.base import Description, Polytope, describe, limit_listing

LARGEST_DIMENSION = 8  # in which the facets of a hull that is no simplex are sought


class Hull(Polytope):
    kind = "hull"

    def __init__(self, vertices: Any) -> None:
        if isinstance(vertices, list) and not vertices:
            raise InputError("the hull of no points is empty")
        self._data = Data("hull", vertices=(vertices, 2))
        self.n = self._data.floats[0].shape[1]
        if self._data.floats[0].size == 0:
            raise InputError("the hull of no points is empty")

    def lmo(self, g: Array) -> Array:
        g = self.vector(g)
        return self._best_of(self.exact_vertices if is_exact(g) else self.vertices, g)

    @cached_property
    def exact_vertices(self) -> Array:
        from fwverify.polytopes.highs import LinearProgram

        points = np.array(list(dict.fromkeys(map(tuple, self._data.exact[0]))), dtype=object)
        limit_listing(len(points), "points")
        floats, kept = as_float(points - points[0]), list(range(len(points)))
        floats = floats / np.where(floats.any(axis=0), np.abs(floats).max(axis=0), 1.0)
        for i in range(len(points)):
            # A point is a vertex if some direction puts all the others above it.
            others = floats[[j for j in kept if j != i]] - floats[i]
            ones = np.ones(len(others))
            if len(others) and LinearProgram(others, ones, np.inf * ones).minimise(np.zeros(self.n)) is None:
                kept.remove(i)
        return points[kept]

    @cached_property
    def description(self) -> Description:
        """Points that are flat up to rounding are flattened first: a sliver's facets all look alike."""
        from scipy.linalg import qr

        origin, moves = self.exact_vertices[0], self.exact_vertices - self.exact_vertices[0]
        triangle, order = qr(as_float(moves).T, mode="r", pivoting=True)
        span = moves[order[: (np.abs(triangle.diagonal()) > self._rounding_size).sum()]]
        if len(span) == self.n - len(rational.null_space(moves)):
            return Description(*map(as_float, self.exact_description))
        shares = np.array([rational.solve(span @ span.T, span @ move) for move in moves])
        return Description(*map(as_float, Hull(origin + shares @ span).exact_description))

    @cached_property
    def exact_description(self) -> Description:
        """Qhull says which vertices span a facet; Fractions then give its inequality."""
        points = self.exact_vertices
        normals = rational.null_space(points - points[0])
        inside, rows = points.sum(axis=0) / len(points), {}

        def add_facet(corners: Array) -> bool:
            basis = rational.null_space(np.vstack([normals, corners - corners[0]]))
            if len(basis) == 1:
                row = basis[0] / np.abs(basis[0]).max()
                row = row if row @ (inside - corners[0]) > 0 else -row
                rows[tuple(row)] = min(points @ row)
            return len(basis) == 1

        for simplices in _facets(points - inside, self.n - len(normals)):
            if not add_facet(points[np.unique(simplices)]):  # it is flat only up to rounding
                for simplex in simplices:
                    add_facet(points[simplex])
                    limit_listing(len(rows), "facets")
        return describe(self.n, normals, normals @ points[0], as_exact(list(rows)), list(rows.values()))

    def to_spec(self) -> dict[str, Any]:
        return {"kind": self.kind, **self._data.to_json()}


def _facets(centred: Array, dim: int) -> list[Array]:
    """Each facet as the simplices that it is cut into, and each simplex as the numbers of its vertices."""
    from scipy.spatial import ConvexHull

    if len(centred) == dim + 1:
        return [np.delete(np.arange(dim + 1), i)[None] for i in range((dim + 1) * (dim > 0))]
    if dim > LARGEST_DIMENSION:
        raise LimitError(f"the facets of a hull are computed up to dimension {LARGEST_DIMENSION}, not {dim}")
    hull = ConvexHull(np.linalg.svd(as_float(centred))[0][:, :dim])
    planes, plane_of = np.unique(hull.equations, axis=0, return_inverse=True)
    limit_listing(len(planes), "facets")
    return [hull.simplices[plane_of.ravel() == plane] for plane in range(len(planes))]
