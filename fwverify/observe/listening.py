"""What a solver does besides its steps: the lines that it runs, and what it prints."""

from __future__ import annotations

import contextlib
import copy
import ctypes
import dataclasses
import os
import sys
from collections import Counter
from collections.abc import Iterable
from types import FrameType
from typing import Any, NamedTuple

from fwverify.observe.declaration import Solver
from fwverify.observe.frames import is_the_solvers
from fwverify.observe.runs import run_once
from fwverify.observe.variable import Cut
from fwverify.problems.problem import Problem

_MOST_LINES = 200_000  # of one run


class Line(NamedTuple):
    file: str
    number: int
    function: str


def lines_run(solver: Solver, problem: Problem, caps: Iterable[int]) -> list[Counter[Line]]:
    """How often each line of the solver runs, under each cap."""
    package = (solver.watch or "").partition(".")[0]  # a solver may live in one of the tools
    unwatched = dataclasses.replace(solver, watch=None)
    return [_traced(unwatched, problem, cap, package) for cap in caps]


def _traced(solver: Solver, problem: Problem, cap: int, package: str) -> Counter[Line]:
    counts, total = Counter[Line](), 0

    def on_line(frame: FrameType, event: str, argument: Any) -> Any:
        nonlocal total
        if event == "line":
            counts[Line(frame.f_code.co_filename, frame.f_lineno, frame.f_code.co_qualname)] += 1
            if (total := total + 1) > _MOST_LINES:
                raise Cut
        return on_line

    def on_call(frame: FrameType, event: str, argument: Any) -> Any:
        return on_line if is_the_solvers(frame.f_code.co_filename, package) else None

    before = sys.gettrace()
    sys.settrace(on_call)
    try:
        with contextlib.suppress(Exception, SystemExit):
            run_once(solver, problem, {}, cap)
    finally:
        sys.settrace(before)
    return counts


def reads_the_radius(solver: Solver, problem: Problem) -> bool:
    """In its own code, and not through the set's oracles."""
    has_read = False

    def get(polytope: Any, name: str) -> Any:
        nonlocal has_read
        has_read |= name == "radius" and is_the_solvers(sys._getframe(1).f_code.co_filename)
        return object.__getattribute__(polytope, name)

    polytope = copy.copy(problem.polytope)
    polytope.__class__ = type("Watched", (type(polytope),), {"__getattribute__": get})
    with contextlib.suppress(Exception, SystemExit):
        run_once(solver, dataclasses.replace(problem, polytope=polytope), {})
    return has_read


def print_into(solver: Solver, problem: Problem, file: str) -> None:
    """One run whose output goes to a file, which outlives a crash. For a child that is then closed."""
    with open(file, "a", buffering=1, encoding="utf-8", errors="replace") as stream:
        for descriptor in (1, 2):
            os.dup2(stream.fileno(), descriptor)
        sys.stdout = sys.stderr = stream
        with contextlib.suppress(BaseException):
            run_once(solver, problem, {})
        if os.name == "posix":
            ctypes.CDLL(None).fflush(None)  # what compiled code has printed
