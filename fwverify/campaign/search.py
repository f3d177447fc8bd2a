"""The search, in batches. A batch depends on the seed and its number alone, never on the worker."""

from __future__ import annotations

import contextlib
import dataclasses
import multiprocessing
import signal
import tempfile
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from typing import Any

import cloudpickle
import hypothesis
import numpy as np
import psutil
from hypothesis.configuration import set_hypothesis_home_dir, storage_directory
from threadpoolctl import threadpool_limits

from fwverify import strategies
from fwverify.campaign.examiner import Examiner, case_of
from fwverify.campaign.tally import Tally
from fwverify.checks.catalogue import CHECKS
from fwverify.errors import FwverifyError
from fwverify.observe.declaration import Solver
from fwverify.observe.sandbox import FORK
from fwverify.strategies.recipe import Recipe, wolfes_problem

BATCH = 100
_STEERED_TOWARD = ("drop steps", "ties", "face changes")
_worker_solver: Solver


def search_batch(
    solver: Solver, timeout: float, seed: int, number: int, size: int, tally: Tally, tick: Callable[[], None]
) -> Tally:
    batch_seed = int(np.random.SeedSequence([seed, number]).generate_state(1)[0])
    target = tally.problems + size

    @hypothesis.seed(batch_seed)
    @hypothesis.settings(
        hypothesis.settings.get_profile("default"),
        max_examples=size,
        database=None,
        deadline=None,
        derandomize=False,
        phases=[hypothesis.Phase.generate, hypothesis.Phase.target],
        suppress_health_check=list(hypothesis.HealthCheck),
    )
    @hypothesis.given(strategies.recipes(solver))
    def examine(recipe: Recipe) -> None:
        if tally.halted or tally.problems >= target:
            return
        # Hypothesis often repeats a recipe with one choice changed; fresh numbers make it a new problem.
        recipe = dataclasses.replace(
            recipe, variation=recipe.variation + batch_seed + target - tally.problems
        )
        if target - tally.problems == 1:  # too costly to draw often, and too telling to leave to chance
            recipe = wolfes_problem(recipe, solver)
        case = case_of(recipe, solver)
        runs, found = examiner.examine(case, confirm=[name for name in CHECKS if name not in tally.findings])
        met = tally.note(case, recipe, runs, found)
        hypothesis.target(sum(min(met[situation], 3) for situation in _STEERED_TOWARD))
        tick()

    with Examiner(solver, timeout) as examiner, threadpool_limits(1):
        examine()
    return tally


def search(
    solver: Solver,
    tally: Tally,
    seed: int,
    examples: int,
    jobs: int,
    timeout: float,
    tick: Callable[[], None],
) -> None:
    """Adds to ``tally`` as it goes, so that an interrupted search keeps what it found."""
    batches = (
        (number, min(BATCH, examples - start)) for number, start in enumerate(range(0, examples, BATCH))
    )
    with _scratch_for_hypothesis():
        if jobs == 1:
            for number, size in batches:
                if not tally.halted:
                    search_batch(solver, timeout, seed, number, size, tally, tick)
            return
        with _workers(solver, jobs) as pool:
            pending: deque[Future[Tally]] = deque()
            while not tally.halted:
                while len(pending) < 2 * jobs and (batch := next(batches, None)):
                    pending.append(pool.submit(_work, timeout, seed, *batch, tally.fail_fast))
                if not pending:
                    return
                tally.add(pending.popleft().result())
                tick()


@contextlib.contextmanager
def _scratch_for_hypothesis() -> Iterator[None]:
    """It would otherwise leave a .hypothesis folder wherever the user stands."""
    home: Any = storage_directory(intent_to_write=False)
    with tempfile.TemporaryDirectory() as scratch:
        set_hypothesis_home_dir(scratch)
        try:
            yield
        finally:
            set_hypothesis_home_dir(getattr(home, "path", home))


@contextlib.contextmanager
def _workers(solver: Solver, jobs: int) -> Iterator[ProcessPoolExecutor]:
    context = multiprocessing.get_context("fork" if FORK else "spawn")
    pool = ProcessPoolExecutor(jobs, context, _adopt, (solver if FORK else cloudpickle.dumps(solver),))
    try:
        yield pool
    except BrokenProcessPool:
        raise FwverifyError("a worker process was killed: run again, or use --jobs 1") from None
    finally:
        workers = list(pool._processes or ())  # the executor has no public way to end a running task
        pool.shutdown(wait=False, cancel_futures=True)
        for pid in workers:
            with contextlib.suppress(psutil.Error):
                for process in [*psutil.Process(pid).children(recursive=True), psutil.Process(pid)]:
                    process.kill()


def _adopt(solver: Solver | bytes) -> None:
    global _worker_solver
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    _worker_solver = cloudpickle.loads(solver) if isinstance(solver, bytes) else solver


def _work(timeout: float, seed: int, number: int, size: int, fail_fast: bool) -> Tally:
    return search_batch(_worker_solver, timeout, seed, number, size, Tally(fail_fast=fail_fast), lambda: None)
