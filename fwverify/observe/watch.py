"""The problem as a solver sees it: everything is copied on the way in and out, and calls are noted."""

from __future__ import annotations

from collections import deque
from typing import Any, NamedTuple

import numpy as np

from fwverify.numbers import Array
from fwverify.observe.trace import Decomposition, Trace
from fwverify.problems.problem import Problem

_RECENT_GRADIENTS = 256  # a line search by bisection asks for many between an iterate and its oracle call
_RECENT_SEARCHES = 1024


class Record(NamedTuple):
    x: Array
    decomposition: Decomposition | None
    gap: float | None


class BadResult(Exception):
    """The solver handed over something that is no point of the problem's space."""


def as_point(value: Any, n: int, role: str) -> Array:
    try:
        point = np.array(value, dtype=float)
    except (TypeError, ValueError):
        raise BadResult(f"{role} is a {type(value).__name__}, not an array of {n} numbers") from None
    if point.shape != (n,):
        raise BadResult(f"{role} has shape {point.shape}, not ({n},)")
    return point


class WatchedProblem:
    def __init__(self, problem: Problem, dtype: Any = float, max_iter: int | None = None) -> None:
        self._problem = problem
        self.dtype = np.dtype(dtype)
        self._gradients: deque[tuple[Array, Array]] = deque(maxlen=_RECENT_GRADIENTS)
        self.n, self.tol = problem.n, problem.tol
        self.max_iter = problem.max_iter if max_iter is None else max_iter
        self.polytope, self.objective = problem.polytope, problem.objective
        self.curvature, self.smoothness = problem.curvature, problem.smoothness
        self.x0 = problem.x0.copy() if problem.x0.dtype.kind == "i" else problem.x0.astype(dtype)
        self._searches: deque[tuple[bytes, Array]] = deque(maxlen=_RECENT_SEARCHES)
        self.records: list[Record] = []
        self.oracle_points: list[Array] = []  # where each gradient that went to the oracle was taken
        self.oracle_calls = 0
        self._inputs = {"x0": self.x0} | {
            f"{part}.{name}": value
            for part in ("polytope", "objective")
            for name, value in vars(getattr(problem, part)).items()
            if isinstance(value, np.ndarray) and value.dtype.kind in "fi" and value.flags.writeable
        }
        self._originals = {name: value.tobytes() for name, value in self._inputs.items()}

    def f(self, x: Array) -> float:
        return self._problem.f(as_point(x, self.n, "the argument of f"))

    def grad(self, x: Array) -> Array:
        point = as_point(x, self.n, "the argument of grad")
        gradient = self._problem.grad(point).astype(self.dtype)
        self._gradients.append((point, gradient.astype(float)))
        return gradient

    def lmo(self, g: Array) -> Array:
        costs = as_point(g, self.n, "the argument of lmo")
        self.oracle_calls += 1
        wanted = costs.tobytes()
        for point, gradient in reversed(self._gradients):
            if gradient.tobytes() == wanted:
                self.oracle_points.append(point)
                break
        return self._problem.lmo(costs).astype(self.dtype)

    def face_lmo(self, x: Array, g: Array) -> Array:
        point, costs = as_point(x, self.n, "the point"), as_point(g, self.n, "the gradient")
        return self.polytope.face_lmo(point, costs, self._zero_slack()).astype(self.dtype)

    def max_step(self, x: Array, d: Array) -> float:
        point, direction = as_point(x, self.n, "the point"), as_point(d, self.n, "the direction")
        return float(self.polytope.max_step(point, direction, self._zero_slack()))

    def line_search(self, x: Array, d: Array, max_step: float = 1.0) -> float:
        point, direction = as_point(x, self.n, "the point"), as_point(d, self.n, "the direction")
        step = self._problem.line_search(point, direction, max_step)
        self._searches.append((point.tobytes(), point + step * direction))
        return step

    def record(self, x: Array, vertices: Any = None, weights: Any = None, gap: float | None = None) -> None:
        decomposition = None
        if vertices is not None and weights is not None:
            decomposition = Decomposition(
                np.array(list(vertices), dtype=float), np.array(list(weights), dtype=float)
            )
        point = as_point(x, self.n, "a recorded point")
        self.records.append(Record(point, decomposition, None if gap is None else float(gap)))

    def searches_along(self, trace: Trace) -> dict[int, Array]:
        ends = dict(self._searches)
        return {t: ends[x.tobytes()] for t, x in enumerate(trace.iterates) if x.tobytes() in ends}

    def overwritten(self) -> tuple[str, ...]:
        return tuple(name for name, value in self._inputs.items() if value.tobytes() != self._originals[name])

    def _zero_slack(self) -> float | None:
        """The polytope's own idea of rounding size is that of float64."""
        if self.dtype == np.float64:
            return None
        return 64 * float(np.finfo(self.dtype).eps) * float(self.polytope.reach.max())
