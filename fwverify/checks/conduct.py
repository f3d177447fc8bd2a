"""What any routine owes its caller: to finish, to give finite numbers, and to leave its inputs alone."""

from __future__ import annotations

import numpy as np

from fwverify.checks.registry import Examined, Findings, check
from fwverify.checks.violation import Violation
from fwverify.judge.evidence import Evidence
from fwverify.words import point

_HINTS = {
    "hung": "if it is only slow, raise --timeout",
    "result": "return the last point, the list of iterates or an object with .x",
}


@check("completes")
def run_ends_with_a_result(run: Evidence) -> Findings:
    """No exception, hang, exit, crash or malformed result on a valid problem."""
    if mishap := run.trace.mishap:
        hint = _HINTS.get(mishap.kind, "")
        if "AttributeError" in mishap.message:
            hint = "a solver for some families only declares them: polytopes=[...], objectives=[...]"
        subject = (
            "" if mishap.kind == "result" and not mishap.message.startswith("returned") else "the solver "
        )
        yield Violation(subject + mishap.message, hint=hint, traceback=mishap.traceback)
    yield Examined()


@check("finite", needs="no run ended with a result")
def numbers_are_finite(run: Evidence) -> Findings:
    hint = "a zero direction or a zero gradient gives 0/0"
    for t in np.flatnonzero(~np.isfinite(run.trace.iterates).all(axis=1)).tolist():
        yield Violation(f"iterate {t} is not finite", t - 1, observed=point(run.trace.iterates[t]), hint=hint)
    if not run.finite:
        yield Violation("the last point is not finite", observed=point(run.trace.last), hint=hint)
    elif (outside := run.leaves_domain) is not None:
        seen = outside <= run.trace.steps
        yield Violation(
            f"f or its gradient is not finite at {f'iterate {outside}' if seen else 'the last point'}",
            outside - 1 if seen and outside else None,
            "a point inside the domain of f",
            point(run.trace.iterates[outside] if seen else run.trace.last),
            "a step must end where f is finite: shorten it until it does",
        )
    yield Examined()


@check("untouched-inputs", needs="no run ended with a result")
def inputs_are_untouched(run: Evidence) -> Findings:
    for name in run.trace.overwritten:
        yield Violation(f"the solver overwrote problem.{name}", hint="copy it before updating in place")
    yield Examined()
