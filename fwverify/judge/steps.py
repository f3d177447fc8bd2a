"""Explaining a run step by step, from the solver's own previous iterate.

Comparing whole trajectories fails at the first tie, and ties are the normal case. So each step is held
against every allowed one, and the few memories (weights, last step size) that fit are carried forward.
"""

from __future__ import annotations

import dataclasses
from collections.abc import Iterator
from dataclasses import dataclass
from enum import StrEnum
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from fwverify.judge import corrective
from fwverify.judge.blur import SHARP
from fwverify.judge.moves import ALLOWED_MOVES, Memory, Move, Position, Vertex, faint, updated_weights
from fwverify.judge.sizes import Size, allowed_sizes, decreases_enough, reaches_enough
from fwverify.observe.declaration import ACTIVE_SET_VARIANTS

if TYPE_CHECKING:
    from fwverify.judge.evidence import Evidence

MOST_MEMORIES = 24


class Ruling(StrEnum):
    ALLOWED = "allowed"
    REJECTED = "rejected"
    UNDECIDED = "undecided"
    CONVERGED = "converged"  # the gap is below tol: the solver may do anything that does no harm


class Attempt(NamedTuple):
    """An allowed move and size, beside the step along that move which comes nearest to what was seen."""

    move: Move
    size: Size
    step: float
    spread: float  # the error in it
    on_line: bool
    before: Memory
    after: Memory | None  # None unless it fits

    @property
    def at_largest(self) -> bool:
        return abs(self.step - self.move.largest) <= self.move.largest_error

    @property
    def leaves_no_residue(self) -> bool:
        """Backtracking may stop anywhere, also within the error of the largest step."""
        return self.after is not None and self.move.shortfall(self.step) <= self.after.drift


@dataclass
class Step:
    ruling: Ruling
    drift: float
    attempts: tuple[Attempt, ...] = ()
    tie: bool = False
    complaint: str = ""

    @property
    def fits(self) -> list[Attempt]:
        return [attempt for attempt in self.attempts if attempt.after is not None]

    @property
    def is_drop(self) -> bool:
        """Surely the largest step, and below 1."""
        return bool(self.fits) and all(
            fit.move.largest_error < fit.move.largest < 1 - fit.move.largest_error
            and fit.at_largest
            and not (fit.after and fit.after.missed_a_drop)
            and (fit.size.nominal == fit.move.largest or (fit.size.nominal is None and fit.leaves_no_residue))
            for fit in self.fits
        )


def explain(run: Evidence) -> list[Step]:
    if run.solver.variant == "fully-corrective":
        return [
            Step(Ruling(ruling), run.rounding.of_point * (t + 1), complaint=complaint)
            for t, (ruling, complaint) in enumerate(corrective.rulings(run))
        ]
    steps: list[Step] = []
    memories = _recall(run, 0, 0.0)
    for t in range(run.trace.steps):
        drift = steps[-1].drift if steps else 0.0
        step = _judge(run, t, memories or _recall(run, t, drift), drift)
        if step.ruling is Ruling.REJECTED and _may_be_on_a_larger_face(run, steps, step):
            step = Step(Ruling.UNDECIDED, step.drift)
        steps.append(step)
        memories = _distinct([fit.after for fit in step.fits if fit.after])
    return steps


def _may_be_on_a_larger_face(run: Evidence, before: list[Step], step: Step) -> bool:
    """Whether a slack that a file's digits show as 0 would explain a standstill, or another direction.

    The start may have one, and so may a step that ends near a facet. A search removes one in three steps.
    """
    t = len(before)
    if run.blurs[t] is SHARP or run.solver.variant != "in-face":
        return False
    unseen = 2 * (run.blurs[t].largest + run.rounding.of_position(step.drift))
    moved = np.abs(run.trace.iterates[t + 1] - run.trace.iterates[t]).max() > unseen
    if moved and any(attempt.on_line for attempt in step.attempts):
        return False
    recent = 3 * run.problem.polytope.dim
    if t <= recent and run.blurs[0].largest:
        return True
    searches = run.solver.step in ("line-search", "adaptive", "other")
    return any(
        fit.step >= fit.move.largest - run.rounding.search - 2 * fit.spread
        and (searches or fit.size.nominal != fit.move.largest)
        for earlier in before[-recent:]
        for fit in earlier.fits
    )


def _recall(run: Evidence, t: int, drift: float) -> list[Memory]:
    """What can be known of the solver's memory at iterate t without following it there."""
    solver, trace = run.solver, run.trace
    if solver.variant == "other" or (t > 0 and solver.step == "power-of-two"):
        return []
    # Where a step may have gone unseen, the index of an open-loop schedule is lost.
    if t > 0 and solver.step == "open-loop" and (trace.hides_standstills or run.converged[0]):
        return []
    if solver.variant not in ACTIVE_SET_VARIANTS:
        return [Memory(drift=drift)]
    if t in trace.decompositions and run.flaw_in_decomposition(t, drift) is None:
        weights: dict[Vertex, float] = {}
        for vertex, weight in zip(*trace.decompositions[t], strict=True):
            key = run.nearest_vertex(vertex)
            weights[key] = weights.get(key, 0.0) + float(weight)
        # A search by values cannot see the gain from dropping a residue, and may stall on it.
        residue = solver.step == "line-search" and any(
            0 < w <= run.rounding.pruning for w in weights.values()
        )
        return [Memory(weights, run.rounding.unit * (t + 1), drift, missed_a_drop=residue)]
    if t == 0 and run.starts_at_vertex:
        return [Memory({run.nearest_vertex(trace.iterates[0]): 1.0})]
    return []


def _judge(run: Evidence, t: int, memories: list[Memory], drift: float) -> Step:
    rounding, x = run.rounding, run.trace.iterates[t]
    # An away step multiplies the error in x, by a factor that is unknown unless the step is explained.
    amplifies = run.solver.variant in ("away", "in-face", "other")
    blind = drift + rounding.of_point + amplifies * rounding.pruning * rounding.diameter
    if run.converged[t] or not memories:
        surely = run.converged[t] and run.gap_errors[t] <= run.tol + rounding.of_gap
        return Step(Ruling.CONVERGED if surely else Ruling.UNDECIDED, blind)

    observed, (blur, blur_after) = run.trace.iterates[t + 1] - x, run.blurs[t : t + 2]
    at = Position(
        x,
        run.gradients[t],
        observed,
        run.terrain,
        rounding,
        run.search_error(t),
        blur,
        blur.of_point + blur_after.of_point,
    )
    attempts = tuple(
        attempt
        for memory in memories
        for variation in _with_unseen_steps(run, memory, t)
        for move in ALLOWED_MOVES[run.solver.variant](at, variation)
        if move.direction.any()
        for attempt in _attempts(run, at, variation, move, t)
    )
    ends = {(a.move.target, a.move.source, a.size.nominal if len(memories) == 1 else 0) for a in attempts}
    tie = len(ends) > 1 or len(memories) > 1
    if fitting := [attempt.after for attempt in attempts if attempt.after]:
        drift = max(memory.drift for memory in fitting)
        visible = (np.abs(observed) > rounding.of_position(drift) + at.blur_of_move).any()
        return Step(Ruling.ALLOWED if visible else Ruling.UNDECIDED, drift, attempts, tie)
    stalled = not at.observed.any() and any(memory.missed_a_drop for memory in memories)
    if stalled or not attempts or (tie and not run.terrain.sees_every_tie):
        return Step(Ruling.UNDECIDED, blind, tie=tie)
    return Step(Ruling.REJECTED, blind, attempts, tie)


def _with_unseen_steps(run: Evidence, memory: Memory, t: int) -> Iterator[Memory]:
    """Dropping a residue moves nothing, yet advances an open-loop schedule."""
    yield memory
    if t > 0 and run.solver.step == "open-loop" and run.trace.hides_standstills:
        residues = sum(weight <= faint(memory, run.rounding) for weight in memory.weights.values())
        for count in range(1, residues + 1):
            if memory.unseen_steps + count <= residues:
                yield dataclasses.replace(memory, unseen_steps=memory.unseen_steps + count)


def _attempts(run: Evidence, at: Position, memory: Memory, move: Move, t: int) -> Iterator[Attempt]:
    solver, problem, rounding, d = run.solver, run.problem, run.rounding, move.direction
    # The step that fits best, where each coordinate counts by how well it is known.
    trust = d if at.blur is SHARP else d / (rounding.of_position(memory.drift) + at.blur_of_move) ** 2
    share = trust / float(trust @ d)
    step = float(at.observed @ share)
    growth = 1 + max(0.0, min(step, move.largest)) * (move.target is None)
    tolerance = growth * (rounding.of_position(memory.drift) + at.blur_of_move)
    spread = float((tolerance * np.abs(share)).sum())  # the error in the step
    reach = np.abs(d).max() if at.blur is SHARP else np.abs(d)
    on_line = bool((np.abs(at.observed - step * d) <= tolerance + spread * reach).all())
    for size in allowed_sizes(solver, problem, at, memory, move, t + memory.unseen_steps):
        fits = on_line and (
            size.low - spread <= step <= size.high + spread
            or reaches_enough(solver, problem, at, move, size, step, spread)
        )
        if fits and solver.step == "adaptive":
            fits = decreases_enough(problem, at, move, step, run.values[t] - run.values[t + 1])
        after = None
        if fits:
            drift = growth * (memory.drift + rounding.of_point)
            step_error = growth * float(((rounding.of_point + at.blur_of_move) * np.abs(share)).sum())
            after = _after(at, memory, move, size, step, drift, step_error)
        yield Attempt(move, size, step, spread, on_line, memory, after)


def _after(
    at: Position, memory: Memory, move: Move, size: Size, step: float, drift: float, step_error: float
) -> Memory:
    weights, error = memory.weights, memory.weight_error
    if weights:
        weights = updated_weights(weights, move, step)
        if move.target is None:  # weights scale with x, and those that an error in the step moves are small
            error, step_error = error * (1 + abs(step)), step_error * (1 - memory.weights[move.source or ()])
        error += abs(step_error) + at.rounding.unit
        still = at.blur is SHARP and not at.observed.any()
        if move.source is not None and still and move.largest <= move.largest_error:
            del weights[move.source]  # a residue explains one standstill, and is gone after it
    unsure = 0.0 if at.blur is SHARP else (step_error + memory.weight_error) * np.abs(move.direction).max()
    missed = size.nominal == move.largest and size.low < step and move.shortfall(step) > drift + unsure
    last_step = size.nominal if size.low == size.high and size.nominal else 1.0
    return Memory(weights, error, drift, last_step, memory.unseen_steps, memory.missed_a_drop or missed)


def _distinct(memories: list[Memory]) -> list[Memory]:
    """Merge the memories that rounding cannot tell apart; give up if too many remain."""
    kept: list[Memory] = []
    for memory in memories:
        for i, other in enumerate(kept):
            if (memory.last_step, memory.unseen_steps) != (other.last_step, other.unseen_steps):
                continue
            union = dict.fromkeys(memory.weights, 0.0) | other.weights
            apart = max((abs(w - memory.weights.get(v, 0.0)) for v, w in union.items()), default=0.0)
            if apart <= memory.weight_error + other.weight_error:
                kept[i] = dataclasses.replace(
                    other,
                    weights=union,
                    weight_error=max(memory.weight_error + apart, other.weight_error),
                    drift=max(memory.drift, other.drift),
                    missed_a_drop=memory.missed_a_drop or other.missed_a_drop,
                )
                break
        else:
            kept.append(memory)
    return kept if len(kept) <= MOST_MEMORIES else []
