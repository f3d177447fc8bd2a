"""From a tally to a report."""

from __future__ import annotations

from fwverify.campaign.tally import Tally
from fwverify.checks.catalogue import CHECKS
from fwverify.observe.declaration import Solver
from fwverify.report.problem_text import describe
from fwverify.report.report import Report
from fwverify.report.result import CheckResult, Failure


def report_of(solver: Solver, tally: Tally) -> Report:
    results = []
    for name, check in CHECKS.items():
        result = CheckResult(
            name, "passed", tally.examined[name], expected=solver.expected_failures.get(name)
        )
        result.closest = tally.closest.get(name)
        if finding := tally.findings.get(name):
            result.status = "failed"
            image = f"; and its image under {finding.case.image[0].name}" if finding.case.image else ""
            result.failure = Failure(finding.violation, describe(finding.case.problem) + image, finding.case)
            if name == "completes":
                result.failure.causes = dict(sorted(tally.mishaps.items()))
        elif not result.problems:
            result.status, result.reason = "skipped", check.exempts(solver) or check.needs
        results.append(result)
    channel = max(sorted(tally.channels), key=tally.channels.__getitem__, default="")
    steps, coverage = dict(sorted(tally.rulings.items())), dict(sorted(tally.coverage.items()))
    return Report(
        solver.name, results, tally.problems, solver.variant, solver.step, None, channel, steps, coverage
    )
