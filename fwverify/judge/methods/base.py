"""What every method provides. A check asks a method what holds for it, never what it is called."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterator
from typing import Any

import numpy as np

from fwverify.judge.rules import Rule
from fwverify.judge.run import Run
from fwverify.judge.step import Ruling, Step, Wear
from fwverify.numbers import Array


class Method(ABC):
    theorem: str | None = None  # the one that gives its rate
    removes_weight = True  # so it may leave a residue, and multiply the error in x
    passes_frank_wolfe = False  # a step gains as much as one along the Frank-Wolfe direction
    solves_to_tol = False  # a step is itself an iteration, which may stop at tol
    drops_shrink: str | None = None  # "support" or "face", where drop steps are counted
    works_in_faces = False  # its directions come from the face of x
    zigzags = False  # Wolfe's lower bound holds for it
    escapes_wolfe = False  # Theorem 3.6's rate holds for it on a simplex

    def __init__(self, run: Run, rule: Rule) -> None:
        self.run, self.rule = run, rule

    @abstractmethod
    def explain(self) -> list[Step]: ...

    def unexplained(self, t: int, wear: Wear) -> Step:
        """A step that is not followed. It may multiply the error in x by a factor that is not known."""
        loose = wear.loose + self.removes_weight * self.run.rounding.pruning
        return Step(Ruling.CONVERGED if self.run.converged[t] else Ruling.UNDECIDED, Wear(wear.growth, loose))

    @classmethod
    def theorems(cls, run: Run, steps: list[Step]) -> Iterator[tuple[str, dict[str, Any]]]:
        """The rate theorems whose premises hold, each with the facts that `theory.rate_bound` needs."""
        if cls.theorem and (run.starts_at_vertex or not run.solver.traits.from_vertex):
            yield cls.theorem, {}

    @classmethod
    def most_vertices(cls, t: int, before: int | None) -> int | None:
        """In the support of iterate t, where that of the last one had ``before``. None: no claim."""
        return None

    @classmethod
    def most_drops(cls, run: Run, steps: int) -> int:
        return steps

    @classmethod
    def good_steps(cls, steps: list[Step]) -> int:
        """How many of these Theorem 3.6 counts."""
        return -(-len(steps) // 2)

    @classmethod
    def away_vertices(cls, run: Run, t: int, step: Step, errors: Array) -> Array | None:
        """Vertices that the method surely could move weight from."""
        return np.array(step.support) if step.support else None
