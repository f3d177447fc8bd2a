"""The one model of rounding. Every tolerance of every check comes from here, or from a file's digits."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from fwverify.problems.problem import Problem

# Units in the last place that a short chain of operations may lose, with room to spare.
ULPS = 16
# A search by values finds a step to 1e-8 at best; SciPy's bounded search stops at 1e-5 by default.
SEARCH_ACCURACY = 1e-5
# The weakest sufficient decrease in common use: Armijo's, f falls by this share of step * slope.
ARMIJO_SHARE = 1e-4


@dataclass(frozen=True)
class Rounding:
    """Absolute error bounds for one problem, in one dtype."""

    unit: float  # relative error of a short computation
    pruning: float  # a weight or relative slack this small may be taken for zero
    search: float  # the error of a line search, as a share of max(1, largest step)
    of_point: float  # of a coordinate, after one update
    of_gradient: float  # of an entry of the gradient
    of_value: float
    of_gap: float
    diameter: float
    smoothness: float

    @classmethod
    def of(cls, problem: Problem, dtype: Any = float) -> Rounding:
        eps = float(np.finfo(dtype).eps)
        unit, root_n = ULPS * eps, problem.n**0.5
        reach, diameter = problem.polytope.reach, float(problem.polytope.diameter)
        value_terms, gradient_terms = problem.objective.term_sizes(reach)
        of_point = unit * float(reach.max())
        of_gradient = unit * gradient_terms + problem.smoothness * root_n * of_point
        of_slope = root_n * gradient_terms * of_point
        return cls(
            unit=unit,
            pruning=4 * eps ** (2 / 3),
            search=max(SEARCH_ACCURACY, 8 * eps**0.5),
            of_point=of_point,
            of_gradient=of_gradient,
            of_value=unit * value_terms + of_slope,
            of_gap=root_n * diameter * of_gradient + of_slope,
            diameter=diameter,
            smoothness=problem.smoothness,
        )

    def of_position(self, drift: float) -> float:
        """How far an iterate may lie from where its weights put it, after ``drift`` has built up."""
        return drift + self.of_point + self.pruning * self.diameter

    def of_search(self, slope: float) -> float:
        """How much of the decrease a line search may miss, where f falls by ``slope`` over the segment."""
        return self.search * abs(slope) + self.smoothness * (self.search * self.diameter) ** 2
