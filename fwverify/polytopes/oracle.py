"""A polytope that is known only by its linear oracle."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np

from fwverify.errors import InputError
from fwverify.numbers import Array, as_float, like, whole
from fwverify.polytopes.base import Polytope

_PROBES = 3


class OraclePolytope(Polytope):
    """``lmo(g)`` returns a vertex that minimises <g, v>. In an exact run, g holds Fractions."""

    kind = "oracle"

    def __init__(self, n: int, lmo: Callable[[Array], Any]) -> None:
        self.n, self._oracle = whole("oracle: n", n), lmo
        if not callable(lmo):
            raise InputError("oracle: lmo must be a function from costs to a vertex")

    def lmo(self, g: Array) -> Array:
        return ask(self._oracle, self.vector(g))

    @cached_property
    def is_curved(self) -> bool:
        """The answers of a polytope stay where they are when the costs change a little."""
        for g, change in np.random.default_rng(0).normal(size=(_PROBES, 2, self.n)):
            answer = self.lmo(g)
            if np.abs(self.lmo(g + 2.0**-20 * change) - answer).max() <= 2.0**-32 * np.abs(answer).max():
                return False
        return True


def ask(oracle: Callable[[Array], Any], g: Array) -> Array:
    """The answer of a user's oracle, flat and in the arithmetic of g."""
    answer = oracle(g.copy())
    try:
        vertex = like(g, np.array(answer.toarray() if hasattr(answer, "toarray") else answer)).ravel()
        if len(vertex) == len(g) and np.isfinite(as_float(vertex)).all():
            return vertex
    except (TypeError, ValueError, ArithmeticError):
        pass
    raise InputError(f"the oracle must return {len(g)} finite numbers, not {answer!r:.80}")
