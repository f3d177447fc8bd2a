"""The report as text. Built from Text objects, so that nothing a user wrote is read as markup."""

from __future__ import annotations

import shlex
import textwrap

from rich.text import Text

from fwverify.report.escaping import printable
from fwverify.report.result import CheckResult, Outcome
from fwverify.words import count

_STYLES = {"passed": "green", "failed": "bold red", "skipped": "dim"}


def render(report: Outcome) -> Text:
    claim = f": {report.variant} with {report.step} steps" if report.variant else ""
    text = Text(printable(f"{report.solver}{claim}\n\n"), "")
    for check in report.checks:
        text.append(f"  {check.status:8}", _STYLES[check.status])
        text.append(printable(f"{check.name:19}{_remark(check)}".rstrip() + "\n"))
    if report.channel:
        steps = ", ".join(f"{amount:,} {ruling}" for ruling, amount in report.steps.items())
        met = ", ".join(f"{name} {amount:,}" for name, amount in report.coverage.items())
        text.append(
            "\n" + _row("channel", report.channel) + _row("steps", steps) + _row("came up", met, wrap=True)
        )
    for check in report.failures:
        text.append("\n").append(render_failure(check))
    if report.behaves_as:
        text.append(f"\nThe solver behaves as {report.behaves_as}.\n", "bold")
    return text.append("\n" + _last_line(report), "bold red" if report.verdict == "fail" else "bold")


def _last_line(report: Outcome) -> str:
    scope = count(report.problems, "problem") + ("" if report.seed is None else f", seed {report.seed}")
    scope += f" ({count(report.passed_over, 'draw')} passed over)" * bool(report.passed_over)
    scope += f"; {report.resumed:,} of them were run before, as the campaign file says" * bool(report.resumed)
    if report.verdict == "fail":
        failed = f"{count(sum(not check.ok for check in report.checks), 'check')} failed"
        return (
            f"INTERRUPTED: {failed} so far on {scope}" if report.interrupted else f"FAIL: {failed} on {scope}"
        )
    return f"{report.verdict.upper()} on {scope}: {report.reason or report.basis}"


def render_failure(check: CheckResult) -> Text:
    assert check.failure is not None
    failure, violation = check.failure, check.failure.violation
    rows = {
        "problem": failure.problem,
        "allowed": violation.allowed,
        "observed": violation.observed,
        "hint": violation.hint,
        "where": violation.traceback,
        "all seen": _causes(failure.causes),
        "replay": failure.path and f"fwverify replay {shlex.quote(failure.path)}",
        "script": failure.script,
        "plot": failure.plot,
    }
    text = Text().append(f"FAILED {check.name}", "bold red").append(printable(f"   {violation.summary}\n"))
    return text.append("".join(_row(label, value) for label, value in rows.items()))


def _causes(causes: dict[str, int]) -> str:
    lines = [f"{cause}, in {count(runs, 'run')}" for cause, runs in causes.items()]
    return "\n".join(lines) if len(lines) > 1 else ""


def _remark(check: CheckResult) -> str:
    if check.status == "skipped":
        return check.reason
    if check.expected is not None:
        return f"{'as expected' if check.failure else 'UNEXPECTEDLY; expected to fail'}: {check.expected}"
    closest = "" if check.closest is None else f", reaching {check.closest:.3g} of the bound"
    return "" if check.failure else count(check.problems, "problem") + closest


def _row(label: str, value: str | None, wrap: bool = False) -> str:
    if not value:
        return ""
    lines = textwrap.wrap(value, 88) if wrap else textwrap.dedent(value).splitlines()
    return printable(f"  {label:10}" + f"\n{'':12}".join(lines) + "\n")
