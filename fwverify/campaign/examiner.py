"""Running one solver on cases, and judging the runs."""

from __future__ import annotations

import dataclasses
import time
from collections.abc import Callable, Iterable
from functools import partial

import scipy.optimize  # noqa: F401  (before any fork, or each child would import it for its first line search)

from fwverify.checks.catalogue import CHECKS, verdicts
from fwverify.checks.registry import Examined
from fwverify.checks.violation import Violation
from fwverify.judge.evidence import Evidence
from fwverify.numbers import as_float
from fwverify.observe.channels import observe
from fwverify.observe.declaration import Solver
from fwverify.observe.trace import Channel, Mishap, Trace
from fwverify.problems.cases import Case
from fwverify.problems.problem import Problem
from fwverify.sandbox import Casualty, Sandbox

Verdicts = dict[str, Violation | Examined]


class Examiner(Sandbox):
    def __init__(self, solver: Solver, timeout: float) -> None:
        super().__init__(partial(observe, solver), timeout)
        self.solver = solver
        self.seconds_lost = 0.0  # to hangs and to memory running out

    def examine(
        self,
        case: Case,
        names: Iterable[str] = CHECKS,
        wanted: Callable[[str, Violation], bool] = lambda name, violation: True,
    ) -> tuple[list[Evidence], Verdicts]:
        """The runs and their verdicts. No failure that is ``wanted`` rests on guessed iterates."""
        runs, found = self._examine(case, names, False)
        guessed = any(run.trace.channel in (Channel.CALLS, Channel.CAPS) for run in runs)
        if guessed and any(isinstance(v, Violation) and wanted(name, v) for name, v in found.items()):
            return self._examine(case, names, True)
        return runs, found

    def _examine(self, case: Case, names: Iterable[str], confirm: bool) -> tuple[list[Evidence], Verdicts]:
        rerun = partial(self._trace, confirm=False)
        runs = [Evidence(self.solver, case.problem, self._trace(case.problem, confirm), rerun=rerun)]
        found = verdicts(runs[0], names)
        if case.image and runs[0].usable:
            mapping, image = case.image
            runs.append(Evidence(self.solver, image, self._trace(image, confirm), (runs[0], mapping), rerun))
            for name, verdict in verdicts(runs[1], names).items():
                if isinstance(verdict, Violation) and name != "affine-invariance":
                    verdict = dataclasses.replace(verdict, summary=f"on the image, {verdict.summary}")
                if not isinstance(found.get(name), Violation):
                    found[name] = verdict
        return runs, found

    def _trace(self, problem: Problem, confirm: bool) -> Trace:
        started = time.monotonic()
        try:
            return self.call(problem, confirm)
        except Casualty as casualty:
            if casualty.kind in ("hung", "memory"):
                self.seconds_lost += time.monotonic() - started
            return Trace.failed(
                as_float(problem.x0), Mishap(casualty.kind, casualty.message, casualty.traceback)
            )
