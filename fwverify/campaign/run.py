"""From a solver to a report."""

from __future__ import annotations

import contextlib
import dataclasses
import sys
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

from fwverify.adapters.registry import load_solver
from fwverify.campaign.examiner import Examiner
from fwverify.campaign.interrupt import interrupts_remembered
from fwverify.campaign.journal import Journal
from fwverify.campaign.search import search
from fwverify.campaign.shrink import shrink as shrunk
from fwverify.campaign.summary import report_of
from fwverify.campaign.tally import Finding, Tally
from fwverify.checks.catalogue import CHECKS
from fwverify.diagnosis.rivals import behaves_as
from fwverify.errors import FwverifyError, InputError, naming
from fwverify.formats.json_file import read_json
from fwverify.models.posing import as_case
from fwverify.observe.declaration import Solver, declared
from fwverify.problems.cases import Case, SavedCase
from fwverify.report.artefacts import write_artefacts
from fwverify.report.escaping import printable
from fwverify.report.report import Report
from fwverify.sandbox import DEFAULT_TIMEOUT

DEFAULT_EXAMPLES = 1000
_BATCHES_AFTER_A_FAILURE = 1  # in a search of the default length, whose user is waiting


def check_solver(
    run: Any,
    seed: int = 0,
    *,
    examples: int | None = None,
    variant: str | None = None,
    step: str | None = None,
    model: str | None = None,
    jobs: int = 1,
    scheduler: str | None = None,
    campaign: str | Path | None = None,
    timeout: float = DEFAULT_TIMEOUT,
    shrink: bool = True,
    fail_fast: bool = False,
    cases: str | Path | None = None,
    progress: Callable[[str, int], None] = lambda stage, problems: None,
) -> Report:
    """Check a solver, or a target as the command line spells it. A failed check raises nothing.

    Unless ``examples`` is given, 1,000 problems are tried, or 100 to 200 past the first failure.
    With a folder as ``cases``, failures are saved there, and those saved before are tried first.
    With a file as ``campaign``, progress is kept there, and the same call goes on from it.
    Ctrl-C ends the search early, with a report that is marked as interrupted.
    """
    solver = (load_solver if isinstance(run, str) else declared)(run, variant, step, model)
    patient, examples = examples is not None, DEFAULT_EXAMPLES if examples is None else examples
    if examples < 1 or jobs < 1 or seed < 0 or not timeout > 0:
        raise InputError("examples, jobs and timeout must be positive, and seed 0 or more")
    if unknown := set(solver.expected_failures) - set(CHECKS):
        raise InputError(f"no check is called {min(unknown)!r}: choose from {', '.join(CHECKS)}")
    journal = None if campaign is None else Journal(campaign, solver, seed, examples)
    tally, resembles, interrupted = (journal and journal.load()) or Tally(), None, False
    tally.fail_fast = fail_fast
    failing_batches, resumed = 0, tally.problems

    def keep(tally: Tally) -> None:
        nonlocal failing_batches
        failing_batches += bool(set(tally.findings) - set(solver.expected_failures))
        tally.halted |= not patient and failing_batches > _BATCHES_AFTER_A_FAILURE
        if journal:
            journal.save(tally)

    def tick(stage: str) -> None:
        raise_if_interrupted()
        progress(stage, tally.problems)

    try:
        with interrupts_remembered() as raise_if_interrupted:
            if not tally.batches:
                _try_saved_cases(solver, cases, timeout, tally)
            search(solver, tally, seed, examples, timeout, scheduler or jobs, partial(tick, "checking"), keep)
            if shrink:
                resembles = _shrink_and_diagnose(solver, timeout, tally, tick)
    except KeyboardInterrupt:
        interrupted = True
    report = dataclasses.replace(
        report_of(solver, tally), seed=seed, behaves_as=resembles, interrupted=interrupted, resumed=resumed
    )
    if cases is not None:
        for name, finding in tally.findings.items():
            if failure := report[name].failure:
                write_artefacts(failure, SavedCase(finding.case, name, **solver.labels), cases)
    return report


def replay(case: str | Path | dict[str, Any], run: Any = None, timeout: float = DEFAULT_TIMEOUT) -> Report:
    """Run a saved case, a file or its contents, on the solver that it names or on ``run``."""
    place = contextlib.nullcontext if isinstance(case, dict) else partial(naming, case)
    with place():
        document = case if isinstance(case, dict) else read_json(case)
        labels = SavedCase.labels(document)
    run = labels["target"] if run is None else run
    claims = labels["variant"], labels["step"], labels.get("model")
    solver, tally = (load_solver if isinstance(run, str) else declared)(run, *claims), Tally()
    with place():
        posed = as_case(solver, SavedCase.from_spec(document).case)
    if solver.model is not None and posed.problem.data is None:
        raise InputError("the solver takes the data of a model, and this case holds none")
    with Examiner(solver, timeout) as examiner:
        tally.note(posed, None, *examiner.examine(posed))
    report = report_of(solver, tally)
    for check in report.checks:
        if check.failure and not isinstance(case, dict):
            check.failure.path = str(case)
    return report


def _try_saved_cases(solver: Solver, folder: str | Path | None, timeout: float, tally: Tally) -> None:
    with Examiner(solver, timeout) as examiner:
        for case in _saved_for(solver, folder):
            if not tally.halted:
                tally.note(case, None, *examiner.examine(case))


def _shrink_and_diagnose(
    solver: Solver, timeout: float, tally: Tally, tick: Callable[[str], None]
) -> str | None:
    """Shrinks the findings in place. Returns what the solver behaves as, if not as it claims."""
    done: list[Finding] = []
    with Examiner(solver, timeout) as examiner:
        for name in [name for name in CHECKS if name in tally.findings]:
            tick(f"shrinking {name}")
            tally.findings[name] = shrunk(examiner, name, tally.findings[name], done)
            done.append(tally.findings[name])
        if "allowed-step" in tally.findings and "completes" not in tally.findings:
            return behaves_as(
                solver,
                as_case(solver, tally.findings["allowed-step"].case),
                lambda case: examiner.examine(case, [])[0],
            )
    return None


def _saved_for(solver: Solver, folder: str | Path | None) -> Iterator[Case]:
    for path in sorted(Path(folder).glob("*.json")) if folder else ():
        try:
            with naming(path):
                labels = SavedCase.labels(document := read_json(path))
                if labels != solver.labels | {"check": labels["check"]}:
                    continue
                case = as_case(solver, SavedCase.from_spec(document).case)
        except FwverifyError as error:
            print(printable(f"fwverify: passing over {error}"), file=sys.stderr)
            continue
        if solver.accepts(case.problem) is None:
            yield case
