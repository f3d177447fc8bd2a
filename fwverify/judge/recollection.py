"""What can be known of a solver's weights at an iterate, without following the run there."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from fwverify.judge.atlas import Atlas
from fwverify.judge.decomposition import only_decomposition
from fwverify.judge.run import Run
from fwverify.judge.step import Wear
from fwverify.judge.weights import Weights
from fwverify.numbers import Array

_STALE = 1000  # times the error of x: weights that are known no better are worth reading from x again


class Recollection:
    def __init__(self, run: Run, atlas: Atlas, repeats: bool) -> None:
        """If a vertex ``repeats`` in the solver's list, x does not show the weights of its entries."""
        self.run, self.atlas, self.repeats = run, atlas, repeats
        self._next_reading, self._pause = 0, 1

    def at(self, t: int, wear: Wear) -> list[Weights]:
        """The weights that were recorded, those of a start at a vertex, or the only ones that give x."""
        run, x, errors = self.run, self.run.trace.iterates[t], self._errors_of_point(t, wear)
        recorded = run.trace.decompositions.get(t)
        if recorded is not None and not run.flaw_in_decomposition(t, errors + run.rounding.of_vertex):
            return [self._weights(t, *recorded, np.full(len(recorded.weights), run.rounding.unit * (t + 1)))]
        whole = np.ones(1), np.full(1, run.rounding.unit)
        if t == 0 and run.starts_at_vertex:
            return [self._weights(t, self._nearest_vertex(x, errors)[None], *whole)]
        if (found := self._read_from_point(t, errors)) is None:
            return []
        # A solver that starts elsewhere may also hold x0 as if it were a vertex.
        return [found] if t else [found, self._weights(t, x[None], *whole)]

    def sharper_than(self, weights: Weights, t: int, wear: Wear) -> Weights | None:
        rounding = self.run.rounding
        if weights.doubt <= _STALE * rounding.pruning:
            return None
        errors = self._errors_of_point(t, wear)
        stale = weights.doubt > _STALE * (errors / rounding.widths).max()
        return self._read_from_point(t, errors) if stale else None

    def _errors_of_point(self, t: int, wear: Wear) -> Array:
        rounding = self.run.rounding
        known = wear.growth * rounding.drift[t] + rounding.of_update + rounding.resolution[t]
        return known + wear.loose * rounding.widths

    def _read_from_point(self, t: int, errors: Array) -> Weights | None:
        """The weights, where x has no others. That is costly to find out, so each try doubles the pause."""
        run = self.run
        if t < self._next_reading or (t and (self.repeats or not run.starts_at_vertex)):
            return None
        self._next_reading, self._pause = t + self._pause, 2 * self._pause
        found = only_decomposition(run.problem.polytope, run.trace.iterates[t], errors, run.rounding.widths)
        if found is None:
            return None
        # Vertices off the face may have a weight as large as the slack that was taken for zero.
        hidden = bool(t or run.rounding.printed_share[0]) * float(errors.max() / run.rounding.widths.min())
        return replace(self._weights(t, *found), stray=hidden)

    def _nearest_vertex(self, x: Array, errors: Array) -> Array:
        run = self.run
        if run.vertices is not None:
            return run.vertices[(np.abs(run.vertices - x) / run.rounding.widths).max(axis=1).argmin()]
        found = only_decomposition(run.problem.polytope, x, errors, run.rounding.widths)
        return x if found is None else found[0][found[1].argmax()]

    def _weights(self, t: int, vertices: Array, weights: Array, errors: Array) -> Weights:
        numbers = [
            self.atlas.copy(vertex, t, i)
            if self.repeats
            else self.atlas.number(vertex, self.run.rounding.of_update)
            for i, vertex in enumerate(vertices)
        ]
        size = len(self.atlas)
        shares, errors = np.bincount(numbers, weights, size), np.bincount(numbers, errors, size)
        faint = float(shares.dot(shares <= self.run.rounding.pruning))
        return Weights(shares, errors, np.arange(size) - size, size * (t > 0), faint, faint)
