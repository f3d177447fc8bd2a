"""The objective of every instance: its constants are rational, and it costs O(n) in any dimension."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from fwverify.numbers import Array, Number, as_float, is_exact
from fwverify.objectives import Objective
from fwverify.objectives.base import widest
from fwverify.polytopes import Polytope


@dataclass(eq=False)
class DiagonalPower(Objective):
    """|M(x - x*)|^p / p + <normal, x - x*>, for M = diag(scales), in the arithmetic of its data.

    Where <normal, x - x*> >= 0 on the polytope, x* is the only minimiser and the value is the primal gap.
    """

    x_star: Array
    scales: Array
    normal: Array
    power: int = 2

    @property
    def mu(self) -> Number:
        """Of the Hölderian error bound, whose θ is 1 / power."""
        return self.scales.min() ** self.power / self.power

    def value(self, x: Array) -> Number:
        square = self._square(x - self.x_star)
        return self._steepening(square) * square / self.power + self.normal @ (x - self.x_star)

    def grad(self, x: Array) -> Array:
        offset = x - self.x_star
        return self._steepening(self._square(offset)) * self.scales**2 * offset + self.normal

    def line_search(self, x: Array, d: Array, max_step: Number) -> Number:
        if self.grad(x + max_step * d) @ d <= 0:
            return max_step
        if self.power == 2:
            return max(-(self.grad(x) @ d), 0) / self._square(d)
        return super().line_search(x, d, max_step)

    def curvature(self, polytope: Polytope, exact: bool = False) -> Number:
        vertices = polytope.exact_vertices if is_exact(self.x_star) else polytope.vertices
        farthest = ((vertices - self.x_star) ** 2 @ self.scales**2).max()
        return (self.power - 1) * self._steepening(farthest) * widest(np.diag(self.scales**2), polytope)

    def rounded(self) -> DiagonalPower:
        return DiagonalPower(as_float(self.x_star), as_float(self.scales), as_float(self.normal), self.power)

    def _square(self, d: Array) -> Number:
        scaled = self.scales * d
        return scaled @ scaled

    def _steepening(self, square: Number) -> Number:
        half, odd = divmod(self.power - 2, 2)
        return square ** (half + 0.5 if odd else half)
