"""What `identify` has found."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from rich.text import Text

from fwverify.report.escaping import printable
from fwverify.report.report import Report
from fwverify.report.result import Finding
from fwverify.report.terminal import render_finding
from fwverify.words import count


@dataclass
class Identity:
    solver: str
    variant: str
    step: str
    declare: str  # the keywords of the declaration, as Python source
    report: Report  # of a short search under it
    alike: list[str]  # the claims that fit as well
    nearest: str  # the named claim that came nearest, if the variant is "other"
    blindness: str  # why no step was seen
    method: str = ""  # the variant, with what modifies it

    @property
    def findings(self) -> list[Finding]:
        """Where the declaration stops fitting."""
        return [finding for finding in self.report.findings if not finding.declare]

    @property
    def reason(self) -> str:
        report = self.report
        return self.blindness or (
            report.retry_doubt if report.declare and not report.interrupted else report.reason
        )

    @property
    def verdict(self) -> str:
        return "fail" if self.findings else "inconclusive" if self.reason else "pass"

    def to_json(self) -> dict[str, Any]:
        names = ("verdict", "reason", "solver", "variant", "step", "declare", "alike", "nearest")
        document = {name: getattr(self, name) for name in names}
        return {"format": 1, **document, "findings": [finding.to_json() for finding in self.findings]}

    def render(self) -> Text:
        claim = f"{self.method or self.variant} with {self.step} steps"
        if self.blindness:
            lines = [f"{self.solver} cannot be identified: {self.blindness}."]
        elif self.variant == "other":
            lines = [f"{self.solver} is no method that fwverify has a name for."]
            lines += [f"The nearest: {self.nearest}."] * bool(self.nearest)
        else:
            lines = [f"{self.solver} is {'nearest to ' * bool(self.findings)}{claim}."]
            lines += [f"Its runs cannot tell that from {' or '.join(self.alike)}."] * bool(self.alike)
        lines += ["", f"    @fwverify.solver({self.declare})", ""] * (not self.blindness)
        if not self.findings and not self.blindness:
            tried = count(self.report.retried or self.report.problems, "problem")
            lines.append(f"With that declaration it passes on {tried}. fwverify check tries more.")
            lines[-1] = f"Nothing fails, but {self.reason}." if self.reason else lines[-1]
            lines.append("If you meant another method or rule, check that: a fault often makes a looser one.")
        lines += ["It stops fitting here:", ""] * bool(self.findings)
        return Text("\n").join([Text(printable("\n".join(lines))), *map(render_finding, self.findings)])

    def __str__(self) -> str:
        return self.render().plain
