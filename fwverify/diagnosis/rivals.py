"""Naming what a solver is, when it is not what it says."""

from __future__ import annotations

import contextlib
import dataclasses
import itertools
from collections import Counter
from collections.abc import Callable, Iterator
from typing import Any

from fwverify.errors import FwverifyError
from fwverify.judge.evidence import Evidence
from fwverify.judge.rules import RULES
from fwverify.judge.step import Ruling
from fwverify.models.posing import Rejected, for_data, fresh_case
from fwverify.observe.declaration import VARIANT_TRAITS, Solver
from fwverify.problems.cases import Case
from fwverify.strategies.maps import case_of
from fwverify.strategies.recipe import evenly_drawn

_PROBLEMS, _CAP = 60, 12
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
    for sample in itertools.chain([case], _samples(declared)):
        for run in runs_on(sample):
            if not run.usable:
                return None
            for rival in list(rivals):
                try:
                    rulings = Counter(step.ruling for step in Evidence(rival, run.problem, run.trace).steps)
                except FwverifyError:  # it needs a constant of f, or faces, that this problem lacks
                    rulings = Counter([Ruling.REJECTED])
                allowed[id(rival)] += rulings[Ruling.ALLOWED]
                if rulings[Ruling.REJECTED]:
                    rivals.remove(rival)
        if not rivals:
            return None
    best = max(rivals, key=lambda rival: allowed[id(rival)])
    return f"{best.variant} with {best.step} steps" if allowed[id(best)] >= _LEAST_STEPS else None


def _samples(solver: Solver) -> Iterator[Case]:
    if solver.model is None:
        for variation in range(_PROBLEMS - 1):
            plain: dict[str, Any] = {
                "max_iter": _CAP,
                "start": "vertex",
                "image": "none",
                "loose": 0,
                "dust": 0,
            }
            yield case_of(dataclasses.replace(evenly_drawn(solver, variation), **plain), solver)
        return
    drawn: list[dict[str, Any]] = []
    for_data(solver, drawn.append, 0)
    for data in drawn:
        with contextlib.suppress(Rejected):
            yield fresh_case(solver, data, _CAP, 2.0**-24)
