"""The kinds of set and of objective that a solver is written for, where it has not said so."""

from __future__ import annotations

from collections.abc import Iterator

from fwverify.diagnosis.causes import OF_A_STEP, WITHOUT_RESULT, Cause
from fwverify.diagnosis.examiner import Examiner
from fwverify.diagnosis.experiments import roots_on, samples
from fwverify.strategies.recipe import options_for

_PROBES = 6  # for each kind
_REFUSALS = ("raised AttributeError", "raised NotImplementedError")


def kinds_taken(examiner: Examiner, cause: Cause) -> Iterator[tuple[str, list[str]]]:
    """A limit, and the kinds that pass while the rest nearly always fail.

    A solver that goes wrong on a few kinds has a fault, unless it refuses them for want of their data.
    """
    is_refusal = cause.kind.startswith(_REFUSALS)
    plain = examiner.under({"radius": examiner.solver.radius or 1})
    for limit, choice in (("objectives", "objective"), ("polytopes", "family")):
        if limit == "objectives" and not is_refusal:  # a step that is right for quadratics alone is a fault
            continue
        kinds = list(dict.fromkeys(options_for(examiner.solver)[choice]))
        failures = {
            kind: _failures(plain.under({limit: [kind]}), cause if is_refusal else None) for kind in kinds
        }
        taken = [kind for kind in kinds if not failures[kind]]
        others = len(kinds) - len(taken)
        if (
            taken
            and others
            and sum(failures.values()) >= 2 / 3 * others
            and (is_refusal or others >= len(taken))
        ):
            yield limit, taken


def _failures(examiner: Examiner, cause: Cause | None) -> float:
    """The share of some problems that fail: by this cause, if one is given."""
    failed = []
    for case in samples(examiner.solver, _PROBES):
        found = roots_on(examiner, case)
        checks = {root.check for root in found.values()}
        failed.append(
            cause.specimens[0].key in found if cause else bool(checks & {*OF_A_STEP, *WITHOUT_RESULT})
        )
        if failed == [True, True]:
            break
    return sum(failed) / max(len(failed), 1)
