"""The iterate of a quadratic, whose gradient g = Qx + c follows each step without a product with Q."""

from __future__ import annotations

from typing import Any

import numpy as np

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
        super().__init__(problem, form, x0)
        self.c, self.products = problem.objective.c, Products(problem.objective, form)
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
        if d.head:
            self.products.add(product, 1.0, d.head, self.g)
        if d.tail:
            self.products.add(product, -1.0, d.tail, self.g)
        return product

    def move(self, d: Direction, step: float, point: Array) -> None:
        # The error in g is scaled as x is: a step toward a vertex shrinks it, and an away step magnifies it.
        scale = 1 - step if not d.tail else 1 + step if not d.head else 1
        self.drift = scale * self.drift + 1 + step
        if self.drift > self.most_drift:
            self.jump(point)
        else:
            add_multiple(self.g, step, self.hessian_times(d))
            self.point, self._value = point, None

    def line_search(self, d: Direction, largest: float) -> float:
        if largest > _LONG_STEP:
            return super().line_search(d, largest)
        bend = d.dot(self.hessian_times(d))
        return d.slope / bend if d.slope < bend * largest else largest

    def falls_enough(self, d: Direction, step: float) -> bool:
        if step > _LONG_STEP:
            return super().falls_enough(d, step)
        return step * d.dot(self.hessian_times(d)) <= d.slope
