"""The outcome of a check, as data."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

from fwverify.checks.violation import Violation
from fwverify.problems.cases import Case


@dataclass
class Failure:
    violation: Violation
    problem: str = ""  # in words
    case: Case | None = None
    path: str | None = None
    script: str | None = None
    plot: str | None = None
    causes: dict[str, int] = field(default_factory=dict)  # of runs without a result, and how many each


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
        if failure := self.failure:
            violation = failure.violation
            document["case"] = failure.path
            details |= {
                "message": violation.summary,
                "step": violation.step,
                "problem": failure.problem,
                "allowed": violation.allowed,
                "observed": violation.observed,
                "hint": violation.hint,
                "traceback": violation.traceback,
                "script": failure.script,
                "plot": failure.plot,
                "causes": failure.causes or None,
            }
        return document | {key: value for key, value in details.items() if value not in (None, "")}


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

    @property
    def verdict(self) -> str:
        """pass, fail or inconclusive."""
        if not all(check.ok for check in self.checks):
            return "fail"
        return "inconclusive" if self.reason else "pass"

    @property
    def reason(self) -> str:
        """Why the verdict is no pass, even if nothing failed."""
        return "the search was interrupted: run it to its end" if self.interrupted else self.doubt

    @property
    def ok(self) -> bool:
        return self.verdict == "pass"

    @property
    def failures(self) -> list[CheckResult]:
        return [check for check in self.checks if check.status == "failed"]

    def __getitem__(self, name: str) -> CheckResult:
        return {check.name: check for check in self.checks}[name]

    def to_json(self) -> dict[str, Any]:
        return {
            "format": 1,
            "verdict": self.verdict,
            "reason": self.reason if self.verdict == "inconclusive" else "",
            **{key: value for key, value in vars(self).items() if key not in ("checks", "doubt")},
            "checks": [check.to_json() for check in self.checks],
        }
