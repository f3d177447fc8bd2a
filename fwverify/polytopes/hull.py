"""The convex hull of points, which may repeat, lie inside it, or span less than the space."""

from __future__ import annotations

from functools import cached_property
from typing import Any

import numpy as np

from fwverify import rational
from fwverify.errors import InputError
from fwverify.numbers import Array, Data, as_float, is_exact
from fwverify.polytopes.base import Polytope
from fwverify.polytopes.convex_hull import extreme_points
from fwverify.polytopes.description import Description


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
        return extreme_points(self._data.exact[0])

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

    def to_spec(self) -> dict[str, Any]:
        return {"kind": self.kind, **self._data.to_json()}
