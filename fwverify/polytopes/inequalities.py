"""{Ax = b, Dx >= e}, and its standard form {Ax = b, x >= 0}."""

from __future__ import annotations

import itertools
import math
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from fwverify import rational
from fwverify.errors import InputError, LimitError
from fwverify.numbers import Array, Data, as_exact, as_float, is_exact
from fwverify.polytopes.base import MOST_DENSE_COORDINATES, OUTSIDE, Polytope, limit_coordinates
from fwverify.polytopes.description import Description, limit_listing

if TYPE_CHECKING:
    from fwverify.polytopes.highs import LinearProgram

MOST_BASES = 5000  # sets of rows that are tried for a vertex; past it the oracles solve linear programs


def limit_bases(n: int, rows: int, freedom: int) -> None:
    if n > 40 or math.comb(rows, freedom) > MOST_BASES:
        raise LimitError(f"listing the vertices would take more than {MOST_BASES} bases or 40 variables")


class Inequalities(Polytope):
    kind = "inequalities"
    _has_few_rows = True

    def __init__(self, A: Any = None, b: Any = None, D: Any = None, e: Any = None) -> None:
        given = {}
        for names, rows, right in (("Ab", A, b), ("De", D, e)):
            if rows is not None and (hasattr(rows, "toarray") or not isinstance(rows, list) or rows):
                given[names] = Data(self.kind, **{names[0]: (rows, 2), names[1]: (right, 1)})
        shapes = [(data.floats[0].shape, len(data.floats[1])) for data in given.values()]
        if len({columns for (_, columns), _ in shapes}) != 1 or any(m != k for (m, _), k in shapes):
            raise InputError(
                f"{self.kind}: the matrices need equally many columns, and a right side for each row"
            )
        self.n = shapes[0][0][1]
        nothing = Data(self.kind, rows=(np.zeros((0, self.n)), 2), right=([], 1))
        self._parts = [given.get(names, nothing) for names in ("Ab", "De")]
        self.description = Description(*self._parts[0].floats, *self._parts[1].floats)
        self._refuse_if_empty_or_unbounded()

    def lmo(self, g: Array) -> Array:
        return self._lowest(self.vector(g), np.zeros(len(self.D), dtype=bool))

    def face_lmo(self, x: Array, g: Array, tol: float | None = None) -> Array:
        return self._lowest(self.vector(g), self._tight(self.vector(x), tol))

    def _lowest(self, g: Array, tight: Array) -> Array:
        if is_exact(g):
            A, b, D, e = self.exact_description
            return rational.lowest_vertex(
                g, np.vstack([A, D[tight]]), np.append(b, e[tight]), D[~tight], e[~tight]
            )
        if self._is_small:
            return self._best_of(self.vertices[self._incidence[:, tight].all(axis=1)], g)
        vertex = (self._program(tight) if tight.any() else self._highs).minimise(g)
        if vertex is None:
            raise InputError(OUTSIDE)
        return vertex

    def _program(self, tight: Array) -> LinearProgram:
        from fwverify.polytopes.highs import LinearProgram

        A, b, D, e = self._unit_description
        return LinearProgram(np.vstack([A, D]), np.append(b, e), np.append(b, np.where(tight, e, np.inf)))

    @cached_property
    def _highs(self) -> LinearProgram:
        return self._program(np.zeros(len(self.D), dtype=bool))

    def _refuse_if_empty_or_unbounded(self) -> None:
        A, _, D, _ = self._unit_description
        if self._highs.minimise(np.zeros(self.n)) is None:
            raise InputError("the polytope is empty: no point meets all of its constraints")
        # Along any ray in the set, either no slack changes or their sum grows.
        if np.linalg.matrix_rank(np.vstack([A, D])) < self.n or self._highs.minimise(-D.sum(axis=0)) is None:
            raise InputError("the set is unbounded, so it is no polytope: add constraints")

    @cached_property
    def _freedom(self) -> int:
        return self.n - (int(np.linalg.matrix_rank(self.A)) if len(self.A) else 0)

    @cached_property
    def _is_small(self) -> bool:
        try:
            return self.vertices is not None
        except LimitError:
            return False

    @cached_property
    def exact_description(self) -> Description:
        return Description(*self._parts[0].exact, *self._parts[1].exact)

    @cached_property
    def exact_vertices(self) -> Array:
        """Floats find the sets of rows that meet in a vertex; Fractions then place it."""
        limit_bases(self.n, len(self.D), self._freedom)
        (A, b, D, e), exact = self._unit_description, self.exact_description
        found = {}
        for basis in map(list, itertools.combinations(range(len(D)), self._freedom)):
            x, _, rank, _ = np.linalg.lstsq(np.vstack([A, D[basis]]), np.append(b, e[basis]), rcond=None)
            slacks, rounding = D @ x - e, 2.0**-40 * np.abs(x).max()
            if rank == self.n and (slacks >= -rounding).all():
                found[(slacks <= rounding).tobytes()] = basis, x
        limit_listing(len(found), "vertices")
        vertices = []
        for basis, x in found.values():
            vertex = rational.solve(np.vstack([exact.D[basis], exact.A]), np.append(exact.e[basis], exact.b))
            vertices.append(as_exact(x) if vertex is None else vertex)  # rounded data may be inconsistent
        return np.array(list(dict.fromkeys(map(tuple, vertices))), dtype=object)

    @cached_property
    def centre(self) -> Array:
        # Each row that can be slack is slack at one of these vertices.
        return as_float(self.vertices if self._is_small else [self.lmo(-row) for row in self.D]).mean(axis=0)

    def to_spec(self) -> dict[str, Any]:
        parts = (part.to_json() for part in self._parts if len(part.floats[1]))
        return {"kind": self.kind} | {name: value for part in parts for name, value in part.items()}


class StandardForm(Inequalities):
    kind = "standard-form"

    def __init__(self, A: Any, b: Any) -> None:
        n = Data(self.kind, A=(A, 2)).floats[0].shape[1]
        limit_coordinates(self.kind, n, MOST_DENSE_COORDINATES)
        super().__init__(A, b, np.eye(n), np.zeros(n))

    def to_spec(self) -> dict[str, Any]:
        return {"kind": self.kind, **self._parts[0].to_json()}
