"""The search, in batches. A batch depends on the seed and its number alone, never on the worker."""

from __future__ import annotations

import dataclasses
from collections import Counter, deque
from collections.abc import Callable
from functools import partial
from typing import Any

import hypothesis
import numpy as np
from threadpoolctl import threadpool_limits

from fwverify import strategies
from fwverify.campaign.own_data import search_data
from fwverify.campaign.tally import Tally
from fwverify.campaign.workers import dask_workers, local_workers
from fwverify.diagnosis.examiner import Examiner
from fwverify.diagnosis.features import Subject
from fwverify.observe.declaration import Solver
from fwverify.strategies.aimed import (
    demanding,
    easy_problem,
    slow_problem,
    with_decoy,
    with_dusty_direction,
    with_faint_weights,
    with_many_blocks,
    with_returns,
    wolfes_problem,
)
from fwverify.strategies.maps import case_of
from fwverify.strategies.recipe import Recipe, evenly_drawn
from fwverify.strategies.seeded import for_examples

BATCH = 100
_EASY_AT_FIRST = 6  # problems for `converges` in the first batch; each later one has one
_REDRAWS = 20  # of a problem at an edge that is avoided
_SLOW_AT = 11  # problems before the end of every other batch
# Each batch is steered toward one of these in turn.
_SITUATIONS = (
    "drop steps",
    "tiny weights",
    "drops of the newest vertex",
    "supports above n + 1",
    "drops of an older vertex",
    "ties",
)


def search_batch(
    solver: Solver,
    timeout: float,
    seed: int,
    number: int,
    size: int,
    tally: Tally,
    tick: Callable[[], None] = lambda: None,
) -> Tally:
    batch_seed = int(np.random.SeedSequence([seed, number]).generate_state(1)[0])
    target = tally.problems + size

    easy = _EASY_AT_FIRST if number == 0 else 1

    def examine(drawn: Recipe) -> tuple[Counter[str], int]:
        left = target - tally.problems
        # Hypothesis often repeats a recipe with one choice changed; fresh numbers make it a new problem.
        recipe = dataclasses.replace(drawn, variation=drawn.variation + batch_seed + left)
        if left == 1:  # the long runs are too costly to draw often, and too telling to leave to chance
            recipe = wolfes_problem(recipe, solver)
        elif left - 2 < min(easy, size // 2):
            recipe = easy_problem(solver, left - 2 + _EASY_AT_FIRST * bool(number) + number, recipe.variation)
        elif left == _SLOW_AT and number % 2 == 0:
            recipe = slow_problem(solver, recipe.variation)
        elif left % 9 == 1 and solver.traits.from_vertex:
            recipe = with_decoy(solver, recipe.variation)
        elif left % 9 == 4 and solver.lazy and solver.traits.from_vertex:
            recipe = with_faint_weights(solver, recipe.variation)
        elif left % 27 == 5 and solver.traits.blockwise:
            recipe = with_many_blocks(solver, recipe.variation)
        elif left % 27 == 14:
            recipe = (with_returns if solver.needs_vertex else with_dusty_direction)(solver, recipe.variation)
        elif left % 3:  # it also leans toward the simplest choices, and would leave rare ones out
            recipe = (evenly_drawn, demanding)[left % 3 - 1](solver, recipe.variation)
        case = case_of(recipe, solver)
        for attempt in range(_REDRAWS * bool(tally.avoided)):
            if set(tally.avoided).isdisjoint(Subject(solver, case, recipe).features):
                break
            recipe = evenly_drawn(solver, recipe.variation + attempt + 1)
            case = case_of(recipe, solver)
        runs, found = examiner.examine(case, wanted=tally.is_new)
        met = tally.note(case, recipe, runs, found)
        tick()
        return met, runs[0].trace.steps

    def examine_three(drawn: Recipe) -> None:
        """A draw costs as much as a run, so each serves until the next problem that is Hypothesis's own."""
        while not tally.halted and (left := target - tally.problems):
            met, steps = examine(drawn)
            if left % 3 == 0:
                wanted = met[_SITUATIONS[number % len(_SITUATIONS)]], met["face changes"], steps / 4
                hypothesis.target(sum(min(amount, 5) for amount in wanted))
                return

    with Examiner(solver, timeout) as examiner, threadpool_limits(1):
        if solver.model is not None:
            search_data(examiner, tally, batch_seed, size, easy, tick)
        else:
            recipes = strategies.recipes(solver)
            for_examples(recipes, examine_three, batch_seed, size // 3 + 1, hypothesis.Phase.target)
    tally.batches += 1
    return tally


def search(
    solver: Solver,
    tally: Tally,
    seed: int,
    examples: int,
    timeout: float,
    where: int | str,
    tick: Callable[[], None],
    after_batch: Callable[[Tally], None],
) -> None:
    """Adds to ``tally`` as it goes, so that an interrupted search keeps what it found.

    ``where`` is a number of processes, or the address of a Dask scheduler.
    """
    starts = range(tally.batches * BATCH, examples, BATCH)
    batches = ((start // BATCH, min(BATCH, examples - start)) for start in starts)
    work = partial(search_batch, solver, timeout, seed)
    if where == 1:
        while not tally.halted and (batch := next(batches, None)):
            work(*batch, tally, tick)
            after_batch(tally)
        return
    with dask_workers(work, where) if isinstance(where, str) else local_workers(work, where) as workers:
        # Results are added in order, and few are awaited at once, so memory stays flat.
        pending: deque[Any] = deque()
        while not tally.halted:
            window = 2 * workers.size()
            while len(pending) < window and (batch := next(batches, None)):
                pending.append(
                    workers.submit(*batch, Tally(fail_fast=tally.fail_fast, avoided=tally.avoided))
                )
            if not pending:
                return
            tally.add(pending.popleft()())
            after_batch(tally)
            tick()
