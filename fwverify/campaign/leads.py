"""What is known so far of why a solver fails."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass, field

from fwverify.campaign.tally import Tally
from fwverify.checks.catalogue import CHECKS
from fwverify.diagnosis.causes import WITHOUT_RESULT, Cause, Specimen
from fwverify.diagnosis.folding import folded, goes_astray
from fwverify.diagnosis.habits import Habit
from fwverify.diagnosis.premises import Premise
from fwverify.observe.edits import Edit
from fwverify.observe.listening import Line


@dataclass(eq=False)
class Lead:
    """A finding in the making."""

    cause: Cause
    edit: Edit  # that was added to the declaration in the search that found it
    premise: Premise | None = None
    habit: Habit | None = None
    edit_after: Edit = field(default_factory=dict)  # with the habit
    smallest: Specimen | None = None
    worst: Specimen | None = None
    lines: list[Line] = field(default_factory=list)
    hint: str = ""
    printed: str = ""

    @property
    def candidates(self) -> list[Specimen]:
        """For the case that is shown: those of its commonest kind, and of the most telling check."""
        first = self.cause.specimens[0]
        order = {name: rank for rank, name in enumerate(CHECKS)} | {first.check: -1}
        return sorted(self.cause.specimens, key=lambda specimen: order[specimen.check])

    @property
    def shown(self) -> Specimen:
        return self.smallest or self.cause.specimens[0]

    @property
    def seriousness(self) -> float:
        at_an_edge = bool(self.premise and self.premise.feature.is_edge)
        return self.cause.damage.score / (1 + at_an_edge)


def leads_of(tally: Tally, edit: Edit) -> list[Lead]:
    """Without experiments."""
    return [Lead(cause, edit) for cause in folded(tally.causes.values())]


class Diagnosis:
    def __init__(self, tally: Tally) -> None:
        """``tally`` is the search under the solver's own declaration."""
        self.tally = tally
        self.faults = leads_of(tally, {})
        self.habits: list[Lead] = []
        self.edit: Edit = {}  # of all the habits, which a search has tried
        self.retry: Tally | None = None
        self.mishaps = Counter[str]()
        self.failures: dict[str, tuple[Specimen, Edit]] = {
            name: (specimen, self.edit) for name, specimen in tally.findings.items()
        }

    @property
    def leads(self) -> list[Lead]:
        return [
            lead
            for group in (self.faults, self.habits)
            for lead in sorted(group, key=lambda x: -x.seriousness)
        ]

    def adopt(self, habits: list[Lead]) -> None:
        for lead in habits:
            assert lead.habit is not None
            self.edit = lead.edit_after
            earlier = next((x for x in self.habits if x.habit and x.habit.topic == lead.habit.topic), None)
            if earlier and earlier.habit:
                earlier.cause.checks += lead.cause.checks
                earlier.habit = earlier.habit._replace(edit={**earlier.habit.edit, **lead.habit.edit})
            else:
                self.habits.append(lead)

    def retract_the_stop(self) -> None:
        """Early stops are no rule of the solver's own if some fit no rule, or if its directions are wrong."""
        stop = next((lead for lead in self.habits if lead.habit and lead.habit.topic == "stop"), None)
        fault = next((x for x in self.faults if x.cause.check == "stopping" and x.cause.kind != "cap"), None)
        fault = fault or next((x for x in self.faults if goes_astray(x.cause)), None)
        if stop and fault:
            self.habits.remove(stop)
            fault.cause.checks += stop.cause.checks
            self.edit = {name: value for name, value in self.edit.items() if name != "stop"}
            for lead in self.faults:
                # Its case is to be one that no rule explains.
                lead.edit = lead.edit if lead.cause.check == "stopping" else self.edit

    def fold_by_lines(self) -> None:
        """Failures of different checks that point to the very same lines have one cause."""
        first: dict[frozenset[Line], Lead] = {}
        for lead in [lead for lead in self.leads if lead.lines]:
            main, check = first.setdefault(frozenset(lead.lines), lead), lead.shown.check
            if check != main.shown.check and check not in WITHOUT_RESULT:
                main.cause.checks += lead.cause.checks
                self.failures[check] = lead.shown, lead.edit
                self.faults.remove(lead)

    def update(self, tally: Tally) -> None:
        """With the latest search, in which the habits so far were declared."""
        self.faults = leads_of(tally, self.edit)
        self.retry = None if tally is self.tally else tally
        self.mishaps |= tally.mishaps
        for name, specimen in tally.findings.items():
            self.failures.setdefault(name, (specimen, self.edit))
