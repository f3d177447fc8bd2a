"""{sum(|x|) <= radius}."""

from __future__ import annotations

import itertools
import math
from functools import cached_property

import numpy as np

from fwverify.numbers import Array, Number, as_exact
from fwverify.polytopes.base import Face
from fwverify.polytopes.description import Description, describe, limit_listing
from fwverify.polytopes.simplex import AxisPolytope


class L1Ball(AxisPolytope):
    kind = "l1-ball"

    def lmo(self, g: Array) -> Array:
        g = self.vector(g)
        axis = np.abs(g).argmax()
        return self._vertex(g, axis, -1 if g[axis] > 0 else 1)

    def face_lmo(self, x: Array, g: Array, tol: float | None = None) -> Array:
        x, g = self.vector(x), self.vector(g)
        signs, room = self.signs_and_room(x, tol)
        if room:
            return self.lmo(g)
        support = np.flatnonzero(signs)
        axis = support[(signs[support] * g[support]).argmin()]
        return self._vertex(x, axis, int(signs[axis]))

    def max_step(self, x: Array, d: Array, tol: float | None = None) -> Number:
        """The norm is piecewise linear along d, with a kink wherever a coordinate changes sign."""
        x, d = self.vector(x), self.vector(d)
        signs, room = self.signs_and_room(x, tol)
        slope = signs @ d + np.abs(d[signs == 0]).sum()
        if not room and abs(slope) <= 3 * self.n * self.zero_slack(x, tol):
            slope = 0  # along the face
        step = 0 * x[0]
        for kink, turn in sorted((-x[i] / d[i], 2 * abs(d[i])) for i in np.flatnonzero(signs * d < 0)):
            if slope * (kink - step) > room:
                break
            room, step, slope = room - slope * (kink - step), kink, slope + turn
        return step + room / slope if slope > 0 else math.inf

    def violation(self, x: Array) -> Number:
        x = self.vector(x)
        return max(np.abs(x).sum() - self._radius(x), 0) / self.n

    def minimal_face(self, x: Array, tol: float | None = None) -> Face:
        signs, room = self.signs_and_room(self.vector(x), tol)
        return Face(None, self.n) if room else Face(tuple(signs.tolist()), int(np.count_nonzero(signs)) - 1)

    def signs_and_room(self, x: Array, tol: float | None) -> tuple[Array, Number]:
        tol = self.zero_slack(x, tol)
        room = self._radius(x) - np.abs(x).sum()
        return (x > tol).astype(int) - (x < -tol), room if room > self.n * tol else 0

    @cached_property
    def vertices(self) -> Array:
        limit_listing(2 * self.n, "vertices")
        return self.radius * np.vstack([np.eye(self.n), 0 - np.eye(self.n)])

    @cached_property
    def exact_vertices(self) -> Array:
        return as_exact(np.sign(self.vertices)) * self._data.exact[0]

    @cached_property
    def exact_description(self) -> Description:
        limit_listing(2 ** min(self.n, 64), "facets")
        signs = list(itertools.product((1, -1), repeat=self.n))
        return describe(self.n, D=signs, e=[-self._data.exact[0].item()] * len(signs))

    @cached_property
    def centre(self) -> Array:
        return np.zeros(self.n)

    @cached_property
    def bounds(self) -> tuple[Array, Array]:
        return np.full(self.n, -self.radius), np.full(self.n, self.radius)

    @cached_property
    def diameter(self) -> float:
        return 2 * self.radius

    @cached_property
    def is_simplex_like(self) -> bool:
        return False
