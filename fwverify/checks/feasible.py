"""Iterates lie in the polytope, and recorded weights prove it."""

from __future__ import annotations

from fwverify.checks.registry import Examined, Findings, check
from fwverify.checks.violation import Violation
from fwverify.judge.evidence import Evidence
from fwverify.words import number, point


@check("feasible", needs="no run ended with a finite result")
def iterates_lie_in_the_polytope(run: Evidence) -> Findings:
    polytope, trace = run.problem.polytope, run.trace
    spread = run.problem.n  # a constraint may add up the errors of all coordinates
    for t in range(1, len(trace.iterates)):
        if (outside := polytope.violation(trace.iterates[t])) > spread * run.position_errors[t]:
            summary = f"iterate {t} lies outside the polytope, by {number(outside, 3)}"
            yield Violation(summary, t - 1, observed=point(trace.iterates[t]))
    if not trace.complete:
        unseen = run.position_errors[-1] * (run.problem.max_iter + 1)
        if (outside := polytope.violation(trace.last)) > spread * unseen:
            summary = f"the last point lies outside the polytope, by {number(outside, 3)}"
            yield Violation(summary, observed=point(trace.last))
    yield Examined()


@check("decomposition", needs="no weights were recorded: call problem.record(x, vertices, weights)")
def weights_are_a_convex_combination_that_gives_x(run: Evidence) -> Findings:
    for t in run.trace.decompositions:
        if flaw := run.flaw_in_decomposition(t, run.steps[t - 1].drift if t else 0.0):
            yield Violation(
                f"the decomposition of iterate {t} is not valid", t - 1 if t else None, observed=flaw
            )
        yield Examined()
