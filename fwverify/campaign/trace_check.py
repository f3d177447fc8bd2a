"""Checking one run that has been written down."""

from __future__ import annotations

from typing import Any

from fwverify.campaign.summary import report_of
from fwverify.campaign.tally import Tally
from fwverify.checks.catalogue import CHECKS, verdicts
from fwverify.checks.registry import SEEN_STEPS
from fwverify.judge.evidence import Evidence
from fwverify.numbers import as_float
from fwverify.observe.declaration import Solver
from fwverify.observe.trace import Channel, Trace
from fwverify.problems.cases import Case
from fwverify.problems.problem import Problem
from fwverify.report.report import Report

_OF_LIVE_RUNS = (
    "completes",
    "untouched-inputs",
    "stopping",
    "affine-invariance",
    "decomposition",
    "gap-certificate",
    "support-size",
)


def check_trace(
    problem: Problem,
    iterates: Any,
    variant: str,
    step: str,
    resolution: Any = 0.0,
    name: str = "trace",
    *,
    dtype: Any = "float64",
) -> Report:
    """Check iterates from x0, one a row, that were computed in ``dtype``.

    Each coordinate is known to within ``resolution``: a number, or an array shaped like the iterates.
    """
    solver, points = Solver(id, variant, step, dtype=dtype, name=name), as_float(iterates)
    run = Evidence(solver, problem, Trace(points, points[-1], Channel.FILE, resolution=resolution))
    tally = Tally()
    tally.note(
        Case(problem), None, [run], verdicts(run, [name for name in CHECKS if name not in _OF_LIVE_RUNS])
    )
    report = report_of(solver, tally)
    for check in _OF_LIVE_RUNS:
        report[check].reason = "a trace does not show this: use fwverify check --command"
    for result in report.checks:
        if result.reason == SEEN_STEPS:
            result.reason = _why_no_step_was_judged(run)
    return report


def _why_no_step_was_judged(run: Evidence) -> str:
    if run.solver.needs_vertex and not run.starts_at_vertex:
        return "this variant starts from a vertex, and the first iterate is none: give the problem its x0"
    return "no step stands out from rounding before the gap is below tol: write more digits"
