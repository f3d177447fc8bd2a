"""f never rises, and each step gains what the curvature promises."""

from __future__ import annotations

import numpy as np

from fwverify.checks.registry import GUARANTEED_STEPS, Examined, Findings, check, unless
from fwverify.checks.violation import Violation
from fwverify.judge.evidence import Evidence
from fwverify.observe.declaration import Solver
from fwverify.words import number


def _may_rise(solver: Solver) -> str | None:
    return None if solver.descends else f"f may rise under {solver.step} steps"


@check("monotone", _may_rise)
def primal_gap_never_rises(run: Evidence) -> Findings:
    """f(x[t+1]) <= f(x[t]); so f minus the best lower bound so far never rises either."""
    errors = np.maximum(run.value_errors, np.roll(run.value_errors, 1))  # at the two ends of each step
    slack = 2 * errors + (run.solver.step == "line-search") * run.rounding.of_search(0.0)
    if run.solver.variant == "fully-corrective":
        slack = slack + run.tol
    for t, rise in enumerate(np.diff(run.values).tolist()):
        if rise > slack[t + 1]:
            yield Violation(
                f"f rises by {number(rise, 3)} at step {t}",
                t,
                f"f <= {number(run.values[t])}",
                f"f = {number(run.values[t + 1])}",
            )
        yield Examined()
    if not run.trace.complete:
        if (rise := run.problem.f(run.trace.last) - run.values[-1]) > slack[-1] * (run.problem.max_iter + 1):
            yield Violation(f"f at the last point is {number(rise, 3)} above f at iterate {run.trace.steps}")
        yield Examined()


@check("progress", unless(steps=(*GUARANTEED_STEPS, "power-of-two")))
def each_step_gains_what_curvature_promises(run: Evidence) -> Findings:
    """With slope s, f falls by at least the largest ηs - Lη²/2 over 0 <= η <= η_max.

    This holds for both rules at every step; the paper's full-step bound s/2 does not for line search.
    """
    for t, step in enumerate(run.steps):
        if run.converged[t]:
            continue
        options = [
            (a.move.slope - a.move.slope_error, a.move.largest - a.move.largest_error) for a in step.attempts
        ]
        if run.solver.step == "power-of-two":
            options = [(a.move.slope - a.move.slope_error, a.size.low) for a in step.attempts]
        elif run.solver.variant in ("vanilla", "fully-corrective"):
            options = [(run.gaps[t] - run.gap_errors[t], 1.0)]
        if not options:
            continue
        promised = min(_promise(slope, largest, run.curvature) for slope, largest in options)
        slack = 2 * run.value_errors[t : t + 2].max()
        if run.solver.step == "line-search":
            slack += run.rounding.of_search(max(slope * max(1.0, largest) for slope, largest in options))
        if run.solver.variant == "fully-corrective":
            slack += run.tol + run.rounding.of_search(run.gaps[: t + 1].max())
        if (gained := run.values[t] - run.values[t + 1]) < promised - slack:
            yield Violation(
                f"step {t} gains less than the curvature promises",
                t,
                f"f falls by {number(promised, 4)} or more",
                f"f falls by {number(gained, 4)}",
            )
        yield Examined()


def _promise(slope: float, largest: float, curvature: float) -> float:
    step = max(0.0, min(slope / curvature, largest))
    return step * slope - curvature * step**2 / 2
