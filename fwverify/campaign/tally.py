"""What a search has seen so far."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass, field

import numpy as np

from fwverify.campaign.examiner import Verdicts
from fwverify.checks.violation import Violation
from fwverify.judge.evidence import Evidence
from fwverify.judge.steps import Ruling
from fwverify.judge.terrain import ListedTerrain
from fwverify.observe.trace import Channel
from fwverify.problems.cases import Case
from fwverify.strategies.recipe import Recipe

_TINY = 1e-5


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
    mishaps: Counter[str] = field(default_factory=Counter)  # so that the first does not hide the others
    closest: dict[str, float] = field(default_factory=dict)
    findings: dict[str, Finding] = field(default_factory=dict)  # the first for each check
    fail_fast: bool = False
    halted: bool = False  # by a hang, which is too costly to meet again, or by failing fast

    def note(self, case: Case, recipe: Recipe | None, runs: list[Evidence], found: Verdicts) -> Counter[str]:
        """Returns the situations that these runs met."""
        self.problems += 1
        self.examined.update(found.keys())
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
                if run.solver.variant != "other":  # which claims nothing about its steps
                    self.rulings.update(step.ruling.value for step in run.steps)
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
        self.mishaps += later.mishaps
        for name, ratio in later.closest.items():
            self._approach(name, ratio)
        self.findings = later.findings | self.findings
        self.halted |= later.halted


def _features(recipe: Recipe | None, run: Evidence) -> dict[str, bool]:
    if recipe is None:
        return {"saved cases": run.trace.channel is not Channel.FILE}
    problem = run.problem
    gradient = problem.grad(problem.x0)
    return {
        "optimal starts": run.usable and run.converged[0],
        "optimal vertices": problem.optimum is not None and run.is_vertex(problem.optimum.x),
        "zero gradients": not gradient.any(),
        "all-positive gradients": bool((gradient > 0).all()),
        "scaled f": recipe.scale != 0 and recipe.objective != "logistic",
        "shifted f": bool(getattr(problem.objective, "constant", 0)),
        "unequal sides": recipe.family == "box" and len(set(np.subtract(*problem.polytope.bounds))) > 1,
        "integer starts": problem.x0.dtype.kind == "i",
        "loose tolerances": recipe.loose != 0,
        "caps of 0 or 1": problem.max_iter <= 1,
    }


def _events(run: Evidence) -> Counter[str]:
    events = Counter[str]()
    for step in run.steps:
        events["steps past convergence"] += step.ruling is Ruling.CONVERGED
        if step.ruling is not Ruling.ALLOWED or not step.fits:
            continue
        fit = step.fits[0]
        held = [vertex for vertex, weight in fit.before.weights.items() if weight > run.rounding.pruning]
        events["ties"] += step.tie
        events["tiny steps"] += fit.step < _TINY
        events["tiny weights"] += any(fit.before.weights[vertex] < _TINY for vertex in held)
        events["supports above n + 1"] += len(held) > run.problem.n + 1
        if step.is_drop:
            events["drop steps"] += 1
            if held:
                age = {held[-1]: "the newest", next(iter(fit.before.weights)): "the first"}
                events[f"drops of {age.get(fit.move.source or (), 'an older')} vertex"] += 1
    if run.solver.variant.startswith("in-face") and isinstance(run.terrain, ListedTerrain):
        tight = run.trace.iterates @ run.terrain.rows.T - run.terrain.bounds <= run.position_errors[:, None]
        events["face changes"] += int((tight[1:] != tight[:-1]).any(axis=1).sum())
    return events
