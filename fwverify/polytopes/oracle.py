"""A polytope that is known only by its linear oracle."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from fwverify.errors import InputError
from fwverify.numbers import Array, as_float, like, whole
from fwverify.polytopes.base import Polytope


class OraclePolytope(Polytope):
    """``lmo(g)`` returns a vertex that minimises <g, v>. In an exact run, g holds Fractions."""

    kind = "oracle"

    def __init__(self, n: int, lmo: Callable[[Array], Any]) -> None:
        self.n, self._oracle = whole("oracle: n", n), lmo
        if not callable(lmo):
            raise InputError("oracle: lmo must be a function from costs to a vertex")

    def lmo(self, g: Array) -> Array:
        g = self.vector(g)
        answer = self._oracle(g.copy())
        try:
            vertex = like(g, np.array(answer.toarray() if hasattr(answer, "toarray") else answer)).ravel()
            if len(vertex) == self.n and np.isfinite(as_float(vertex)).all():
                return vertex
        except (TypeError, ValueError, ArithmeticError):
            pass
        raise InputError(f"the oracle must return {self.n} finite numbers, not {answer!r:.80}")
