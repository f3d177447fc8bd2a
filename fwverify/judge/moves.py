"""The directions that each variant allows from a point, with every tie taken both ways."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from fwverify.judge.blur import Blur
from fwverify.judge.terrain import Terrain
from fwverify.numbers import Array
from fwverify.problems.rounding import Rounding

Vertex = tuple[float, ...]


@dataclass(frozen=True)
class Memory:
    """One guess at what the solver remembers and the checks cannot see."""

    weights: dict[Vertex, float] = field(default_factory=dict)  # the oldest vertex first
    weight_error: float = 0.0
    drift: float = 0.0  # the error that has built up in a coordinate of x
    last_step: float = 1.0
    unseen_steps: int = 0
    missed_a_drop: bool = False  # a search by values ended just short of the largest step


class Move(NamedTuple):
    """The direction ``target - source``, where None stands for x."""

    kind: str
    target: Vertex | None
    source: Vertex | None
    direction: Array
    slope: float
    slope_error: float
    largest: float
    largest_error: float = 0.0

    def shortfall(self, step: float) -> float:
        """How far, in a coordinate, this step ends before the largest one does."""
        return (self.largest - step) * float(np.abs(self.direction).max())


@dataclass
class Position:
    """An iterate x with its gradient, and the move that the solver made from it."""

    x: Array
    g: Array
    observed: Array
    terrain: Terrain
    rounding: Rounding
    search_error: float
    blur: Blur
    blur_of_move: Any  # in each coordinate of ``observed``

    def __post_init__(self) -> None:
        self.gradient_error = self.rounding.of_gradient + self.blur.of_gradient
        self.steepness = float(np.abs(self.g).sum())
        self.best = self.tied(self.g)

    def tied(self, g: Array, tol: float | None = None) -> list[Vertex]:
        face = None if tol is None else (self.x, tol)
        return [*map(tuple, self.terrain.best(g, self.gradient_error, self.observed, face).tolist())]

    def move(
        self, kind: str, target: Vertex | None, source: Vertex | None, drift: float, *cap: float
    ) -> Move:
        d = np.subtract(self.x if target is None else target, self.x if source is None else source)
        error = self.rounding.of_gradient * float(np.abs(d).sum()) + self.blur.of_slope(self.g, d)
        error += self.steepness * (drift + self.rounding.of_point)
        return Move(kind, target, source, d, -float(self.g @ d), error, *cap)


def faint(memory: Memory, rounding: Rounding) -> float:
    """A vertex with a weight below this may or may not be in the solver's active set."""
    return memory.weight_error + rounding.pruning


def frank_wolfe(at: Position, memory: Memory) -> list[Move]:
    return [at.move("Frank-Wolfe", v, None, memory.drift, 1.0) for v in at.best]


def away(at: Position, memory: Memory) -> list[Move]:
    def local(a: Vertex) -> Move:
        weight = max(memory.weights[a], 0.0)
        rest = max(1 - weight, at.rounding.unit)
        error = 2 * faint(memory, at.rounding) / rest**2
        return at.move("away", None, a, memory.drift, weight / rest, error)

    return _steepest(frank_wolfe(at, memory), [local(a) for a in _extreme(at, memory, +1)])


def blended_pairwise(at: Position, memory: Memory) -> list[Move]:
    return _steepest(frank_wolfe(at, memory), _transfers(at, memory, _extreme(at, memory, -1)))


def pairwise(at: Position, memory: Memory) -> list[Move]:
    return _transfers(at, memory, at.best)


def in_face(at: Position, memory: Memory) -> list[Move]:
    moves, error = [], memory.drift + at.rounding.of_point + at.blur.largest
    for tol in _zero_slacks(at, memory):
        local = []
        for a in at.tied(-at.g, tol):
            for z in [None, *at.tied(at.g, tol)]:
                move = at.move("in-face away" if z is None else "in-face pairwise", z, a, memory.drift, 0.0)
                if move.slope > 0:
                    largest, spread = at.terrain.largest_step(at.x, move.direction, tol, error)
                    move = move._replace(largest=largest, largest_error=spread)
                local.append(move)
        moves += _steepest(frank_wolfe(at, memory), local, rival=max)
    return moves


def in_face_pairwise(at: Position, memory: Memory) -> list[Move]:
    sources = {a: None for tol in _zero_slacks(at, memory) for a in at.tied(-at.g, tol)}
    return [at.move("pairwise", v, a, memory.drift, 1.0) for a in sources for v in at.best]


ALLOWED_MOVES: dict[str, Callable[[Position, Memory], list[Move]]] = {
    "vanilla": frank_wolfe,
    "away": away,
    "blended-pairwise": blended_pairwise,
    "pairwise": pairwise,
    "in-face": in_face,
    "in-face-pairwise": in_face_pairwise,
}


def updated_weights(weights: dict[Vertex, float], move: Move, step: float) -> dict[Vertex, float]:
    """Algorithm 2's update: where x is an end of the direction, every weight scales."""
    factor = 1 + step * ((move.target is None) - (move.source is None))
    updated = {vertex: factor * weight for vertex, weight in weights.items()}
    if move.source is not None:
        updated[move.source] -= step
    if move.target is not None:
        updated[move.target] = updated.get(move.target, 0.0) + step
    return updated


def _zero_slacks(at: Position, memory: Memory) -> list[float]:
    """Solvers differ in which slack they take for zero."""
    tight, loose = at.rounding.of_point / 16, at.rounding.of_position(memory.drift) + at.blur.largest
    return at.terrain.zero_slacks(at.x, tight, loose)


def _extreme(at: Position, memory: Memory, sign: int) -> list[Vertex]:
    """The active vertices that may have the largest ``sign * <g, v>``."""
    vertices = np.array(list(memory.weights))
    scores = (sign * (vertices @ at.g)).tolist()
    floor = min(faint(memory, at.rounding), max(memory.weights.values()) / 2)
    first = max(
        (i for i, weight in enumerate(memory.weights.values()) if weight > floor), key=scores.__getitem__
    )
    errors = (at.gradient_error * np.abs(vertices - vertices[first])).sum(axis=1).tolist()
    return [
        v for v, s, error in zip(memory.weights, scores, errors, strict=True) if s >= scores[first] - error
    ]


def _transfers(at: Position, memory: Memory, targets: list[Vertex]) -> list[Move]:
    error = faint(memory, at.rounding)
    return [
        at.move("pairwise", z, a, memory.drift, max(memory.weights[a], 0.0), error)
        for a in _extreme(at, memory, +1)
        for z in targets
    ]


def _steepest(
    towards: list[Move], local: list[Move], rival: Callable[[Iterator[float]], float] = min
) -> list[Move]:
    """Those that may be the steepest.

    A Frank-Wolfe move need only beat the flattest local move, since the others may rest on faint vertices.
    """
    if not local:
        return towards
    bar = rival(move.slope - move.slope_error for move in local)
    floor = min(move.slope - move.slope_error for move in towards)
    kept = [move for move in towards if move.slope + move.slope_error >= bar]
    return kept + [move for move in local if move.slope + move.slope_error >= max(bar, floor)]
