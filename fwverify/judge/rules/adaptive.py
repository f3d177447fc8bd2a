"""Backtracking of any kind: Armijo's condition, and no standstill where a decrease is plain to see."""

from __future__ import annotations

from typing import Any

from fwverify.judge.position import Position
from fwverify.judge.rules.other import Other
from fwverify.judge.step import Move, Size
from fwverify.problems.rounding import ARMIJO_SHARE


class Adaptive(Other):
    def sizes(self, at: Position, move: Move, pace: Any, residues: int) -> list[Size]:
        run, (size,) = self.run, super().sizes(at, move, pace, residues)
        error = at.value_error
        if not at.observed.any():
            short = run.sure_step(at.t, move.direction, move.slope, move.largest - move.largest_error)
            return [Size(None, size.fits and ARMIJO_SHARE * short * move.slope <= error, False)]
        excess = run.values[at.t] - run.values[at.t + 1] - ARMIJO_SHARE * move.step * move.slope
        # Where the values are too near to show the decrease, the slopes at the two ends still do.
        mean_slope = (move.slope - float(run.gradients[at.t + 1].dot(move.direction))) / 2
        shown = (
            excess > 2 * error or mean_slope > ARMIJO_SHARE * move.slope + at.likely_share * move.slope_error
        )
        return [Size(None, size.fits and bool(excess >= -2 * error), bool(shown))]
