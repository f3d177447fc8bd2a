"""Naming what a solver is, when it is not what it says."""

from __future__ import annotations

import dataclasses
from collections import Counter
from collections.abc import Callable

import numpy as np

from fwverify.judge.evidence import Evidence
from fwverify.judge.rules import RULES
from fwverify.judge.step import Ruling
from fwverify.observe.declaration import VARIANT_TRAITS, Solver
from fwverify.problems.cases import Case
from fwverify.strategies.maps import case_of
from fwverify.strategies.recipe import evenly_drawn

_PROBLEMS = 60
_LEAST_STEPS = 100


def behaves_as(declared: Solver, case: Case, runs_on: Callable[[Case], list[Evidence]]) -> str | None:
    """Another variant and rule that allow the run on the failing case, and each step of a sample of runs."""
    # Backtracking allows nearly any short step, so fitting it says nothing.
    rivals = [
        dataclasses.replace(declared, variant=variant, step=step, step_size=None)
        for variant, traits in VARIANT_TRAITS.items()
        for step in traits.steps
        if traits.named and not traits.simplex_like and RULES[step].determined
    ]
    allowed = Counter[int]()
    for variation in range(_PROBLEMS):
        for run in runs_on(case):
            if not run.usable:
                return None
            for rival in list(rivals):
                with np.errstate(all="ignore"):
                    rulings = Counter(step.ruling for step in Evidence(rival, run.problem, run.trace).steps)
                allowed[id(rival)] += rulings[Ruling.ALLOWED]
                if rulings[Ruling.REJECTED]:
                    rivals.remove(rival)
        if not rivals:
            return None
        recipe = evenly_drawn(declared, variation)
        case = case_of(
            dataclasses.replace(recipe, max_iter=12, start="vertex", image="none", loose=0, dust=0), declared
        )
    best = max(rivals, key=lambda rival: allowed[id(rival)])
    return f"{best.variant} with {best.step} steps" if allowed[id(best)] >= _LEAST_STEPS else None
