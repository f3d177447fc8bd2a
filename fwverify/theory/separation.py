"""The distance between two convex hulls, certified by a hyperplane that separates them."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from fwverify import rational
from fwverify.errors import InputError
from fwverify.numbers import Array, Number, as_exact, as_float, like
from fwverify.theory.linear import minimise

_CERTIFIED = 1e-10  # the relative gap between the two sides of a certificate in floats


@dataclass(frozen=True, eq=False)
class Separation:
    """The distance between the hulls of the rows ``face`` and ``other_face``.

    ``point`` and ``other`` attain it, and ``direction`` rises by as much from the first hull to the second,
    per unit of its dual norm. The rows are None where they are too many.
    ``squared`` is a Fraction where an exact answer was asked for. A lower bound
    (``is_bound``) has no certificate, nor has the infinite distance of a polytope that is one point.
    """

    squared: Number
    point: Array | None = None
    other: Array | None = None
    direction: Array | None = None
    face: Array | None = None
    other_face: Array | None = None
    is_bound: bool = False

    @property
    def value(self) -> float:
        return math.sqrt(self.squared)


def dual_of(norm: float) -> float:
    if norm not in (1, 2, math.inf):
        raise InputError(f"the norm must be 1, 2 or inf, not {norm!r}")
    return {1: math.inf, 2: 2, math.inf: 1}[norm]


def between(point: Array, other: Array, direction: Array, norm: float, *faces: Array | None) -> Separation:
    d = np.abs(other - point)
    squared = d @ d if norm == 2 else (d.sum() if norm == 1 else d.max()) ** 2
    return Separation(squared, point, other, direction, faces[0], faces[1])


def heights(direction: Array, face: Array, points: Array, norm: float) -> Array:
    """Lower bounds on the distances from the hull of ``face`` to each point, which hold for hulls too."""
    rise = (points - face[0]) @ direction - ((face - face[0]) @ direction).max()
    return rise / (np.linalg.norm(direction, dual_of(norm)) or 1.0)


def separate(first: Array, second: Array, norm: float, enough: float = math.inf) -> Separation:
    """In floats. It stops at a direction that proves a distance above ``enough``."""
    from scipy.optimize import nnls

    columns, sums = _system(first, second)
    columns /= np.abs(columns).max()

    def attempt(weights: Array, direction: Array) -> Separation | None:
        found = _at(weights / (sums.T @ (sums @ weights)), direction, first, second, norm)
        proved = heights(direction, first, second, norm).min()
        return found if proved > enough or proved >= found.value * (1 - _CERTIFIED) else None

    try:
        weights = nnls(np.vstack([columns, 1e3 * sums]), np.append(np.zeros(len(columns)), [1e3, 1e3]))[0]
    except (RuntimeError, np.linalg.LinAlgError):
        return separate_exactly(as_exact(first), as_exact(second), norm, floats=True)
    found = attempt(weights, columns @ weights)
    if norm == 2 and not (found and found.value > enough > 0):
        found = attempt(*_polished(columns, weights, len(first))) or found
    elif not found and (answer := _by_program(columns, sums, norm)):
        found = attempt(*answer)
    return found or separate_exactly(as_exact(first), as_exact(second), norm, floats=True)


def separate_exactly(first: Array, second: Array, norm: float, floats: bool = False) -> Separation:
    columns, sums = _system(first, second)
    answer = _nearest_points(columns, sums) if norm == 2 else _by_program(columns, sums, norm)
    assert answer is not None  # any weights are feasible
    found = _at(*answer, first, second, norm)
    if not floats:
        return found
    arrays = found.point, found.other, found.direction, first, second
    point, other, direction, first, second = map(as_float, arrays)
    return Separation(float(found.squared), point, other, direction, first, second)


def _system(first: Array, second: Array) -> tuple[Array, Array]:
    """columns @ weights is the vector between the hulls, where sums @ weights = (1, 1)."""
    in_first = np.arange(len(first) + len(second)) < len(first)
    return np.vstack([first[0] - first, second - first[0]]).T, np.array([in_first, ~in_first], dtype=int)


def _at(weights: Array, direction: Array, first: Array, second: Array, norm: float) -> Separation:
    point, other = weights[: len(first)] @ (first - first[0]), weights[len(first) :] @ (second - first[0])
    squared = between(point, other, direction, norm, None, None).squared
    return Separation(squared, point + first[0], other + first[0], direction, first, second)


def _polished(columns: Array, weights: Array, split: int) -> tuple[Array, Array]:
    """The nearest points of the two affine hulls that carry weight, free of the penalty's bias."""
    bases = np.array([weights[:split].argmax(), split + weights[split:].argmax()])
    free = np.array([i for i in np.flatnonzero(weights) if i not in bases], dtype=int)
    own = bases[(free >= split).astype(int)]
    edges, direction = columns[:, free] - columns[:, own], columns[:, bases].sum(axis=1)
    weights = np.zeros(len(weights))
    weights[bases] = 1
    for _ in range(2 * bool(len(free))):  # the second pass removes the cancellation in the first
        steps = np.linalg.lstsq(edges, -direction, rcond=None)[0]
        direction = direction + edges @ steps
        weights[free] += steps
        np.subtract.at(weights, own, steps)
    return np.maximum(weights, 0), direction


def _by_program(columns: Array, sums: Array, norm: float) -> tuple[Array, Array] | None:
    """The vector is p - q. The l1 norm is the sum of both; the l∞ norm is the least t >= p + q."""
    n, count = columns.shape
    unit = np.eye(n)
    matrix = np.block([[-columns, unit, -unit], [sums, np.zeros((2, 2 * n))]])
    costs, right = np.append(np.zeros(count), np.ones(2 * n)), np.append(np.zeros(n), [1, 1])
    if norm != 1:
        caps = np.hstack([np.zeros((n, count)), unit, unit, unit, -np.ones((n, 1))])
        matrix = np.vstack([np.hstack([matrix, np.zeros((n + 2, n + 1))]), caps])
        costs, right = np.append(np.zeros(count + 3 * n), 1), np.append(right, np.zeros(n))
    answer = minimise(like(columns, costs), like(columns, matrix), like(columns, right))
    return answer and (answer[0][:count], answer[1][:n])


def _nearest_points(columns: Array, sums: Array) -> tuple[Array, Array]:
    """Wolfe's active-set method in Fractions, with one simplex of weights for each hull."""
    active = sums.argmax(axis=1).tolist()
    weights = as_exact(np.zeros(columns.shape[1]))
    weights[active] += 1
    while True:
        chosen, rows = columns[:, active], sums[:, active]
        system = np.block([[chosen.T @ chosen, rows.T], [rows, np.zeros((2, 2))]])
        solved = rational.solve(system, np.append(np.zeros(len(active)), [1, 1]))
        assert solved is not None  # a convex quadratic that is bounded below attains its minimum
        now, goal = weights[active], solved[:-2]
        step = min((a / (a - b) for a, b in zip(now, goal, strict=True) if b < 0), default=1)
        weights[active] = now + step * (goal - now)
        active = [i for i in active if weights[i]]
        if step == 1:
            direction = chosen @ goal
            reduced = direction @ columns + solved[-2:] @ sums
            if reduced.min() >= 0:
                return weights, direction
            active.append(int(reduced.argmin()))
