"""One run of a solver with a given cap: counted, timed or weighed. These run inside the sandbox."""

from __future__ import annotations

import copy
import time
import tracemalloc
from typing import Any, NamedTuple

from fwverify.bench.meters import BareProblem, Judge, MeteredProblem, Sample
from fwverify.numbers import Array
from fwverify.observe.declaration import Solver
from fwverify.observe.runs import read_result, seed_global_generators
from fwverify.observe.trace import Channel
from fwverify.observe.watch import BadResult, as_point
from fwverify.problems.problem import Problem


class Counted(NamedTuple):
    samples: list[Sample]  # from x0 to the answer; only those two where the channel is CAPS
    channel: Channel
    calls: dict[str, int]

    @property
    def error(self) -> float:
        return self.samples[-1].error


def counted(solver: Solver, problem: Problem, cap: int, judge: Judge) -> Counted:
    meter = MeteredProblem(problem, solver.dtype, cap, judge)
    start = meter.sample(meter.x0.astype(float))
    returned = [meter.sample(x) for x in _points(solver(meter), meter)]
    if meter.recorded:
        channel, samples = Channel.RECORDS, meter.recorded
    elif len(returned) > 1:
        channel, samples = Channel.LIST, returned
    elif 0 < len(meter.at_oracle) <= cap + 2:  # any more, and some of them are no iterates
        channel, samples = Channel.CALLS, meter.at_oracle
    else:
        return Counted([start, returned[-1]], Channel.CAPS, meter.calls)
    before = [start] * (samples[0].error != start.error)
    after = returned[-1:] * (samples[-1].error != returned[-1].error)
    return Counted(before + samples + after, channel, meter.calls)


def timed(solver: Solver, problem: Problem, cap: int, judge: Judge) -> tuple[float, float]:
    """Seconds, and the error of the answer."""
    bare = BareProblem(problem, solver.dtype, cap)
    started = time.perf_counter()
    result = solver(bare)
    seconds = time.perf_counter() - started
    return seconds, judge(_points(result, bare)[-1]).error


def weighed(solver: Solver, problem: Problem, cap: int, judge: Judge) -> int:
    """The most bytes that Python and NumPy held for the run, beyond the problem's data."""
    bare = BareProblem(problem, solver.dtype, cap)
    tracemalloc.start()
    try:
        solver(bare)
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def perform(solver: Solver, run: Any, problem: Problem, cap: int) -> Any:
    """``run`` is one of the three above. Whatever the solver raises comes back as BadResult."""
    seed_global_generators()
    try:
        return run(solver, problem, cap, Judge(copy.deepcopy(problem), solver.dtype))
    except BadResult:
        raise
    except BaseException as error:
        raise BadResult(f"raised {type(error).__name__}: {error}") from None


def _points(result: Any, problem: BareProblem | MeteredProblem) -> list[Array]:
    if points := read_result(result, problem.n)[0]:
        return points
    if problem.last is None:
        raise BadResult("returned nothing and recorded nothing")
    return [as_point(problem.last, problem.n, "a recorded point")]
