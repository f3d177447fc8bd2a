"""The problem as a solver sees it in a benchmark: bare for the clock, or metered for the counts."""

from __future__ import annotations

import math
from collections import Counter, deque
from typing import Any, NamedTuple

import numpy as np

from fwverify.numbers import Array, as_float
from fwverify.observe.watch import WatchedProblem, as_array, as_point
from fwverify.problems.problem import Problem


class Sample(NamedTuple):
    """All that is kept of an iterate, so that a long run in high dimension fits in memory."""

    error: float  # inf where the point is not feasible
    support: int
    active_set: int | None = None
    full_step: bool = False  # it is the vertex that the oracle gave


class Judge:
    """Computes the metrics, from a problem that the solver never touches."""

    def __init__(self, problem: Problem, dtype: Any) -> None:
        assert problem.optimum is not None
        self.problem, self.best = problem, problem.optimum.value
        self.initial_gap = problem.f(problem.x0) - self.best
        eps, scale = float(np.finfo(dtype).eps), float(np.abs(problem.x0).max(initial=1))
        # Feasibility allows for the drift of thousands of steps; a zero, for the rounding of one.
        self.slack, self.zero = eps ** (2 / 3) * scale, 64 * eps * scale

    def __call__(self, x: Array) -> Sample:
        feasible = np.isfinite(x).all() and self.problem.polytope.violation(x) <= self.slack
        error = abs(self.problem.f(x) - self.best) / self.initial_gap if feasible else math.inf
        return Sample(error, int((np.abs(x) > self.zero).sum()))


class BareProblem(WatchedProblem):
    """Gives the same answers as the watched problem, and notes only the last record."""

    last: Array | None = None

    def grad(self, x: Array) -> Array:
        if np.ndim(x) != 1:
            return super().grad(x)
        return self._problem.grad(x).astype(self.dtype, copy=False)

    def lmo(self, g: Array) -> Array:
        if np.ndim(g) != 1:
            return super().lmo(g)
        return self._problem.lmo(g).astype(self.dtype, copy=False)

    def line_search(self, x: Array, d: Array, max_step: float = 1.0) -> float:
        return self._problem.line_search(np.ravel(x), np.ravel(d), max_step)

    def record(self, x: Array, vertices: Any = None, weights: Any = None, gap: float | None = None) -> None:
        self.last = as_array(x)


class MeteredProblem(WatchedProblem):
    last: Array | None = None

    def __init__(self, problem: Problem, dtype: Any, max_iter: int, judge: Judge) -> None:
        super().__init__(problem, dtype, max_iter)
        self.calls: Counter[str] = Counter()
        self.recorded: list[Sample] = []
        self.at_oracle: list[Sample] = []
        self._judge = judge
        # An iterate may be recorded before or after the oracle is asked about it.
        self._answers: deque[Array] = deque(maxlen=2)

    def f(self, x: Array) -> float:
        self.calls["value_calls"] += 1
        return super().f(x)

    def grad(self, x: Array) -> Array:
        self.calls["gradient_calls"] += 1
        return super().grad(x)

    def lmo(self, g: Array) -> Array:
        self.calls["oracle_calls"] += 1
        vertex = super().lmo(g)
        if self.oracle_points:
            point = self.oracle_points.pop()
            if not self.recorded:
                self.at_oracle.append(self.sample(point))
        self._answers.append(as_float(vertex).flatten())
        return vertex

    def face_lmo(self, x: Array, g: Array) -> Array:
        self.calls["oracle_calls"] += 1
        return super().face_lmo(x, g)

    def line_search(self, x: Array, d: Array, max_step: float = 1.0) -> float:
        self.calls["line_searches"] += 1
        return self._problem.line_search(np.ravel(x), np.ravel(d), max_step)

    def record(self, x: Array, vertices: Any = None, weights: Any = None, gap: float | None = None) -> None:
        self.last = as_point(x, self.n, "a recorded point")
        active_set = None if weights is None else int(np.count_nonzero(list(weights)))
        self.recorded.append(self.sample(self.last)._replace(active_set=active_set))

    def sample(self, x: Array) -> Sample:
        full_step = any(np.abs(x - vertex).max() <= self._judge.zero for vertex in self._answers)
        return self._judge(x)._replace(full_step=full_step)
