"""An outcome that prints as the command's text."""

from __future__ import annotations

from fwverify.report.result import Outcome
from fwverify.report.terminal import render


class Report(Outcome):
    def __str__(self) -> str:
        return render(self).plain
