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
        yield Violation(
            subject + mishap.message, hint=hint, traceback=mishap.traceback, cause=mishap.signature
        )
    yield Examined()


@check("finite", needs="no run ended with a result")
def numbers_are_finite(run: Evidence) -> Findings:
    trace = run.trace
    points = [*trace.iterates, trace.last]
    broken = next((t for t, x in enumerate(points) if not np.isfinite(x).all()), None)
    if (t := min((t for t in (broken, run.leaves_domain) if t is not None), default=None)) is not None:
        place, step = (f"iterate {t}", t - 1 if t else None) if t <= trace.steps else ("the last point", None)
        if t == broken:
            hint = "a zero direction or a zero gradient gives 0/0"
            yield Violation(f"{place} is not finite", step, observed=point(points[t]), hint=hint)
        summary, hint = (
            f"f or its gradient is not finite at {place}",
            "shorten the step until both are finite",
        )
        yield Violation(summary, step, "a point inside the domain of f", point(points[t]), hint)
    yield Examined()


@check("untouched-inputs", needs="no run ended with a result")
def inputs_are_untouched(run: Evidence) -> Findings:
    for name in run.trace.overwritten:
        if name != "x0" or not run.solver.overwrites_x0:
            hint = "copy it before updating in place"
            yield Violation(f"the solver overwrote problem.{name}", hint=hint, cause=name)
    yield Examined()
