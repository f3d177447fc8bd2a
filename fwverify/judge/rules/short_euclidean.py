"""The short step of most public code: slope / (smoothness |d|²)."""

from __future__ import annotations

from typing import Any

import numpy as np

from fwverify.judge.position import Position
from fwverify.judge.rules.base import Rule
from fwverify.judge.step import Move, Size
from fwverify.problems.problem import Problem


class ShortEuclidean(Rule):
    guaranteed = promises_progress = True

    @classmethod
    def curvature(cls, problem: Problem) -> float:
        return max(problem.curvature, problem.smoothness * float(problem.polytope.diameter) ** 2)

    def sizes(self, at: Position, move: Move, pace: Any, residues: int) -> list[Size]:
        d = move.direction
        square = float(d.dot(d)) or float("inf")
        relative = at.rounding.unit + 4 * float(np.abs(d).dot(at.tolerance)) / square
        bend = self.run.problem.smoothness * square
        return [
            self.near(at, move, move.slope / bend, (move.slope_error + relative * abs(move.slope)) / bend)
        ]
