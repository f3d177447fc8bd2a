"""Algorithm 4's step: the largest power of two up to slope / curvature and the last step, its pace."""

from __future__ import annotations

import math

from fwverify.judge.position import Position
from fwverify.judge.rules.base import Rule
from fwverify.judge.step import Attempt, Move, Size


class PowerOfTwo(Rule):
    promises_progress = True

    @classmethod
    def longest(cls, attempt: Attempt) -> float:
        return attempt.size.nominal or 0.0

    def recall(self, t: int) -> float | None:
        return None if t else 1.0

    def sizes(self, at: Position, move: Move, pace: float | None, residues: int) -> list[Size]:
        slopes = (move.slope + sign * move.slope_error for sign in (-1, 0, 1))
        # Where the last step is not known, any power will do that this one shows.
        last = _power_below(1.5 * (move.step + move.spread)) if pace is None else pace
        powers = {_power_below(min(slope / self.run.problem.curvature, last, 1.0)) for slope in slopes}
        shown = _power_below(1.5 * move.step)
        powers |= {shown} if min(powers) < shown < max(powers) else set()
        return [self.near(at, move, power, 0.0, power if move.visible else None) for power in sorted(powers)]


def _power_below(bound: float) -> float:
    return math.ldexp(0.5, math.frexp(bound)[1]) if 0 < bound < math.inf else 0.0
