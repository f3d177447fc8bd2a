"""The experiments by which an edit to a declaration is accepted or refused."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from fwverify.diagnosis.causes import OF_A_STEP, WITHOUT_RESULT, Cause, Specimen
from fwverify.diagnosis.examiner import Examiner
from fwverify.diagnosis.experiments import (
    as_guessed,
    fit_for,
    posed_again,
    roots_on,
    samples,
    subject_of,
)
from fwverify.diagnosis.features import Feature
from fwverify.diagnosis.premises import Census
from fwverify.errors import FwverifyError
from fwverify.judge.evidence import Evidence
from fwverify.observe.edits import Edit
from fwverify.polytopes.radii import radii
from fwverify.problems.cases import Case

MOST = 3 / 4  # of its specimens, which an edit must mend: a few may fail for another cause as well
SAMPLES = 20


class Inquiry:
    def __init__(self, examiner: Examiner, cause: Cause, census: Census, failing: Cause) -> None:
        """``failing`` holds the problems of all causes."""
        self.examiner, self.solver = fit_for(examiner, cause.specimens[0]), examiner.solver
        self.cause, self.census, self.failing = cause, census, failing

    @cached_property
    def controls(self) -> list[Specimen]:
        return list(as_guessed(self.examiner, self.cause.specimens))

    @cached_property
    def runs(self) -> list[Evidence]:
        if self.cause.check == "completes":
            return []
        cases = (subject_of(self.solver, specimen).case for specimen in self.cause.specimens)
        return [run for case in cases if (run := self.examiner.examine(case, [])[0][0]).usable]

    def mended_by(self, edit: Edit, feature: Feature | None = None, share: float = MOST) -> bool:
        specimens = [s for s in self.controls if feature is None or feature.words in s.features]
        return mends(self.examiner.under(edit), specimens, share)

    def fits_others_too(self, edit: Edit) -> bool:
        """An edit that reads a run in another way must explain many runs, and not just a few by chance."""
        before, after = (
            sum(
                any(root.check in (*OF_A_STEP, *WITHOUT_RESULT) for root in roots_on(examiner, case).values())
                for case in samples(examiner.solver, SAMPLES)
            )
            for examiner in (self.examiner, self.examiner.under(edit))
        )
        return 2 * after <= before and before >= SAMPLES / 5

    def goes_with(self, feature: Feature) -> bool:
        """Most problems with the feature fail, and far fewer of the others fail in this way."""
        having, mine = self.census.features[feature.words], self.cause.features[feature.words]
        others = (self.cause.problems - mine) / max(self.census.problems - having, 1)
        return (
            bool(mine)
            and 8 * mine >= having
            and 2 * self.failing.features[feature.words] >= having
            and mine / having >= 3 * others
        )


def mends(examiner: Examiner, specimens: list[Specimen], share: float = MOST) -> bool:
    spare = int((1 - share) * len(specimens))
    for specimen in specimens:
        if (spare := spare - (not is_mended(examiner, specimen))) < 0:
            return False
    return bool(specimens)


def is_mended(examiner: Examiner, specimen: Specimen) -> bool:
    """Its violation is gone, though the run may go wrong later or in another way."""
    try:
        case = posed_again(examiner.solver, specimen)
        found = roots_on(fit_for(examiner, specimen), case) if case else {}
    except FwverifyError:  # the declaration does not go with this problem
        return False
    step = specimen.violation.step
    if specimen.check not in OF_A_STEP or step is None:
        return specimen.key not in found
    if case and isinstance(specimen.case, Case) and not _is_alike(case, specimen.case):
        return specimen.key not in found  # its steps are other steps
    later = (root.violation.step for root in found.values() if root.check in (*OF_A_STEP, "finite"))
    return all(other is not None and other > step for other in later)


def _is_alike(one: Case, other: Case) -> bool:
    same_set = radii(one.problem.polytope) == radii(other.problem.polytope)
    return same_set and np.array_equal(one.problem.x0, other.problem.x0)
