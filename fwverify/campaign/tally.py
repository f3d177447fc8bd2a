"""What a search has seen so far."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from fwverify.campaign.examiner import Verdicts
from fwverify.checks.catalogue import CHECKS
from fwverify.checks.violation import Violation
from fwverify.judge.evidence import Evidence
from fwverify.judge.step import Ruling
from fwverify.observe.trace import Channel
from fwverify.problems.cases import Case
from fwverify.strategies.recipe import Recipe

_TINY = 1e-5
_CLOSED = 1e-4  # of the first gap


@dataclass(frozen=True)
class Finding:
    case: Case
    violation: Violation
    recipe: Recipe | None = None  # None for a saved case


@dataclass
class Tally:
    problems: int = 0
    batches: int = 0
    examined: Counter[str] = field(default_factory=Counter)
    channels: Counter[str] = field(default_factory=Counter)
    rulings: Counter[str] = field(default_factory=Counter)
    coverage: Counter[str] = field(default_factory=Counter)
    doubts: Counter[str] = field(default_factory=Counter)  # the undecided steps, by their cause
    mishaps: Counter[str] = field(default_factory=Counter)  # so that the first does not hide the others
    lacking: dict[str, str] = field(default_factory=dict)  # why a check had no claim about the first problem
    closest: dict[str, float] = field(default_factory=dict)
    findings: dict[str, Finding] = field(default_factory=dict)  # the first for each check
    fail_fast: bool = False
    halted: bool = False  # by a hang, which is too costly to meet again, or by failing fast

    def note(self, case: Case, recipe: Recipe | None, runs: list[Evidence], found: Verdicts) -> Counter[str]:
        """Returns the situations that these runs met."""
        self.problems += 1
        self.examined.update(found.keys())
        if runs[0].usable and not self.channels:
            self.lacking = {name: why for name, check in CHECKS.items() if (why := check.lacks(runs[0]))}
        for name, verdict in found.items():
            if isinstance(verdict, Violation):
                self.findings.setdefault(name, Finding(case, verdict, recipe))
                self.halted |= self.fail_fast
            elif verdict.closest is not None:
                self._approach(name, verdict.closest)
        met = Counter(name for name, present in _features(recipe, runs[0]).items() if present)
        for run in runs:
            if mishap := run.trace.mishap:
                self.mishaps[mishap.signature] += 1
                self.halted |= mishap.kind in ("hung", "memory")
            if run.usable and run.trace.steps + (not run.trace.complete):
                self.channels[run.trace.channel.value] += 1
                if run.solver.traits.named:
                    self.rulings.update(step.ruling.value for step in run.steps)
                    self.doubts.update(_doubts(run))
                met += _events(run)
        self.coverage += met
        return met

    def _approach(self, name: str, ratio: float) -> None:
        self.closest[name] = max(ratio, self.closest.get(name, 0.0))

    def add(self, later: Tally) -> None:
        self.problems += later.problems
        self.batches += later.batches
        self.examined += later.examined
        self.channels += later.channels
        self.rulings += later.rulings
        self.coverage += later.coverage
        self.doubts += later.doubts
        self.mishaps += later.mishaps
        for name, ratio in later.closest.items():
            self._approach(name, ratio)
        self.lacking = self.lacking or later.lacking
        self.findings = later.findings | self.findings
        self.halted |= later.halted


def _features(recipe: Recipe | None, run: Evidence) -> dict[str, bool]:
    if recipe is None:
        return {"saved cases": run.trace.channel is not Channel.FILE}
    problem = run.problem
    gradient = problem.grad(problem.x0)
    return {
        "optimal starts": run.usable and run.may_have_converged[0],
        "optimal vertices": problem.optimum is not None and run.is_vertex(problem.optimum.x),
        "zero gradients": not gradient.any(),
        "all-positive gradients": bool((gradient > 0).all()),
        "scaled f": recipe.scale != 0 and recipe.objective != "logistic",
        "shifted f": bool(getattr(problem.objective, "constant", 0)),
        "unequal sides": recipe.family == "box" and len(set(np.subtract(*problem.polytope.bounds))) > 1,
        "integer starts": problem.x0.dtype.kind == "i",
        "loose tolerances": recipe.loose != 0,
        "rounding dust": recipe.dust != 0,
        "gaps below zero": run.usable and bool((run.gaps < 0).any()),
        "caps of 0 or 1": problem.max_iter <= 1,
    }


def _doubts(run: Evidence) -> Iterator[str]:
    for t, step in enumerate(run.steps):
        if step.ruling is not Ruling.UNDECIDED:
            continue
        if run.may_have_converged[t] and run.gap_errors[t] <= _CLOSED * run.gaps[0]:
            yield "floor"
        elif run.solver.traits.from_vertex and not run.starts_at_vertex and not step.fits:
            yield "start"
        else:
            yield "digits" if run.rounding.printed_share[t] > 1 / 2 else "rounding"


def _events(run: Evidence) -> Counter[str]:
    allowed = [step for step in run.steps if step.ruling is Ruling.ALLOWED and step.attempts]
    events = Counter(situation for step in allowed for situation in step.situations)
    events["steps past convergence"] = sum(step.ruling is Ruling.CONVERGED for step in run.steps)
    events["ties"] = sum(step.tie for step in allowed)
    events["tiny steps"] = sum(step.attempts[0].move.step < _TINY for step in allowed)
    events["drop steps"] = sum(step.is_drop for step in allowed) if run.method.removes_weight else 0
    if run.method.works_in_faces and run.vertices is not None:
        slacks = np.array([run.problem.polytope.slacks(x) for x in run.trace.iterates])
        tight = slacks <= run.position_errors.max(axis=1, keepdims=True)
        events["face changes"] = int((tight[1:] != tight[:-1]).any(axis=1).sum())
    return events
