"""Iterates lie in the polytope, and recorded weights prove it."""

from __future__ import annotations

import numpy as np

from fwverify.checks.registry import Examined, Findings, check
from fwverify.checks.violation import Violation
from fwverify.judge.evidence import Evidence
from fwverify.numbers import Array
from fwverify.polytopes import Polytope
from fwverify.words import number, point

_MOST_SPREAD = 16  # an update may pass the errors of so many coordinates on to one


@check("feasible", needs="no run ended with a finite result")
def iterates_lie_in_the_polytope(run: Evidence) -> Findings:
    polytope, trace = run.problem.polytope, run.trace
    spread = min(run.problem.n, _MOST_SPREAD)
    if trace.own_start and polytope.excludes(trace.iterates[:1], spread * run.position_errors[:1])[0]:
        yield Violation(
            f"the start lies {_outside(polytope, trace.iterates[0])}", observed=point(trace.iterates[0])
        )
    if trace.steps:
        outside = polytope.excludes(trace.iterates[1:], spread * run.position_errors[1:])
        for t in (1 + np.flatnonzero(outside)).tolist():
            x = trace.iterates[t]
            summary = f"iterate {t} lies {_outside(polytope, x)}"
            yield Violation(summary, t - 1, observed=point(x))
    unseen = run.position_errors[-1:] * (run.problem.max_iter + 1)
    if not trace.complete and polytope.excludes(trace.last[None], spread * unseen)[0]:
        summary = f"the last point lies {_outside(polytope, trace.last)}"
        yield Violation(summary, observed=point(trace.last))
    yield Examined()


def _outside(polytope: Polytope, x: Array) -> str:
    distance = polytope.violation(x)  # a set may say that a point is outside, but not how far
    return f"outside the {polytope.noun}" + f", by {number(distance, 3)}" * bool(distance)


@check("decomposition", needs="no weights were recorded: call problem.record(x, vertices, weights)")
def weights_are_a_convex_combination_that_gives_x(run: Evidence) -> Findings:
    for t in run.trace.decompositions:
        if flaw := run.flaw_in_decomposition(t, run.position_errors[t]):
            yield Violation(
                f"the decomposition of iterate {t} is not valid", t - 1 if t else None, observed=flaw
            )
        yield Examined()
