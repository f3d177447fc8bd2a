"""Pairwise steps: weight moves from the worst vertex of the active set to the Frank-Wolfe vertex."""

from __future__ import annotations

from fwverify.judge.methods.active_set import ActiveSetMethod
from fwverify.judge.position import Position
from fwverify.judge.step import Move, Step
from fwverify.judge.ties import Choice
from fwverify.judge.weights import Weights


class Pairwise(ActiveSetMethod):
    @classmethod
    def good_steps(cls, steps: list[Step]) -> int:
        """Swaps gain nothing that can be promised."""
        return min(super().good_steps(steps), len(steps) - sum(step.is_drop for step in steps))

    def moves(self, at: Position, memory: Weights) -> list[Move]:
        target = Choice.of_frank_wolfe(at)
        return [self.from_vertex(at, memory, number, target) for number in self.extremes(at, memory, +1)[1]]
