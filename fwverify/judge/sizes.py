"""The step sizes that each rule allows along a move."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from fwverify.judge.blur import SHARP
from fwverify.judge.moves import Memory, Move, Position
from fwverify.observe.declaration import Solver
from fwverify.problems.problem import Problem
from fwverify.problems.rounding import ARMIJO_SHARE


class Size(NamedTuple):
    """Any step in [low, high] is allowed; ``nominal`` is the one that exact arithmetic gives, if just one."""

    low: float
    high: float
    nominal: float | None


def allowed_sizes(
    solver: Solver, problem: Problem, at: Position, memory: Memory, move: Move, t: int
) -> list[Size]:
    d, slope, error = move.direction, move.slope, move.slope_error

    def capped(low: float, high: float, nominal: float | None) -> Size:
        return Size(
            min(low, move.largest - move.largest_error),
            min(high, move.largest + move.largest_error),
            None if nominal is None else max(0.0, min(nominal, move.largest)),
        )

    match solver.step:
        case "short" | "short-euclidean":
            constant, spread = problem.curvature, at.rounding.unit
            if solver.step == "short-euclidean":
                constant = problem.smoothness * float(d @ d)
                position = memory.drift + at.rounding.of_point + at.blur.largest
                spread += 4 * position * len(d) ** 0.5 / float(d @ d) ** 0.5
            error += spread * abs(slope)
            return [capped((slope - error) / constant, (slope + error) / constant, slope / constant)]
        case "open-loop":
            step = solver.scheduled_step(t)
            return [capped(step * (1 - at.rounding.unit), step * (1 + at.rounding.unit), step)]
        case "line-search":
            step = problem.objective.line_search(at.x, d, move.largest) if slope > 0 else 0.0
            spread = at.search_error * max(1.0, move.largest)
            return [capped(step - spread, step + spread + move.largest_error, step)]
        case "power-of-two":
            bounds = {
                _power_below(min((slope + e) / problem.curvature, memory.last_step))
                for e in (-error, 0, error)
            }
            return [Size(step, step, step) for step in sorted(bounds)]
    return [capped(0.0, math.inf, None)]


def reaches_enough(
    solver: Solver, problem: Problem, at: Position, move: Move, size: Size, step: float, spread: float
) -> bool:
    """For a line search: whether a step of another size, known to within ``spread``, does as well."""
    if solver.step != "line-search" or size.nominal is None:
        return False
    x, d = at.x, move.direction
    if at.blur is not SHARP:
        spread += at.search_error * max(1.0, move.largest)
        step = float(np.clip(size.nominal, step - spread, step + spread))
    if not 0 <= step <= move.largest:
        return False
    value = problem.objective.value
    if value(x + step * d) <= value(x + size.nominal * d) + 2 * at.rounding.of_value:
        return True
    if at.blur is SHARP:
        return False
    # From the true x, which the digits do not quite give, the slope may vanish here.
    g = problem.grad(x + step * d)
    return bool(abs(g @ d) <= (1 + step) * at.blur.of_slope(g, d))


def decreases_enough(problem: Problem, at: Position, move: Move, step: float, decrease: float) -> bool:
    """For backtracking: Armijo's condition, and no standstill where a decrease is plain to see."""
    error = at.rounding.of_value + float(((np.abs(at.g) + at.gradient_error) * at.blur_of_move).sum())
    if at.observed.any():
        return decrease >= ARMIJO_SHARE * step * move.slope - 2 * error
    short = min(move.slope / problem.curvature, move.largest - move.largest_error)
    return ARMIJO_SHARE * short * move.slope <= error


def _power_below(bound: float) -> float:
    return math.ldexp(0.5, math.frexp(bound)[1]) if bound > 0 else 0.0
