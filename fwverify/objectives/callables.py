"""A user's own function and gradient."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from fwverify.errors import InputError
from fwverify.numbers import Array, Number, as_exact, fraction, is_exact
from fwverify.objectives.base import Objective
from fwverify.polytopes.base import Polytope


class Callables(Objective):
    """``curvature`` and ``smoothness`` are upper bounds; only short and power-of-two steps need them.

    Outside its domain f may be infinite, or raise. A gradient may have any shape with n entries.
    """

    kind = "callables"

    def __init__(
        self,
        f: Callable[[Array], Number],
        grad: Callable[[Array], Array],
        curvature: Number | None = None,
        smoothness: float | None = None,
        convex: bool = True,
    ) -> None:
        if not (callable(f) and callable(grad)):
            raise InputError("Callables takes two functions of x: f, and its gradient")
        self.convex = bool(convex)
        self._f, self._grad, self._curvature, self._smoothness = f, grad, curvature, smoothness

    def value(self, x: Array) -> Number:
        return self._f(x)

    def grad(self, x: Array) -> Array:
        given = self._grad(x)
        gradient = as_exact(given) if is_exact(x) else np.array(given, dtype=float)
        if gradient.size != x.size:
            raise InputError(f"grad returned an array of shape {gradient.shape}, not {x.shape}")
        return gradient.reshape(x.shape)

    def curvature(self, polytope: Polytope, exact: bool = False) -> Number:
        if self._curvature is None:
            return super().curvature(polytope, exact)
        return fraction(self._curvature) if exact else float(self._curvature)

    def smoothness(self, polytope: Polytope) -> float:
        return super().smoothness(polytope) if self._smoothness is None else self._smoothness
