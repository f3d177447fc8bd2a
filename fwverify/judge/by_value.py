"""Recovering the target of a step from the oracle's value alone.

Every minimiser gives the direction the same slope. So the fall of <g, x> gives the step, and the step gives
the target. What is left to ask is whether that lies in the set.
"""

from __future__ import annotations

import contextlib
from typing import NamedTuple

import numpy as np

from fwverify.errors import LimitError
from fwverify.judge.position import Position
from fwverify.judge.step import Move
from fwverify.numbers import Array
from fwverify.polytopes import OracleSet

_WELL_RECOVERED = 1e-3  # the relative error of a step
_NUDGES = (2.0**-6, 2.0**-14, 2.0**-22)  # of the way from x to another point of the set
_MOST_NEIGHBOURS = 8


class _Target(NamedTuple):
    point: Array
    errors: Array
    relative_error: float  # of the step


def _target(at: Position, first: Move, errors: Array, slope_error: float = 0.0) -> _Target | None:
    """Where the step is known to ``errors``. None unless it goes downhill."""
    fall = -float(at.g @ at.observed)
    if not (fall > 0 and first.slope > 0):
        return None
    step = fall / first.slope
    noise = np.abs(at.g) @ errors + at.amplified * at.gradient_error @ np.abs(at.observed)
    relative = float(noise) / fall + (first.slope_error + slope_error) / first.slope
    direction = at.observed / step
    errors = errors / step + 2 * relative * np.abs(direction) + at.rounding.of_update
    return _Target((at.x if first.source is None else first.source) + direction, errors, relative)


def _grain(at: Position) -> Array:
    return at.rounding.unit * (np.abs(at.x) + np.abs(at.y)) + at.digits


def _move_to(at: Position, first: Move, target: _Target) -> Move:
    move = at.move(first.kind, target.point, first.source)
    move.spread += target.relative_error * move.step
    move.own_error += target.relative_error * move.step
    return move


def _is_outside(at: Position, target: _Target) -> bool:
    return bool(at.run.problem.polytope.excludes(target.point[None], target.errors[None])[0])


def is_vague(at: Position, move: Move) -> bool:
    """Whether a step goes downhill, but by too little to show its size."""
    target = _target(at, move, _grain(at))
    return target is not None and not target.relative_error < _WELL_RECOVERED


def toward_any_minimiser(at: Position, first: Move) -> Move | None:
    """The move to the target if that is in the polytope, ``first`` if surely not, and otherwise None."""
    sharp, loose = _target(at, first, _grain(at)), _target(at, first, at.tolerance)
    if sharp is None or loose is None:
        return None
    with contextlib.suppress(LimitError):  # the oracle alone may not show whether a point is in the set
        if sharp.relative_error < _WELL_RECOVERED and at.run.problem.polytope.includes(*sharp[:2]):
            return _move_to(at, first, sharp)
        if loose.relative_error < 1 / 2 and _is_outside(at, loose):
            at.in_doubt = False
            return first
    return None


def on_any_set(at: Position, first: Move) -> Move:
    """The same on a set whose answer moves with the rounding of g, or whose oracle cannot be tilted.

    A target that is neither shown to be inside nor outside gives a move that the rule may still reject.
    """
    polytope, inexact = at.run.problem.polytope, float(np.abs(at.g) @ at.rounding.of_vertex)
    sharp, loose = _target(at, first, _grain(at)), _target(at, first, at.tolerance, inexact)
    if sharp is None or loose is None or not loose.relative_error < 1 / 2:
        # A minimiser would have lowered <g, x> by the gap for each width that it moved.
        least_fall = max(at.least_step, 0.0) * (first.slope - first.slope_error - inexact)
        noise = (np.abs(at.g) + at.gradient_error) @ at.tolerance + at.gradient_error @ np.abs(at.observed)
        falls_short = -float(at.g @ at.observed) + at.amplified * noise < least_fall / 16
        at.in_doubt |= bool(at.observed.any()) and not falls_short
        return first
    inside = polytope.includes(*sharp[:2])
    if not inside and _is_outside(at, loose):
        return first
    if not inside and isinstance(polytope, OracleSet):
        tied = _tied_answers(at, first, polytope, loose)
        if tied is None:
            return first
        inside = _is_between(tied, sharp)
    move = _move_to(at, first, loose)
    move.visible &= inside and sharp.relative_error < _WELL_RECOVERED
    at.in_doubt |= first.on_line  # so short a step may as well have gone to the first answer
    return move


def _tied_answers(at: Position, first: Move, polytope: OracleSet, target: _Target) -> Array | None:
    """Those that the gradients near x bring up. None if one of them shows that the target is outside."""
    assert first.target is not None
    problem, points = at.run.problem, at.run.trace.iterates
    neighbours = np.vstack([first.target, points[max(at.t - 1, 0)], polytope.answers[:_MOST_NEIGHBOURS]])
    near = np.vstack([at.x + share * (neighbours - at.x) for share in _NUDGES])
    answers = list(polytope.answers)
    for g in problem.objective.evaluate(near)[1]:
        if np.isfinite(g).all():
            answers.append(polytope.lmo(g))
            if g @ (answers[-1] - target.point) > np.abs(g) @ (target.errors + at.rounding.of_vertex):
                return None
    return np.array([v for v in answers if at.g @ (v - first.target) <= at.error_between(v, first.target)])


def _is_between(points: Array, target: _Target) -> bool:
    from scipy.optimize import nnls

    rays = (points - target.point) / target.errors
    size = np.abs(rays).max() or 1.0
    weights = nnls(np.vstack([rays.T / size, np.ones(len(rays))]), np.append(0 * target.point, 1))[0]
    return bool(np.abs(weights @ rays).max() <= 4 * weights.sum())
