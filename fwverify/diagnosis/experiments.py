"""Trying a failure again with one thing changed."""

from __future__ import annotations

import contextlib
import dataclasses
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from fwverify.diagnosis.causes import Root, Specimen, roots
from fwverify.diagnosis.examiner import Examiner
from fwverify.diagnosis.features import Subject
from fwverify.errors import FwverifyError
from fwverify.judge.evidence import Evidence
from fwverify.models.posing import Rejected, as_case, for_data, fresh_case
from fwverify.observe.declaration import Solver
from fwverify.problems.cases import Case, Draw
from fwverify.strategies.aimed import demanding
from fwverify.strategies.maps import case_of
from fwverify.strategies.recipe import evenly_drawn, options_for
from fwverify.words import data_text

SAMPLE_CAP = 12
_BRIEF = 1 / 5  # of the timeout, for an experiment on a hang: one that is cut short only counts as a hang


def hangs(specimen: Specimen) -> bool:
    return specimen.check == "completes" and specimen.violation.cause.startswith(
        ("did not finish", "used more")
    )


def fit_for(examiner: Examiner, specimen: Specimen) -> Examiner:
    if not hangs(specimen):
        return examiner
    brief = examiner.under({})
    brief.timeout *= _BRIEF
    return brief


def roots_on(examiner: Examiner, case: Case) -> dict[str, Root]:
    """They may rest on guessed iterates, so they steer the diagnosis and are never shown."""
    return roots(examiner.solver, examiner.examine(case, wanted=lambda name, violation: False)[1])


def as_guessed(examiner: Examiner, specimens: Iterable[Specimen]) -> Iterator[Specimen]:
    """The control for an experiment: how each fails in `roots_on` with nothing changed, if it does."""
    for specimen in specimens:
        if hangs(specimen):
            yield specimen
            continue
        found = roots_on(examiner, subject_of(examiner.solver, specimen).case).values()
        if root := next((root for root in found if root.check == specimen.check), None):
            yield dataclasses.replace(specimen, violation=root.violation)


def subject_of(solver: Solver, specimen: Specimen) -> Subject:
    return Subject(solver, as_case(solver, specimen.case, False), specimen.recipe)


def posed_again(solver: Solver, specimen: Specimen) -> Case | None:
    """What a search under this declaration would draw in its place; None if it is left out."""
    recipe, case = specimen.recipe, specimen.case
    with contextlib.suppress(FwverifyError):
        if isinstance(case, Draw):
            return as_case(
                solver, dataclasses.replace(case, max_iter=max(case.max_iter, solver.min_iter)), False
            )
        if recipe is None:
            return None if solver.leaves_out(case.problem) else case
        options = options_for(solver)
        if recipe.family in options["family"] and recipe.objective in options["objective"]:
            return case_of(recipe, solver)
    return None


def samples(solver: Solver, amount: int, families: tuple[str, ...] = ()) -> Iterator[Case]:
    """Plain problems with steps to take, and none of the edges."""
    if solver.model is not None:
        yield from _samples_of_a_model(solver, amount)
        return
    plain: dict[str, Any] = {
        "image": "none",
        "loose": 0,
        "dust": 0,
        "scale": 0,
        "shift": 0,
        "integers": False,
    }
    for variation in range(4 * amount):
        recipe = (evenly_drawn, demanding)[variation % 2](solver, variation)
        family = families[variation // 2 % len(families)] if families else recipe.family
        recipe = dataclasses.replace(recipe, **plain, family=family, max_iter=SAMPLE_CAP, start="worst")
        if _has_steps(case := case_of(recipe, solver)):
            yield case
            if not (amount := amount - 1):
                return


def _samples_of_a_model(solver: Solver, amount: int) -> Iterator[Case]:
    drawn: list[dict] = []
    for_data(solver, drawn.append, 0)
    # On the smallest data, all methods take the same steps.
    for data in sorted(drawn, key=lambda data: -len(data_text(data))):
        with contextlib.suppress(Rejected):
            if amount and _has_steps(case := fresh_case(solver, data, SAMPLE_CAP, 2.0**-24)):
                amount -= 1
                yield case


def _has_steps(case: Case) -> bool:
    return case.problem.gap(case.problem.x0) > case.problem.tol


def has_problems(examiner: Examiner) -> bool:
    """An edit may leave none, as a start at the origin does on a simplex."""
    try:
        return any(samples(examiner.solver, 1))
    except FwverifyError:
        return False


def works_in_float32(runs: Iterable[Evidence]) -> bool:
    ends = np.concatenate([[], *(run.trace.last for run in runs)])
    return bool(np.array_equal(ends, ends.astype(np.float32)) and (ends * 2**14 % 1).any())
