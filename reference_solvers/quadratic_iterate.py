"""The iterate of a quadratic, whose gradient g = Qx + c follows each step without a product with Q."""

from __future__ import annotations

from typing import Any

import numpy as np
from scipy.linalg.blas import dscal

from fwverify.numbers import Array
from reference_solvers.directions import Direction
from reference_solvers.forms import Form
from reference_solvers.iterates import Iterate
from reference_solvers.products import Products, add_multiple

# Roundings in g before it is computed anew: about n, which spreads the cost of that thinly, within these.
_LEAST_DRIFT, _MOST_DRIFT = 16, 1024
# Past this largest step an away direction is so short that Qx - Qa is mostly cancellation.
_LONG_STEP = 16


class QuadraticIterate(Iterate):
    def __init__(self, problem: Any, form: Form, x0: Array) -> None:
        self.c, self.products = problem.objective.c, Products(problem.objective, form)
        super().__init__(problem, form, x0)
        self.most_drift = min(max(len(x0), _LEAST_DRIFT), _MOST_DRIFT)
        self._last: Direction | None = None
        self._product = np.empty_like(x0)

    def hessian_times(self, d: Direction) -> Array:
        """Qd, from Qx = g - c and the vertices' products. The next call overwrites it."""
        if d is self._last:
            return self._product
        self._last, product = d, self._product
        if not d.tail:
            np.subtract(self.c, self.g, product)
        elif not d.head:
            np.subtract(self.g, self.c, product)
        else:
            product.fill(0)
        self._add_ends(product, 1.0, d)
        return product

    def jump(self, point: Array) -> None:
        self.stand_at(point, self.problem.grad(point) if point.any() else self.c.copy())

    def follow(self, d: Direction, step: float, point: Array) -> None:
        self.drift = self.drift_after(d, step)
        if self.drift > self.most_drift:
            self.jump(point)
            return
        if d is self._last:
            add_multiple(self.g, step, self._product)
        else:  # in place, which is quicker than forming Qd
            if (scale := d.scale_of_x(step)) != 1:
                dscal(scale, self.g)
                add_multiple(self.g, 1 - scale, self.c)
            self._add_ends(self.g, step, d)
        self.point, self._value = point, None

    def _add_ends(self, target: Array, factor: float, d: Direction) -> None:
        if d.head:
            self.products.add(target, factor, d.head, self.g)
        if d.tail:
            self.products.add(target, -factor, d.tail, self.g)

    def line_search(self, d: Direction, largest: float) -> float:
        if largest > _LONG_STEP:
            return super().line_search(d, largest)
        bend = d.dot(self.hessian_times(d))
        return d.slope / bend if d.slope < bend * largest else largest

    def falls_enough(self, d: Direction, step: float) -> bool:
        if step > _LONG_STEP:
            return super().falls_enough(d, step)
        return step * d.dot(self.hessian_times(d)) <= d.slope
