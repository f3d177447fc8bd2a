"""The lines of a solver that failing steps run, and passing ones seldom do; and what it printed.

The lines of step t are those that a cap of t + 1 runs more often than a cap of t, whatever the channel.
"""

from __future__ import annotations

import contextlib
import itertools
import os
import tempfile
from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from fwverify.diagnosis.causes import Specimen
from fwverify.diagnosis.examiner import Examiner
from fwverify.diagnosis.experiments import SAMPLE_CAP, fit_for, hangs, roots_on, samples, subject_of
from fwverify.observe.listening import Line, lines_run, print_into
from fwverify.problems.cases import Case
from fwverify.sandbox import Casualty

_SHOWN, _FAILING, _PASSING = 3, 6, 24
_NEARLY_ALL, _SELDOM = 0.8, 0.35
_LEAST_STEPS = 10  # that pass, to compare with
_PASSING_CAP = 8
_PRINTED_LINES, _PRINTED_BYTES = 12, 1200


class _Failing(NamedTuple):
    last: list[Line]  # the failing step, in the order of the run
    before: list[Line]  # the step before it, whose mistake may only show now
    run: list[Line]


def suspect_lines(examiner: Examiner, specimens: Sequence[Specimen]) -> list[Line]:
    """The first specimen is the one that is shown."""
    if hangs(specimens[0]):
        return []  # its traceback says where
    try:
        failing = [found for s in specimens[:_FAILING] if (found := _failing(examiner, s))]
        if not failing or not failing[0].run:
            return []
        steps, runs = _passing(examiner)
    except Casualty:
        return []
    if len(steps) < _LEAST_STEPS:
        return []
    scores = {}
    for line in dict.fromkeys([*failing[0].last, *failing[0].before, *failing[0].run]):
        now = _share(line, [f.last for f in failing])
        lately = _share(line, [f.last + f.before for f in failing])
        ever, of_steps = _share(line, [f.run for f in failing]), _share(line, steps)
        of_runs = _share(line, runs) if runs else 0.0
        # A line that every run begins with says nothing of a failure at the start.
        is_opening = of_runs > _NEARLY_ALL and not any(f.before for f in failing)
        by_step = lately >= _NEARLY_ALL and of_steps <= _SELDOM and not is_opening
        if by_step or (ever >= _NEARLY_ALL and runs and of_runs <= _SELDOM and of_steps <= _SELDOM):
            scores[line] = round((now + lately + ever) * (2 - of_steps - of_runs), 6)
    return sorted(_spread(scores)[:_SHOWN], key=lambda line: -scores[line])


def _share(line: Line, groups: Sequence[Sequence[Line] | set[Line]]) -> float:
    return sum(line in group for group in groups) / len(groups)


def _spread(scores: dict[Line, float]) -> list[Line]:
    """The lines of one branch tie. So the first line of each branch comes before any second."""
    seen, ranks = Counter[tuple[float, str]](), {}
    for line, score in scores.items():
        ranks[line] = seen[score, line.function], -score
        seen[score, line.function] += 1
    return sorted(scores, key=ranks.__getitem__)


def _failing(examiner: Examiner, specimen: Specimen) -> _Failing | None:
    case = subject_of(examiner.solver, specimen).case
    cap = _least_failing_cap(examiner, specimen, case)
    problem = case.image[1] if case.image and specimen.violation.on_image else case.problem
    counts = examiner.call(lines_run, problem, range(cap, max(cap - 5, -1), -1))
    # A run that stops before its cap does nothing more under the last caps.
    steps = [list(step) for later, earlier in itertools.pairwise(counts) if (step := later - earlier)]
    steps += [[], []]
    return _Failing(steps[0], steps[1], list(counts[0]))


def _least_failing_cap(examiner: Examiner, specimen: Specimen, case: Case) -> int:
    step, most = specimen.violation.step, case.problem.max_iter
    for cap in range(1, SAMPLE_CAP + 1) if step is None else range(step, step + 4):
        if examiner.solver.min_iter <= cap < most and specimen.key in roots_on(examiner, case.with_cap(cap)):
            return cap
    return most


def _passing(examiner: Examiner) -> tuple[list[set[Line]], list[set[Line]]]:
    """The lines of each step that passes, and of each problem that passes under any cap."""
    steps, runs = [], []
    for case in samples(examiner.solver, _PASSING):
        failures = [root.violation.step or 0 for root in roots_on(examiner, case).values()]
        last = min(_PASSING_CAP, min(failures, default=SAMPLE_CAP) - 1)
        if last > examiner.solver.min_iter:
            counts = examiner.call(lines_run, case.problem, range(examiner.solver.min_iter, last + 1))
            steps += [set(step) for earlier, later in itertools.pairwise(counts) if (step := later - earlier)]
            runs += [set().union(*counts)] * (not failures)
    return steps, runs


def printed_on(examiner: Examiner, specimen: Specimen) -> str:
    """The end of what one run prints."""
    case = subject_of(examiner.solver, specimen).case
    with tempfile.TemporaryDirectory() as folder:
        (file := Path(folder, "printed")).touch()
        examiner.close()  # a fresh child: a solver may print only on its first call
        with contextlib.suppress(Casualty):
            fit_for(examiner, specimen).call(print_into, case.problem, str(file))
        examiner.close()
        with file.open("rb") as stream:
            start = stream.seek(max(0, stream.seek(0, os.SEEK_END) - _PRINTED_BYTES))
            lines = stream.read().decode(errors="replace").rstrip().splitlines()
    return "\n".join(["..."] * bool(start or lines[:-_PRINTED_LINES]) + lines[-_PRINTED_LINES:])
