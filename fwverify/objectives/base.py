"""The protocol that every objective follows."""

from __future__ import annotations

from abc import ABC, abstractmethod
from typing import Any

from fwverify.numbers import Array, Number
from fwverify.polytopes.base import Polytope


class Objective(ABC):
    """A convex, differentiable function. Immutable and picklable.

    Methods answer in the arithmetic of their argument (see ``fwverify.numbers``) and return new arrays.
    """

    kind: str
    n: int

    @abstractmethod
    def value(self, x: Array) -> Number: ...

    @abstractmethod
    def grad(self, x: Array) -> Array: ...

    def line_search(self, x: Array, d: Array, max_step: Number) -> Number:
        """The step in [0, max_step] that minimises f(x + step * d), to full precision; 0 for d = 0."""
        raise NotImplementedError

    def curvature(self, polytope: Polytope, exact: bool = False) -> Number:
        """An upper bound on the extended curvature (Definition 2.3b); never a sampled estimate."""
        raise NotImplementedError

    def smoothness(self, polytope: Polytope) -> float:
        """An upper bound on the Euclidean Lipschitz constant of the gradient on the polytope."""
        raise NotImplementedError

    def term_sizes(self, reach: Array) -> tuple[float, float]:
        """Bounds on the sum of the absolute terms of f, and of any entry of the gradient, for |x| <= reach.

        Rounding error is proportional to these, not to the results, in which the terms may cancel.
        """
        raise NotImplementedError

    def to_spec(self) -> dict[str, Any]:
        """The objective as a problem file spells it, with exact numbers."""
        raise NotImplementedError
