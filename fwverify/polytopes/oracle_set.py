"""A compact convex set whose oracle answers real gradients only, as shortest paths do."""

from __future__ import annotations

import copy
from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np

from fwverify.errors import InputError, LimitError
from fwverify.numbers import Array, as_float, whole
from fwverify.polytopes.curved import ConvexSet
from fwverify.polytopes.oracle import ask

_SLACK = 2.0**-30  # of the set's size: an oracle may be an iteration
_RECENT = 64  # answers that a point is held against before the oracle is asked about it
_MOST_PLANES = 512


class OracleSet(ConvexSet):
    """``lmo(g)`` returns a point that minimises <g, v>; ``contains(x)`` says whether x is in the set.

    The oracle is asked about gradients of f at points of the set, and nothing else. So all that is known of
    the set's shape are the answers so far, each with the half-space that it bounds.
    """

    kind = "oracle-set"

    def __init__(
        self, n: int, lmo: Callable[[Array], Any], contains: Callable[[Array], Any] | None = None
    ) -> None:
        self.n, self._oracle, self._contains = whole("OracleSet: n", n), lmo, contains
        if not callable(lmo) or not (contains is None or callable(contains)):
            raise InputError("OracleSet: lmo is a function of the costs, and contains one of a point")
        self._remembered: dict[bytes, Array] = {}
        self._costs: list[Array] = []
        self._answers: list[Array] = []
        self._points: list[Array] = []

    def lmo(self, g: Array) -> Array:
        g = self.vector(g)
        known = self._remembered.get(g.tobytes())
        return ask(self._oracle, g) if known is None else known.copy()

    def surveyed(self, points: Array, gradients_at: Callable[[Array], Array]) -> OracleSet:
        seen = OracleSet(self.n, self._oracle, self._contains)
        for name in ("_remembered", "_costs", "_answers", "_points"):
            setattr(seen, name, copy.copy(getattr(self, name)))
        has_left = False
        for x, g in zip(points, gradients_at(points), strict=True):
            has_left = has_left or not np.isfinite(g).all() or seen._is_plainly_outside(x)
            if has_left:  # the run is wrong from here on, and the oracle is spared
                if seen._answers and np.isfinite(g).all():
                    seen._remembered.setdefault(g.tobytes(), min(seen._answers[-_RECENT:], key=g.dot))
            elif g.tobytes() not in seen._remembered:
                seen._remembered[g.tobytes()] = answer = seen.lmo(g)
                seen._costs.append(g)
                seen._answers.append(answer)
                seen._points.append(x)
        return seen

    def with_answers(self, costs: list[Array], answers: list[Array]) -> OracleSet:
        seen = OracleSet(self.n, self._oracle, self._contains)
        seen._costs, seen._answers, seen._points = list(costs), list(answers), list(answers)
        return seen

    def _is_plainly_outside(self, x: Array) -> bool:
        if not self._answers:
            return False
        costs, answers = np.array(self._costs[-_RECENT:]), np.array(self._answers[-_RECENT:])
        # Loosely, since a file's digits and float32 put a right run a little outside.
        errors = np.full(self.n, 2.0**-10 * max(np.abs(answers).max(), np.abs(x).max()))
        if (((answers - x) * costs).sum(axis=1) > np.abs(costs) @ errors).any():
            return True
        return self._refuses(x, errors, np.vstack([answers, self._points[0]]).mean(axis=0))

    @cached_property
    def answers(self) -> Array:
        """The distinct ones so far, the latest first."""
        if not self._answers:
            raise LimitError("the size and shape of an OracleSet are not known, but along a run")
        return np.array(list({answer.tobytes(): answer for answer in reversed(self._answers)}.values()))

    @cached_property
    def centre(self) -> Array:
        return np.vstack([self.answers, self._points[0]]).mean(axis=0)

    @cached_property
    def bounds(self) -> tuple[Array, Array]:
        """Of the part that has been seen."""
        seen = np.vstack([self.answers, self._points])
        # A coordinate that has hardly varied is still computed beside the others.
        least = np.abs(seen).max() * 2.0**-10
        return seen.min(axis=0), np.maximum(seen.max(axis=0), seen.min(axis=0) + least)

    @property
    def diameter(self) -> float:
        raise LimitError("the diameter of an OracleSet is not known: give the objective its curvature")

    @cached_property
    def _planes(self) -> tuple[Array, Array]:
        """Rows of length 1 and their bounds, with rows @ x >= bounds on the set."""
        every = -(-len(self._costs) // _MOST_PLANES) or 1
        costs, answers = (np.reshape(part[::every], (-1, self.n)) for part in (self._costs, self._answers))
        rows = costs / np.maximum(np.abs(costs).sum(axis=1, keepdims=True), 1e-300)
        return rows, (rows * answers).sum(axis=1)

    def violation(self, x: Array) -> float:
        """As far as the answers so far show it."""
        rows, bounds = self._planes
        return float((bounds - rows @ as_float(self.vector(x))).max(initial=0))

    def excludes(self, points: Array, errors: Array) -> Array:
        rows, bounds = self._planes
        errors = errors + _SLACK * self.reach
        beyond = (bounds - points @ rows.T > errors @ np.abs(rows).T).any(axis=1)
        refused = [self._refuses(x, error, self.centre) for x, error in zip(points, errors, strict=True)]
        return beyond | np.array(refused, dtype=bool)

    def includes(self, x: Array, errors: Array) -> bool:
        if self._contains is None:
            return False
        return bool(self._contains(x.copy()) or self._contains(_nudged(x, self.centre, 64 * errors.max())))

    def _refuses(self, x: Array, errors: Array, inner: Array) -> bool:
        """``contains`` may allow for no rounding, so it is also asked about a point farther in."""
        if self._contains is None or self._contains(x.copy()) or not self._contains(inner.copy()):
            return False
        size = max(np.abs(x).max(), np.abs(inner).max())
        return not self._contains(_nudged(x, inner, 2 * (errors.max() * size) ** 0.5))

    def contains(self, x: Array, tol: float | None = None) -> bool:
        """True unless something shows otherwise."""
        x = as_float(self.vector(x))
        if self._answers:
            return not self.excludes(x[None], np.full((1, self.n), tol or 0.0))[0]
        return self._contains is None or any(
            self._contains(x * (1 - share)) for share in (0, _SLACK, -_SLACK)
        )

    def is_vertex(self, x: Array, tol: float | None = None) -> bool:
        """Any point may be an atom of an active set here: nothing shows that it is not extreme."""
        return self.contains(x, tol)


def _nudged(x: Array, toward: Array, distance: float) -> Array:
    return x + (toward - x) * min(1.0, distance / (np.abs(toward - x).max() or 1.0))
