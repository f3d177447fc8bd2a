"""From a tally to a report."""

from __future__ import annotations

from collections import Counter

from fwverify.campaign.tally import Tally
from fwverify.checks.catalogue import CHECKS
from fwverify.judge.step import Ruling
from fwverify.models.posing import as_case
from fwverify.observe.declaration import Solver
from fwverify.report.problem_text import describe
from fwverify.report.report import Report
from fwverify.report.result import CheckResult, Failure
from fwverify.words import count

_LEAST_JUDGED = 0.1  # of the steps short of convergence, for a pass
_HELP = {
    "rounding": "the others are no larger than rounding or a search's accuracy; "
    "use float64, scale the problem, or search more exactly",
    "digits": "the others do not stand out from the last digits; write more digits",
    "start": "this variant starts from a vertex, and from any other point its weights are not known; "
    "start at a vertex, give the problem its x0, or call problem.record(x, vertices, weights)",
}


def report_of(solver: Solver, tally: Tally) -> Report:
    results = []
    for name, check in CHECKS.items():
        result = CheckResult(
            name, "passed", tally.examined[name], expected=solver.expected_failures.get(name)
        )
        result.closest = tally.closest.get(name)
        if finding := tally.findings.get(name):
            result.status = "failed"
            case = as_case(solver, finding.case, False)
            image = f"; and its image under {case.image[0].name}" if case.image else ""
            result.failure = Failure(finding.violation, describe(case.problem) + image, case)
            if name == "completes":
                result.failure.causes = dict(sorted(tally.mishaps.items()))
        elif not result.problems:
            result.status, result.reason = (
                "skipped",
                check.exempts(solver) or tally.lacking.get(name, check.needs),
            )
        results.append(result)
    channel = max(sorted(tally.channels), key=tally.channels.__getitem__, default="")
    steps, coverage = dict(sorted(tally.rulings.items())), dict(sorted(tally.coverage.items()))
    report = Report(
        solver.name, results, tally.problems, solver.variant, solver.step, None, channel, steps, coverage
    )
    judged = tally.rulings[Ruling.ALLOWED] + tally.rulings[Ruling.REJECTED]
    report.basis = _basis(judged, tally.rulings[Ruling.UNDECIDED], report["converges"].status != "skipped")
    if not tally.rulings[Ruling.REJECTED]:
        report.doubt = _blindness(solver, tally) or _doubt(judged, tally)
    report.passed_over = tally.passed_over.total()
    return report


def _basis(judged: int, undecided: int, converges: bool) -> str:
    if judged:
        return f"{judged:,} of {count(judged + undecided, 'step')} judged"
    return "convergence only: no step was judged" if converges else "no step was judged, nor was convergence"


def _blindness(solver: Solver, tally: Tally) -> str:
    if not tally.problems and tally.passed_over:
        return f"all the data were passed over: {_commonest(tally.passed_over)}"
    if tally.unseen.total() <= tally.followed:
        return ""
    # A method without a name needs only its last point.
    return _commonest(tally.unseen) if solver.traits.named or solver.watch else ""


def _commonest(reasons: Counter[str]) -> str:
    return max(sorted(reasons), key=reasons.__getitem__)


def _doubt(judged: int, tally: Tally) -> str:
    # A run that has closed its gap down to rounding has no more to show, whatever its tol.
    undecided = tally.rulings[Ruling.UNDECIDED] - tally.doubts["floor"] * bool(judged)
    if judged >= _LEAST_JUDGED * (judged + undecided):
        return ""
    cause = max(_HELP, key=tally.doubts.__getitem__)
    return f"only {judged:,} of {count(judged + undecided, 'step')} could be judged: {_HELP[cause]}"
