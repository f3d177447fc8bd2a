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
from fwverify.models.posing import as_case
from fwverify.numbers import as_float
from fwverify.observe.channels import observe
from fwverify.observe.declaration import Solver
from fwverify.observe.trace import Channel, Mishap, Trace
from fwverify.problems.cases import Case, Draw
from fwverify.problems.problem import Problem
from fwverify.sandbox import Casualty, Sandbox

Verdicts = dict[str, Violation | Examined]


def _observe(solver: Solver, job: Problem | Draw, *options: bool) -> Trace:
    """A model's problem may hold any function, so it is made again here and never sent."""
    return observe(solver, job if isinstance(job, Problem) else as_case(solver, job, False).problem, *options)


class Examiner(Sandbox):
    def __init__(self, solver: Solver, timeout: float) -> None:
        super().__init__(partial(_observe, solver), timeout)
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
        runs = [self._evidence(case.problem, confirm)]
        found = verdicts(runs[0], names)
        if runs[0].trace.own_start and _any_failed(found):
            # What looked like a start of its own may have been the end of a first step from x0.
            from_x0 = self._evidence(case.problem, confirm, False)
            if not _any_failed(again := verdicts(from_x0)):
                runs, found = [from_x0], {name: again[name] for name in names if name in again}
        if case.image and runs[0].usable:
            mapping, image = case.image
            runs.append(dataclasses.replace(self._evidence(image, confirm), original=(runs[0], mapping)))
            for name, verdict in verdicts(runs[1], names).items():
                if isinstance(verdict, Violation) and name != "affine-invariance":
                    verdict = dataclasses.replace(verdict, summary=f"on the image, {verdict.summary}")
                if not isinstance(found.get(name), Violation):
                    found[name] = verdict
        return runs, found

    def _evidence(self, problem: Problem, confirm: bool, may_start_elsewhere: bool = True) -> Evidence:
        trace = self._trace(problem, confirm, may_start_elsewhere)
        return Evidence(self.solver, problem, trace, rerun=partial(self._trace, confirm=False))

    def _trace(self, problem: Problem, confirm: bool, may_start_elsewhere: bool = True) -> Trace:
        started = time.monotonic()
        try:
            return self.call(
                problem if problem.data is None else Draw.of(problem), confirm, may_start_elsewhere
            )
        except Casualty as casualty:
            if casualty.kind in ("hung", "memory"):
                self.seconds_lost += time.monotonic() - started
            return Trace.failed(
                as_float(problem.x0), Mishap(casualty.kind, casualty.message, casualty.traceback)
            )


def _any_failed(found: Verdicts) -> bool:
    return any(isinstance(verdict, Violation) for verdict in found.values())
