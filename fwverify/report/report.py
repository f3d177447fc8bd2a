"""An outcome that prints as the command's text."""

from __future__ import annotations

from fwverify.report.result import Outcome
from fwverify.report.terminal import render


class Report(Outcome):
    def __str__(self) -> str:
        return self.text()

    def text(self, verbose: bool = False) -> str:
        """With ``verbose``, also the table of checks and the counts."""
        return render(self, verbose).plain
