"""From a search that has failed to its findings.

A habit or an edge of the input may hide a fault. So the search is repeated with each habit declared, and goes
on around each edge, until it passes or fails on ordinary input.
"""

from __future__ import annotations

import dataclasses
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from fwverify.campaign.leads import Diagnosis, Lead
from fwverify.campaign.shrink import shrink
from fwverify.campaign.tally import Tally
from fwverify.checks.catalogue import CHECKS
from fwverify.diagnosis.causes import OF_A_STEP, Cause, Specimen, merged, roots
from fwverify.diagnosis.damage import damage_of
from fwverify.diagnosis.examiner import Examiner
from fwverify.diagnosis.experiments import hangs, posed_again, subject_of
from fwverify.diagnosis.folding import folded
from fwverify.diagnosis.habits import habit_behind
from fwverify.diagnosis.inquiry import is_mended, mends
from fwverify.diagnosis.lines import printed_on, suspect_lines
from fwverify.diagnosis.premises import premise_of, scale_hint, stated
from fwverify.observe.declaration import Solver

_ROUNDS = 8


@dataclass
class Investigation:
    """``diagnosis`` is fit for a report at every moment, since the user may interrupt."""

    declared: Examiner
    diagnosis: Diagnosis
    search: Callable[[Solver, Tally], None]  # goes on with a tally
    tick: Callable[[str], None]

    def run(self) -> None:
        diagnosis, examiner, tally = self.diagnosis, self.declared, self.diagnosis.tally
        for _ in range(_ROUNDS):
            self.tick("looking for causes")
            habits = self._habits(examiner, tally)
            if habits:
                examiner = examiner.under(habits[-1].edit_after)
                tally = self._search_again(examiner, tally)
                diagnosis.adopt(habits)
                diagnosis.update(tally)
                continue
            faults = self._faults(examiner, tally)
            diagnosis.faults = faults
            edges = {lead.premise.feature.words for lead in faults if lead.premise and lead.premise.is_rare}
            is_all_edges = all(lead.premise and lead.premise.is_rare for lead in faults)
            if tally.fail_fast or not (faults and is_all_edges and edges - set(tally.avoided)):
                break
            tally.avoided, tally.halted = sorted({*tally.avoided, *edges}), False
            before = tally.problems
            self._search(examiner, tally)
            if tally.problems == before:
                break
            diagnosis.update(tally)
        diagnosis.retract_the_stop()
        self._show()

    def _habits(self, examiner: Examiner, tally: Tally) -> list[Lead]:
        """Those that explain some of this search's causes, each found with the ones before it declared."""
        found: list[Lead] = []
        failing, now = merged(tally.causes.values()), examiner
        for cause in sorted(tally.causes.values(), key=lambda cause: -cause.problems):
            if found and mends(now, cause.specimens):
                lead = next(lead for lead in found if mends(examiner.under(lead.edit_after), cause.specimens))
                lead.cause.add(cause)
            elif habit := habit_behind(now, cause, tally.census, failing):
                found.append(
                    Lead(merged([cause]), examiner.edit, habit=habit, edit_after={**now.edit, **habit.edit})
                )
                now = now.under(habit.edit)
        for lead in found:
            if feature := lead.habit and lead.habit.feature:
                # A fault may fail in the same way on the other problems, and is found among them.
                lead.cause = _at(lead.cause, feature.words)
                lead.premise = stated(feature, lead.cause, tally.census)
        return found

    def _search_again(self, examiner: Examiner, before: Tally) -> Tally:
        """It begins with the failures so far, so that no rare one is lost."""
        tally = Tally(fail_fast=before.fail_fast, avoided=before.avoided)
        for specimen in (specimen for cause in before.causes.values() for specimen in cause.specimens):
            if not tally.halted and (case := posed_again(examiner.solver, specimen)):
                runs, found = examiner.examine(case, wanted=tally.is_new)
                if roots(examiner.solver, found):
                    tally.note(case, specimen.recipe or specimen.origin, runs, found)
        self._search(examiner, tally)
        return tally

    def _search(self, examiner: Examiner, tally: Tally) -> None:
        examiner.close()  # a worker must not inherit its pipe
        self.search(examiner.solver, tally)

    def _faults(self, examiner: Examiner, tally: Tally) -> list[Lead]:
        causes = folded(tally.causes.values(), (examiner, tally.census))
        return [Lead(cause, examiner.edit, premise_of(examiner, cause, tally.census)) for cause in causes]

    def _show(self) -> None:
        """Shrinks a case for each finding and each failed check, and asks the solver about it."""
        done: list[Specimen] = []
        for lead in self.diagnosis.leads:
            examiner = self.declared.under(lead.edit)
            self.tick(f"shrinking {lead.shown.check}")
            confirmed = (found for specimen in lead.candidates if (found := _confirmed(examiner, specimen)))
            keeps = partial(_keeps_its_cause, examiner, lead, self.diagnosis.leads)
            lead.smallest = shrink(
                examiner, next(confirmed, lead.shown), keeps, briefly=bool(lead.habit or done)
            )
            done.append(lead.shown)
            self.tick("asking for its lines")
            lead.printed = printed_on(examiner, lead.shown)
            lead.worst = _confirmed(examiner, lead.cause.worst) if lead.cause.worst else None
            if not lead.habit:
                lead.hint = scale_hint(examiner, lead.cause)
            alike = [specimen for specimen in lead.cause.specimens if specimen.check == lead.shown.check]
            lead.lines = suspect_lines(examiner, [lead.shown, *alike]) if not lead.habit else []
        self.diagnosis.fold_by_lines()
        shown = {specimen.check for specimen in done}
        for name in CHECKS:
            if name not in shown and name in self.diagnosis.failures:
                self.tick(f"shrinking {name}")
                specimen, edit = self.diagnosis.failures[name]
                done.append(shrink(self.declared.under(edit), specimen, others=done, briefly=bool(done)))
                self.diagnosis.failures[name] = done[-1], edit


def _at(cause: Cause, feature: str) -> Cause:
    specimens = [specimen for specimen in cause.specimens if feature in specimen.features]
    worst = cause.worst if cause.worst and feature in cause.worst.features else specimens[0]
    return dataclasses.replace(cause, problems=cause.features[feature], specimens=specimens, worst=worst)


def _confirmed(examiner: Examiner, specimen: Specimen) -> Specimen | None:
    """A search confirms the iterates of the first failure of each kind, and of no other."""
    if hangs(specimen):
        return specimen
    runs, found = examiner.examine(subject_of(examiner.solver, specimen).case)
    for root in roots(examiner.solver, found).values():
        if root.check == specimen.check:
            damage = damage_of(runs[root.violation.on_image], root.checks)
            return dataclasses.replace(specimen, violation=root.violation, damage=damage)
    return None


def _keeps_its_cause(examiner: Examiner, lead: Lead, leads: list[Lead], smaller: Specimen) -> bool:
    """A smaller case must not slide to another finding that fails the same check."""
    others = [other for other in leads if other is not lead and other.edit == lead.edit]
    taken = {specimen.key for other in others for specimen in other.cause.specimens}
    if smaller.key not in {specimen.key for specimen in lead.cause.specimens} and (
        smaller.key in taken or smaller.check not in OF_A_STEP
    ):
        return False
    if lead.premise and not lead.premise.feature.holds(subject_of(examiner.solver, smaller)):
        return False
    if lead.habit is None or lead.premise:
        return True
    return is_mended(examiner.under(lead.edit_after), dataclasses.replace(smaller, recipe=None))
