"""The iterate: a point, the gradient there, and what f does along the directions that leave it."""

from __future__ import annotations

import math
from typing import Any

from fwverify.errors import InputError
from fwverify.numbers import Array, Number, is_exact
from fwverify.objectives.domain import or_infinity
from reference_solvers.directions import Direction
from reference_solvers.forms import Form
from reference_solvers.vertices import DenseVertex, Vertex

PROBE = 2.0**-20  # the step of a difference of gradients, in floats


class Iterate:
    """Asks the problem for everything. ``point`` is replaced at each step and never written to."""

    drift = 0.0  # a bound on the roundings that g has gathered since it was last computed from the point

    def __init__(self, problem: Any, form: Form, x0: Array) -> None:
        self.problem, self.form = problem, form
        self._trial: tuple[Direction | None, Number, Number] = None, None, None  # d, step and f there
        self.jump(x0)

    def toward(self, v: Vertex) -> Direction:
        """v - x."""
        return self.form.direction(self.point, self.g, v, None)

    def toward_point(self, target: Array) -> Direction:
        return Direction(self.point, self.g, DenseVertex(target), None)

    def away_from(self, a: Vertex) -> Direction:
        """x - a."""
        return self.form.direction(self.point, self.g, None, a)

    def between(self, a: Vertex, z: Vertex) -> Direction:
        """z - a."""
        return self.form.direction(self.point, self.g, z, a)

    def jump(self, point: Array) -> None:
        self.stand_at(point, self.problem.grad(point))

    def stand_at(self, point: Array, g: Array) -> None:
        """``g`` is computed anew from the point."""
        self.point, self.g, self.drift = point, g, 0.0
        self._value: Number = None

    def move(self, d: Direction, step: Number, point: Array) -> None:
        """To ``point``, which is x + step * d up to rounding."""
        self.follow(d, step, point)
        if self._trial[0] is d and self._trial[1] == step:
            self._value = self._trial[2]

    def follow(self, d: Direction, step: Number, point: Array) -> None:
        """A subclass updates what it keeps, where this computes it anew."""
        self.jump(point)

    def drift_after(self, d: Direction, step: float) -> float:
        """An error is scaled as x is: a step toward a vertex shrinks it, and an away step magnifies it."""
        return d.scale_of_x(step) * self.drift + 1 + step

    def value_at(self, d: Direction, step: Number, point: Array) -> Number:
        """f at ``point``, which is x + step * d."""
        return self.problem.f(point) if is_exact(point) else or_infinity(self.problem.f, point)

    def slope_at(self, d: Direction, step: Number, point: Array) -> Number:
        return -d.dot(self.problem.grad(point))

    def line_search(self, d: Direction, largest: Number) -> Number:
        return self.problem.line_search(self.point, d.array, largest)

    def hessian_times(self, d: Direction) -> Array:
        """By a difference of gradients, which is exact for a quadratic."""
        probe = 1 if is_exact(self.point) else PROBE
        return (self.problem.grad(d.point_at(probe)) - self.g) / probe

    def hessian_at_x_times(self, d: Direction) -> Array:
        """The same, where a mean over the segment will not do."""
        if is_exact(self.point) and self.problem.objective.kind not in ("quadratic", "least-squares"):
            raise InputError("in rationals, the Hessian is known only for a quadratic or least squares")
        return self.hessian_times(d)

    def falls_enough(self, d: Direction, step: Number) -> bool:
        """Whether f falls by half of step * slope."""
        if self._value is None:
            self._value = self.problem.f(self.point)
        y = d.point_at(step)
        self._trial = d, step, (value := self.value_at(d, step, y))
        if value == math.inf:
            return False
        change, f = value - self._value, self.problem.objective
        # Where rounding hides the change in f, a slope that is still half as steep proves the decrease.
        # It does not past a hill, or at the edge of a domain.
        slope_tells = step <= PROBE or (f.has_one_dip and (change <= d.slope or not f.has_domain))
        return bool(
            change <= -step * d.slope / 2
            or (slope_tells and self.slope_at(d, step, y) >= d.slope / 2)
            or (y == self.point).all()
        )
