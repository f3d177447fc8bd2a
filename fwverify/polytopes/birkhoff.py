"""The doubly stochastic k x k matrices, flattened row by row."""

from __future__ import annotations

import itertools
import math
from functools import cached_property
from typing import Any

import numpy as np

from fwverify.numbers import Array, Number, as_exact, is_exact, like, whole
from fwverify.polytopes.base import Description, Face, Polytope, describe, limit_listing
from fwverify.polytopes.transport import marginals


class Birkhoff(Polytope):
    kind = "birkhoff"

    def __init__(self, k: int) -> None:
        self.k = whole("birkhoff: k", k)
        self.n = self.k**2
        self.bounds, self.centre = (np.zeros(self.n), np.ones(self.n)), np.full(self.n, 1 / self.k)
        self.diameter, self.is_simplex_like = math.sqrt(2 * self.k) * (self.k > 1), True

    def lmo(self, g: Array) -> Array:
        return self._assignment(self.vector(g), np.ones(self.n, dtype=bool))

    def face_lmo(self, x: Array, g: Array, tol: float | None = None) -> Array:
        x = self.vector(x)
        return self._assignment(self.vector(g), x > self.zero_slack(x, tol))

    def _assignment(self, g: Array, usable: Array) -> Array:
        from scipy.optimize import linear_sum_assignment

        from fwverify.rational import lowest_vertex

        if is_exact(g):
            A, b, D, e = self.exact_description
            return lowest_vertex(
                g, np.vstack([A, D[~usable]]), np.append(b, e[~usable]), D[usable], e[usable]
            )
        _, columns = linear_sum_assignment(np.where(usable, g, np.inf).reshape(self.k, self.k))
        return np.eye(self.k)[columns].ravel()

    def max_step(self, x: Array, d: Array, tol: float | None = None) -> Number:
        x, d = self.vector(x), self.vector(d)
        tol = self.zero_slack(x, tol)
        if np.abs(self._sums(d)).max() > self.k * tol or (d[x <= tol] < -tol).any():
            return 0 * x[0]
        falling = (x > tol) & (d < 0)
        return min(-x[falling] / d[falling], default=math.inf)

    def violation(self, x: Array) -> Number:
        x = self.vector(x)
        return max(np.abs(self._sums(x) - 1).max() / self.k, -x.min())

    def minimal_face(self, x: Array, tol: float | None = None) -> Face:
        """Its dimension is the number of independent cycles in the bipartite graph of the support."""
        from scipy.sparse import bmat, csgraph, csr_matrix

        x = self.vector(x)
        support = x > self.zero_slack(x, tol)
        edges = csr_matrix(support.reshape(self.k, self.k))
        components, _ = csgraph.connected_components(bmat([[None, edges], [edges.T, None]]))
        return Face(support.tobytes(), int(support.sum()) - 2 * self.k + components)

    def _sums(self, x: Array) -> Array:
        matrix = x.reshape(self.k, self.k)
        return like(x, np.append(matrix.sum(axis=0), matrix.sum(axis=1)))

    @cached_property
    def exact_vertices(self) -> Array:
        limit_listing(math.factorial(min(self.k, 20)), "vertices")
        return as_exact(
            [np.eye(self.k)[list(order)].ravel() for order in itertools.permutations(range(self.k))]
        )

    @cached_property
    def exact_description(self) -> Description:
        limit_listing(self.n, "facets")
        return describe(
            self.n, marginals(self.k, self.k), np.ones(2 * self.k), np.eye(self.n), np.zeros(self.n)
        )

    def to_spec(self) -> dict[str, Any]:
        return {"kind": self.kind, "k": self.k}
