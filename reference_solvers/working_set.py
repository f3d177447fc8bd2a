"""The fully corrective method with the k best new vertices in place of v, on a simplex or an l1 ball."""

from __future__ import annotations

import numpy as np

from fwverify.numbers import Array
from fwverify.objectives import LeastSquares
from reference_solvers.active_set import AxisActiveSet
from reference_solvers.algorithms import FullyCorrective
from reference_solvers.corrective import minimise_over_hull
from reference_solvers.directions import Direction
from reference_solvers.forms import AxisForm
from reference_solvers.nearest_point import least_squares_weights


class WorkingSet(FullyCorrective):
    """Its candidates are arrays of axes and entries: most are dropped before they would need an object."""

    active: AxisActiveSet

    def step(self, frank_wolfe: Direction) -> None:
        x, active, form = self.x, self.active, self.x.form
        assert isinstance(form, AxisForm)
        axes, entries = self.with_candidates(form)
        if type(x.problem.objective) is not LeastSquares or not self.solves_at_once(form, axes, entries):
            for vertex in form.vertices(axes, entries):
                active.position(vertex)
            minimise_over_hull(x, active)

    def with_candidates(self, form: AxisForm) -> tuple[Array, Array]:
        """The members, and the best of the other vertices toward which f falls."""
        g, k, (own_axes, own_entries) = self.x.g, self.settings.candidates, self.active.on_axes
        axes, entries = form.best_vertices(g, len(own_axes) + k)
        known = set(zip(own_axes.tolist(), own_entries.tolist(), strict=True))
        is_new = [pair not in known for pair in zip(axes.tolist(), entries.tolist(), strict=True)]
        descends = g[axes] * entries <= self.active.scores(g).max()
        chosen = np.flatnonzero(descends & is_new)[:k]
        return np.append(own_axes, axes[chosen]), np.append(own_entries, entries[chosen])

    def solves_at_once(self, form: AxisForm, axes: Array, entries: Array) -> bool:
        """Moves to the least-squares point of their hull, and says whether a fresh gradient confirms it."""
        x, objective = self.x, self.x.problem.objective
        columns = objective.columns(axes)
        weights = least_squares_weights(columns, entries, -objective.c[axes], objective.b @ objective.b)
        if weights is None:
            return False
        kept = weights > 0
        self.active.replace(form.vertices(axes[kept], entries[kept]), weights[kept])
        x.stand_at(self.active.point(), (columns @ (weights * entries) - objective.b) @ objective.A)
        scores = x.g[axes] * entries
        return bool(scores[kept].max() - scores.min() <= x.problem.tol)
