"""No claim, but for the largest step."""

from __future__ import annotations

from typing import Any

from fwverify.judge.position import Position
from fwverify.judge.rules.base import Rule
from fwverify.judge.step import Move, Size


class Other(Rule):
    determined, by_values = False, True

    def sizes(self, at: Position, move: Move, pace: Any, residues: int) -> list[Size]:
        slack = move.spread + at.rounding.pruning
        return [Size(None, -slack <= move.step <= move.largest + move.largest_error + slack, True)]
