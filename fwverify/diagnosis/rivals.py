"""Which variant and rule a solver's runs fit."""

from __future__ import annotations

import contextlib
import statistics
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from fwverify.errors import FwverifyError
from fwverify.judge.evidence import Evidence
from fwverify.judge.rules import RULES
from fwverify.judge.step import Ruling, Step, Wear
from fwverify.observe.declaration import VARIANT_TRAITS, Solver
from fwverify.observe.edits import Edit, amended
from fwverify.observe.schedule import Schedule

NAMED = tuple(variant for variant, traits in VARIANT_TRAITS.items() if traits.named)
PLAIN = tuple(variant for variant in NAMED if not VARIANT_TRAITS[variant].wide)
_POWERS = (1, 1 / 2, 2 / 3, 3 / 4, 1 / 3)
_LEAST_RUNS = 8  # of which a share says anything
_AGREEMENT = 1e-4  # of a step, with its schedule


@dataclass
class Rival:
    """A claim, and how it has fared on the runs so far."""

    edit: Edit
    solver: Solver
    runs: int = 0
    misfits: int = 0
    fits: int = 0  # the runs with a step that is allowed, and none that is rejected
    allowed: int = 0  # steps, in the runs that fit
    undecided: int = 0

    @classmethod
    def of(
        cls, solver: Solver, variant: str, step: str, schedule: Callable[[int], float] | None = None
    ) -> Rival:
        edit = {"variant": variant, "step": step, "step_size": schedule}
        edit |= solver.without_modifiers_foreign_to(variant)
        return cls(edit, amended(solver, edit))

    def modified(self, edit: Edit) -> Rival:
        return Rival({**self.edit, **edit}, amended(self.solver, edit))

    def steps_of(self, run: Evidence) -> list[Step]:
        with contextlib.suppress(FwverifyError):  # it needs a constant of f, or faces, that the problem lacks
            if not self.solver.rejects_polytope(run.problem.polytope):
                return Evidence(self.solver, run.problem, run.trace).steps
        return [Step(Ruling.REJECTED, Wear())]

    def rejects(self, run: Evidence) -> bool:
        return any(step.ruling is Ruling.REJECTED for step in self.steps_of(run))

    def judge(self, run: Evidence) -> None:
        if self.solver.rejects_polytope(run.problem.polytope):
            return
        rulings = Counter(step.ruling for step in self.steps_of(run))
        self.runs += 1
        self.undecided += rulings[Ruling.UNDECIDED]
        self.misfits += bool(rulings[Ruling.REJECTED])
        self.fits += bool(rulings[Ruling.ALLOWED]) and not rulings[Ruling.REJECTED]
        self.allowed += rulings[Ruling.ALLOWED] * (not rulings[Ruling.REJECTED])

    @property
    def share(self) -> float:
        return self.fits / max(self.runs, _LEAST_RUNS)

    @property
    def judged_share(self) -> float:
        return self.allowed / max(self.allowed + self.undecided, 1)

    def __str__(self) -> str:
        schedule = f" of {repr(self.solver.step_size).removeprefix('lambda t: ')}" * bool(
            self.solver.step_size
        )
        return f"{self.solver.method_name} with {self.solver.step} steps{schedule}"


def rivals_of(solver: Solver, runs: Sequence[Evidence], variants: Iterable[str] = NAMED) -> list[Rival]:
    """Each variant with each rule that has one size for a step, and with the schedule that the runs show."""
    found = []
    for variant in variants:
        steps = [step for step in VARIANT_TRAITS[variant].steps if RULES[step].determined]
        found += [Rival.of(solver, variant, step) for step in steps]
        if "open-loop" in steps and (schedule := schedule_of(solver, variant, runs)):
            found.append(Rival.of(solver, variant, "open-loop", schedule))
    return found


def schedule_of(solver: Solver, variant: str, runs: Sequence[Evidence]) -> Schedule | None:
    """The one that gives the steps which are not at their largest, unless that is the usual one."""
    free, seen = Rival.of(solver, variant, "other"), defaultdict(list)
    for run in runs:
        for t, step in enumerate(free.steps_of(run)):
            if step.ruling is not Ruling.ALLOWED or not step.attempts:
                break
            if not (move := step.attempts[0].move).at_largest and move.spread < _AGREEMENT * move.step:
                seen[t].append(move.step)
    found = schedule_through({t: statistics.median_high(steps) for t, steps in sorted(seen.items())})
    return None if found == Schedule(2, 2) else found


def schedule_through(sizes: dict[int, float]) -> Schedule | None:
    if len(sizes) < 3:
        return None
    for schedule in _schedules_through(sizes):
        fits = [abs(schedule(t) - size) <= _AGREEMENT * size for t, size in sizes.items()]
        if sum(fits) >= max(3, 3 / 4 * len(fits)):
            return schedule
    return None


def _schedules_through(sizes: dict[int, float]) -> Iterable[Schedule]:
    """size^(-1 / power) is linear in t."""
    (first, a), _, (last, b), *_ = sizes.items()
    for power in _POWERS:
        with np.errstate(all="ignore"):
            low, high = np.array([a, b]) ** (-1 / power)
            offset = low * (last - first) / (high - low) - first
        if 0.005 < offset < 1e5:
            offset = _rounded(offset)
            yield Schedule(_rounded(a * (first + offset) ** power), offset, power)
    yield Schedule(_rounded(a), 1, 0)


def _rounded(value: float) -> float:
    simple = float(Fraction(value).limit_denominator(100))
    return simple if abs(simple - value) <= _AGREEMENT * value else float(f"{value:.15g}")
