"""The protocol that every polytope follows."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any, NamedTuple

from fwverify.numbers import Array, Number


class Description(NamedTuple):
    """The set {x : Ax = b, Dx >= e}. Each row of D is tight somewhere and slack somewhere."""

    A: Array
    b: Array
    D: Array
    e: Array


@dataclass(frozen=True)
class Face:
    """A face: ``key`` is equal for equal faces of one polytope."""

    key: Any
    dim: int


class Polytope(ABC):
    """A nonempty polytope in R^n. Immutable and picklable.

    Methods answer in the arithmetic of their argument (see ``fwverify.numbers``) and return new arrays.
    ``tol`` is the distance, in coordinates, below which a slack counts as zero; by default it is of
    rounding size for floats and 0 for exact points.
    """

    kind: str
    n: int

    @abstractmethod
    def lmo(self, g: Array) -> Array:
        """A vertex that minimises <g, v>."""

    def face_lmo(self, x: Array, g: Array, tol: float | None = None) -> Array:
        """A vertex of the minimal face of x that minimises <g, v>."""
        raise NotImplementedError

    def max_step(self, x: Array, d: Array, tol: float | None = None) -> Number:
        """The largest step with x + step * d in the polytope; inf for d = 0."""
        raise NotImplementedError

    def violation(self, x: Array) -> Number:
        """By how much x breaks its worst constraint, in units of distance; 0 inside."""
        raise NotImplementedError

    def contains(self, x: Array, tol: float | None = None) -> bool:
        raise NotImplementedError

    def is_vertex(self, x: Array, tol: float | None = None) -> bool:
        raise NotImplementedError

    def minimal_face(self, x: Array, tol: float | None = None) -> Face:
        raise NotImplementedError

    # Cached properties. Those that enumerate raise LimitError, quickly, past a stated limit.
    vertices: Array  # floats, one vertex a row, no repeated or interior points
    exact_vertices: Array
    description: Description  # floats; A, b, D and e are also attributes of the polytope
    exact_description: Description
    dim: int
    reach: Array  # the largest |x_i| over the polytope, for each i
    diameter: float  # Euclidean; an upper bound where the exact value is costly
    is_standard_form: bool  # {Ax = b, x >= 0}
    is_simplex_like: bool  # standard form with vertices in {0, 1}^n (Definition 3.17)

    def to_spec(self) -> dict[str, Any]:
        """The polytope as a problem file spells it, with exact numbers."""
        raise NotImplementedError
