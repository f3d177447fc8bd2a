"""What a file's few digits leave unknown of each iterate. Unlike rounding, this does not build up."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from fwverify.numbers import Array
from fwverify.objectives import LeastSquares, Quadratic
from fwverify.problems.problem import Problem

_LARGEST_GRAM = 2000  # variables of a least-squares problem whose A'A is formed


class Blur(NamedTuple):
    """Error bounds, entry by entry. Each is the number 0 for a run that was seen in full precision."""

    of_point: Any = 0.0
    of_gradient: Any = 0.0

    @property
    def largest(self) -> float:
        return self.of_point if self is SHARP else float(self.of_point.max())

    def of_value(self, g: Array) -> float:
        return 0.0 if self is SHARP else float((np.abs(g) + self.of_gradient) @ self.of_point)

    def of_slope(self, g: Array, d: Array) -> float:
        """Of <g, d>, for a direction that may have x as one end."""
        return 0.0 if self is SHARP else self.of_value(g) + float(self.of_gradient @ np.abs(d))


SHARP = Blur()


def blurs_of(problem: Problem, iterates: Array, resolution: Any) -> list[Blur]:
    if not np.any(resolution):
        return [SHARP] * len(iterates)
    points, objective = np.broadcast_to(resolution, iterates.shape), problem.objective
    gradients = problem.smoothness * np.linalg.norm(points, axis=1)[:, None] * np.ones(problem.n)
    if isinstance(objective, Quadratic) or (
        isinstance(objective, LeastSquares) and problem.n <= _LARGEST_GRAM
    ):
        gradients = np.minimum(gradients, points @ abs(objective.Q))
    return [Blur(*errors) for errors in zip(points, gradients, strict=True)]
