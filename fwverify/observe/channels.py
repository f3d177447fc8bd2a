"""Running a solver on one problem, and recovering its iterates by the best channel that works."""

from __future__ import annotations

import dataclasses
import random
import traceback
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from fwverify.errors import FwverifyError
from fwverify.numbers import Array, as_float
from fwverify.observe.declaration import Solver
from fwverify.observe.trace import Channel, Mishap, Trace
from fwverify.observe.watch import BadResult, Record, WatchedProblem, as_point
from fwverify.problems.problem import Problem

LARGEST_GROWN_CAP = 24  # the cost of repeated runs is quadratic in it
_REPEATS = 12  # a random tie-break survives this many repeats unnoticed about once in 10^7 times


class _Run(NamedTuple):
    watched: WatchedProblem
    points: list[Array]  # what was returned: nothing, the last point, or every iterate
    is_list: bool
    gap: float | None


def observe(solver: Solver, problem: Problem, confirm: bool = False) -> Trace:
    """Run the solver and write down what it did.

    Iterates inferred from calls or caps are a guess. With ``confirm`` the guess is tested, at some cost:
    no solver is accused on a guess alone.
    """
    try:
        run = _run(solver, problem)
        return dataclasses.replace(
            _best_trace(solver, problem, run, confirm),
            last_gap=run.gap,
            overwritten=run.watched.overwritten(),
        )
    except BadResult as error:
        mishap = Mishap("result", str(error))
    except MemoryError as error:
        mishap = Mishap("memory", "ran out of memory", _traceback(error))
    except SystemExit as error:
        mishap = Mishap("exited", f"called exit({error.code!r})", _traceback(error))
    except (Exception, KeyboardInterrupt) as error:
        mishap = Mishap("raised", f"raised {type(error).__name__}: {error}", _traceback(error))
        if type(error) is FwverifyError:  # an adapter's account of another program
            mishap = Mishap("raised", f"failed: {error}")
    return Trace.failed(as_float(problem.x0), mishap)


def _traceback(error: BaseException) -> str:
    frames = traceback.extract_tb(error.__traceback__)
    return "".join(traceback.format_list([frame for frame in frames if frame.filename != __file__][-8:]))


def _run(solver: Solver, problem: Problem, max_iter: int | None = None) -> _Run:
    # The same seed gives the same result, also for a solver that breaks ties by the global generators.
    random.seed(0)
    np.random.seed(0)
    watched = WatchedProblem(problem, solver.dtype, max_iter)
    result, gap = solver.function(watched), None
    if isinstance(result, Mapping) and "x" in result:
        result, gap = result["x"], result.get("gap")
    elif hasattr(result, "x"):
        result, gap = result.x, getattr(result, "gap", None)
    if result is None and not watched.records and problem.max_iter > 1 and max_iter is None:
        start = as_float(problem.x0)
        if problem.grad(start) @ (start - problem.lmo(problem.grad(start))) > max(
            problem.tol, solver.tol or 0
        ):
            raise BadResult("returned nothing and recorded nothing")
    is_list = _is_list_of_points(result)
    rows = [] if result is None else result if is_list else [result]
    points = [as_point(row, problem.n, "the returned point") for row in rows]
    return _Run(watched, points, is_list, None if gap is None else float(gap))


def _is_list_of_points(result: Any) -> bool:
    if isinstance(result, np.ndarray):
        return result.ndim == 2
    return isinstance(result, Sequence) and not isinstance(result, str) and all(map(np.ndim, result))


def _best_trace(solver: Solver, problem: Problem, run: _Run, confirm: bool) -> Trace:
    start = as_float(problem.x0)
    if run.watched.records or not run.points:
        returned = [Record(x, None, None) for x in run.points[-1:]]
        return _from_records(solver, start, run.watched.records, returned, Channel.RECORDS)
    if run.is_list:
        return _from_records(solver, start, [Record(x, None, None) for x in run.points], [], Channel.LIST)

    last = run.points[0]
    called = _distinct(solver, [start, *run.watched.oracle_points, last])
    # More points than the cap allows mean that the oracle is also asked about points that are no iterates.
    plausible = run.watched.oracle_points and len(called) <= problem.max_iter + 2
    by_calls = Trace(called, last, Channel.CALLS) if plausible else None
    if by_calls is not None and not confirm:
        return by_calls
    by_caps = _from_caps(solver, problem, last)
    if by_caps is not None and confirm:
        repeats = (_from_caps(solver, problem, last) for _ in range(_REPEATS))
        if not all(again and _equal(again.iterates, by_caps.iterates) for again in repeats):
            by_caps = None
    if by_calls is not None:
        seen = called if by_caps is None or by_caps.complete else called[: by_caps.steps + 1]
        if by_caps is None or _equal(seen, by_caps.iterates):
            return by_calls
    return by_caps or Trace(start[None, :], last, Channel.LAST_POINT, complete=False)


def _from_records(
    solver: Solver, start: Array, records: list[Record], returned: list[Record], channel: Channel
) -> Trace:
    records = list(records)
    if not records or not _same(solver, records[0].x, start):
        records.insert(0, Record(start, None, None))
    if returned and not _same(solver, returned[0].x, records[-1].x):
        records += returned
    # Glue code often records the last point once in the loop and once more after it.
    if repeated := len(records) > 1 and _equal(records[-1].x, records[-2].x):
        again, first = records.pop(), records.pop()
        gap = first.gap if again.gap is None else again.gap
        records.append(Record(again.x, again.decomposition or first.decomposition, gap))
    return Trace(
        np.array([record.x for record in records]),
        records[-1].x,
        channel,
        ended_on_a_repeat=repeated,
        decompositions={t: r.decomposition for t, r in enumerate(records) if r.decomposition is not None},
        gaps={t: record.gap for t, record in enumerate(records) if record.gap is not None},
    )


def _from_caps(solver: Solver, problem: Problem, last: Array) -> Trace | None:
    points = [as_float(problem.x0)]
    largest = min(problem.max_iter, LARGEST_GROWN_CAP)
    for cap in range(largest + 1):
        try:
            points += _run(solver, problem, cap).points
        except Exception:
            if cap > 0:  # a crash at a small cap is found by the problems that have that cap
                return None
        if len(points) > 4 and all(_equal(point, last) for point in points[-3:]):
            return Trace(_distinct(solver, points), last, Channel.CAPS)  # it stops before its cap
    if largest == problem.max_iter and not _same(solver, points[-1], last):
        return None  # the same run twice gave two answers
    return Trace(_distinct(solver, points), last, Channel.CAPS, complete=largest == problem.max_iter)


def _distinct(solver: Solver, points: list[Array]) -> Array:
    kept = [points[0]]
    for point in points[1:]:
        if not (_same(solver, point, kept[0]) if len(kept) == 1 else _equal(point, kept[-1])):
            kept.append(point)
    return np.array(kept)


def _same(solver: Solver, x: Array, y: Array) -> bool:
    """Equal but for a cast, or for being rebuilt from weights."""
    return bool(np.abs(x - y).max() <= 8 * np.finfo(solver.dtype).eps * np.abs(y).max()) or _equal(x, y)


def _equal(x: Array, y: Array) -> bool:
    return x.shape == y.shape and x.tobytes() == y.tobytes()
