"""Affine maps, and the image of a problem under one."""

from __future__ import annotations

import dataclasses
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fwverify.numbers import Array, as_float
from fwverify.polytopes import AffineImage, Polytope
from fwverify.problems.problem import Optimum, Problem


@dataclass(frozen=True, eq=False)
class AffineMap:
    """y = matrix @ x + offset, with ``inverse @ matrix`` the identity."""

    name: str
    matrix: Array
    offset: Array
    inverse: Array

    def __call__(self, points: Array) -> Array:
        return points @ self.matrix.T + self.offset

    @cached_property
    def stretch(self) -> float:
        """By how much the map may multiply an error in each coordinate."""
        return float(np.abs(self.matrix).sum(axis=1).max())

    def image(self, problem: Problem, polytope: Polytope | None = None) -> Problem:
        """The same problem in the new coordinates; ``polytope`` is the image, where it has a family."""
        known = problem.optimum
        objective = problem.objective.compose(self.inverse, -self.inverse @ self.offset)
        return dataclasses.replace(
            problem,
            polytope=polytope or AffineImage(problem.polytope, self.matrix, self.offset),
            objective=objective,
            x0=self(as_float(problem.x0)),
            optimum=known and Optimum(self(known.x), float(objective.value(self(known.x)))),
            given_curvature=problem.curvature,  # a bound that is computed again need not come out the same
            given_smoothness=None,
        )
