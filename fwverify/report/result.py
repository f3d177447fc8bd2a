"""The outcome of a check, as data."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

from fwverify.checks.violation import Violation
from fwverify.observe.edits import as_source
from fwverify.problems.cases import Case

_CONVERTED = ("checks", "doubt", "findings", "edit")  # fields that the JSON holds in another form


@dataclass
class Failure:
    violation: Violation
    problem: str = ""  # in words
    case: Case | None = None
    path: str | None = None
    script: str | None = None
    plot: str | None = None
    needs_solver: bool = False  # its case names no solver that can be imported
    causes: dict[str, int] = field(default_factory=dict)  # of runs without a result, and how many each
    assuming: dict[str, Any] = field(default_factory=dict)  # keywords that were added to the declaration

    def to_json(self) -> dict[str, Any]:
        violation = self.violation
        details = {
            "message": violation.summary,
            "step": violation.step,
            "problem": self.problem,
            "allowed": violation.allowed,
            "observed": violation.observed,
            "hint": violation.hint,
            "traceback": violation.traceback,
            "script": self.script,
            "plot": self.plot,
            "causes": self.causes or None,
            "assuming": as_source(self.assuming),
        }
        return {"case": self.path} | _given(details)


def _given(details: dict[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in details.items() if value not in (None, "")}


@dataclass
class Finding:
    """One cause. The first of its ``checks`` is the one that its smallest case shows."""

    failure: Failure
    checks: list[str]
    problems: int = 1
    only_when: str = ""
    support: str = ""  # the counts behind that
    worst: str = ""  # the largest damage seen
    worst_failure: Failure | None = None
    lines: dict[str, str] = field(default_factory=dict)  # source by "file:line", the most suspect first
    hint: str = ""  # from an experiment
    printed: str = ""
    declare: str = ""  # the keywords that end it, if it may be a mere habit
    condition: str = ""  # under which it is one

    @property
    def message(self) -> str:
        when = f", only when {self.only_when}" * bool(self.only_when)
        return self.failure.violation.summary + when + f"; {self.hint}" * bool(self.hint)

    @property
    def case(self) -> str | None:
        return self.failure.path

    @property
    def hints(self) -> list[str]:
        """A check's own guess is void once the cause is known."""
        return [hint for hint in (self.hint, "" if self.declare else self.failure.violation.hint) if hint]

    def to_json(self) -> dict[str, Any]:
        details = {name: getattr(self, name) for name in ("support", "printed", "declare", "condition")}
        if worst := self.worst_failure:
            details |= {"worst_problem": worst.problem, "worst_case": worst.path}
        return {
            **{key: value for key, value in self.failure.to_json().items() if key not in ("causes", "hint")},
            **{name: getattr(self, name) for name in ("message", "checks", "problems", "only_when", "worst")},
            "lines": list(self.lines),
            **_given(details | {"hint": "; ".join(self.hints)}),
        }


@dataclass
class CheckResult:
    """``status`` is passed, failed or skipped; ``problems`` counts those on which the premise held."""

    name: str
    status: str
    problems: int = 0
    reason: str = ""  # why it was skipped, and what would enable it
    failure: Failure | None = None
    expected: str | None = None  # the reason given for an expected failure
    closest: float | None = None  # the largest observed / bound

    @property
    def ok(self) -> bool:
        return self.status != "failed" or self.expected is not None

    def to_json(self) -> dict[str, Any]:
        document: dict[str, Any] = {"name": self.name, "status": self.status, "problems": self.problems}
        details: dict[str, Any] = {
            "reason": self.reason,
            "expected_failure": self.expected,
            "closest": self.closest,
        }
        return document | _given(details) | (self.failure.to_json() if self.failure else {})


@dataclass
class Outcome:
    solver: str
    checks: list[CheckResult]
    problems: int = 0
    variant: str = ""
    step: str = ""
    seed: int | None = None
    channel: str = ""
    steps: dict[str, int] = field(default_factory=dict)  # by the verdict of allowed-step
    coverage: dict[str, int] = field(default_factory=dict)  # how often each situation came up
    behaves_as: str | None = None
    interrupted: bool = False
    resumed: int = 0  # of the problems, those that a campaign file held already
    passed_over: int = 0  # draws of data that the model rejected
    basis: str = ""  # what a pass rests on
    doubt: str = ""  # why too little could be judged for a pass, and what would help
    findings: list[Finding] = field(default_factory=list)  # the most serious first
    edit: dict[str, Any] = field(default_factory=dict)  # that ends every finding which is a mere habit
    retried: int = 0  # the problems on which it was tried
    retry_doubt: str = ""  # why that search was no pass, if nothing failed in it
    limits: str = ""  # those that the declaration has
    stranded: str = ""  # why the workers could not finish the search
    method: str = ""  # the variant, with what modifies it

    @property
    def verdict(self) -> str:
        """pass, fail or inconclusive."""
        if not (self.stranded or all(check.ok for check in self.checks)):
            return "fail"
        return "inconclusive" if self.reason else "pass"

    @property
    def reason(self) -> str:
        """Why the verdict is no pass, even if nothing failed."""
        return (
            "the search was interrupted: run it to its end"
            if self.interrupted
            else self.stranded or self.doubt
        )

    @property
    def declare(self) -> str:
        """The edit, as keyword arguments in Python."""
        return as_source(self.edit)

    @property
    def ok(self) -> bool:
        return self.verdict == "pass"

    @property
    def failures(self) -> list[CheckResult]:
        return [check for check in self.checks if check.status == "failed"]

    @property
    def all_failures(self) -> list[Failure]:
        """Of the checks and of the findings."""
        found = [check.failure for check in self.checks] + [finding.failure for finding in self.findings]
        return list({id(failure): failure for failure in found if failure}.values())

    def __getitem__(self, name: str) -> CheckResult:
        return {check.name: check for check in self.checks}[name]

    def to_json(self) -> dict[str, Any]:
        return {
            "format": 1,
            "verdict": self.verdict,
            "reason": self.reason if self.verdict == "inconclusive" else "",
            **{key: value for key, value in vars(self).items() if key not in _CONVERTED},
            "declare": self.declare,
            "checks": [check.to_json() for check in self.checks],
            "findings": [finding.to_json() for finding in self.findings],
        }
