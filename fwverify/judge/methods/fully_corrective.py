"""The fully corrective step: y minimises f over the hull of the active set and a Frank-Wolfe vertex.

Solvers differ in whether they keep vertices of weight zero. So y must lie in the hull of all that the
solver *may* hold, and no vertex that it *must* hold may improve on y.
"""

from __future__ import annotations

import numpy as np

from fwverify.judge.decomposition import only_decomposition
from fwverify.judge.methods.base import Method
from fwverify.judge.position import Position
from fwverify.judge.step import Ruling, Step, Wear
from fwverify.judge.ties import Choice
from fwverify.numbers import Array
from fwverify.words import point

_MOST_TIES = 24  # vertices that are gathered from the ties of one step


class FullyCorrective(Method):
    passes_frank_wolfe = solves_to_tol = escapes_wolfe = True

    @classmethod
    def most_vertices(cls, t: int, before: int | None) -> int:
        """It may give weight again to any vertex that it has kept."""
        return t + 1

    def explain(self) -> list[Step]:
        run = self.run
        self._held = run.trace.iterates[:1]
        self._ties: list[Position] = []  # where it may have taken a vertex that has not shown yet
        steps = []
        for t in range(run.trace.steps):
            step = Step(Ruling.CONVERGED if run.converged[t] else Ruling.UNDECIDED, Wear())
            if run.starts_at_vertex and not all(run.converged[t:-1]):
                ruling, complaint = self._judge(Position(run, t, Wear(), run.rounding.of_update))
                if not run.converged[t] and (ruling is Ruling.ALLOWED or not run.may_have_converged[t]):
                    step.ruling, step.complaint = ruling, complaint
            steps.append(step)
        return steps

    def _judge(self, at: Position) -> tuple[Ruling, str]:
        run, t, rounding = self.run, at.t, at.rounding
        needed, choice = [at.x, *self._needed_vertices(at)], Choice.of_frank_wolfe(at)
        self._hold(choice.first)
        if any(choice.farthest(at, sign * run.probe) is not choice.first for sign in (1, -1)) or at.in_doubt:
            self._ties.append(at)
        in_hull = self._reaches(at)
        if run.converged[t]:
            return Ruling.CONVERGED, ""
        # The inner problem is itself solved by iteration, to about the accuracy of a line search.
        noise = 2 * at.value_error + 2 * float(rounding.of_gradients[t + 1] @ np.ptp(self._held, axis=0))
        slack = run.tol + noise + float(rounding.of_search(run.gaps[: t + 1].max()))
        if in_hull is False:
            return Ruling.REJECTED, "it leaves the hull of the vertices found so far"
        tied = [choice.first, choice.farthest(at, run.gradients[t + 1])]
        tied += list(self._held[self._held @ at.g <= at.g @ choice.first + run.tie_bounds[t]])
        # A tied vertex that was not found would have drawn y out of the hull.
        sure = not at.in_doubt or (in_hull and not run.problem.polytope.polyhedral)
        if (least := min(self._gain(t + 1, v) for v in tied)) > slack and sure:
            return Ruling.REJECTED, f"f still falls toward the Frank-Wolfe vertex {point(choice.first)}"
        gains = [self._gain(t + 1, u) for u in needed]
        if max(gains) > slack:
            return (
                Ruling.REJECTED,
                f"f still falls toward {point(needed[int(np.argmax(gains))])}, in the same hull",
            )
        # Whichever vertices give y its weights, none of them improves on it.
        rates = (self._held - at.y) @ run.gradients[t + 1]
        level = [
            rate >= -slack or self._gain(t + 1, u) <= slack for u, rate in zip(self._held, rates, strict=True)
        ]
        if in_hull and not all(level):
            in_hull = any(level) and _hull_weights(self._held[level], at.y, rounding.widths)[1] <= _astray(at)
            if not (in_hull or self._ties):
                return Ruling.REJECTED, "f still falls toward a vertex that it needs"
        fall = run.values[t] - run.values[t + 1]
        shown = fall > 4 * slack or (fall > 0 and max(*gains, least) <= fall / 256)
        return (
            Ruling.ALLOWED if in_hull and shown and least <= slack and at.least_step > 0 else Ruling.UNDECIDED
        ), ""

    def _hold(self, vertex: Array) -> bool:
        known = (np.abs(self._held - vertex) <= self.run.rounding.of_vertex).all(axis=1).any()
        if not known:
            self._held = np.vstack([self._held, vertex])
        return not known

    def _reaches(self, at: Position) -> bool | None:
        """Whether y is in the hull of what is held, once the vertices of earlier ties that it needs are."""
        widths = at.rounding.widths
        for _ in range(_MOST_TIES):
            weights, distance = _hull_weights(self._held, at.y, widths)
            if distance <= _astray(at):
                return True
            toward = (at.y - weights @ self._held / weights.sum()) / widths**2
            found = [Choice.of_frank_wolfe(tie).farthest(tie, toward) for tie in self._ties]
            if not sum(map(self._hold, found)):
                return None if any(tie.in_doubt for tie in self._ties) else False
        return None

    def _needed_vertices(self, at: Position) -> Array:
        run, held, rounding = self.run, self._held, at.rounding
        errors = at.tolerance + rounding.of_vertex
        if at.t in run.trace.decompositions and run.flaw_in_decomposition(at.t, errors) is None:
            vertices, weights = run.trace.decompositions[at.t]
            return vertices[weights > rounding.search]
        if not self._ties and np.linalg.matrix_rank((held - held[0]) / rounding.widths) == len(held) - 1:
            return held[_hull_weights(held, at.x, rounding.widths)[0] > rounding.search**0.5]
        found = only_decomposition(run.problem.polytope, at.x, errors, rounding.widths)
        return held[:0] if found is None else found[0][found[1] > rounding.search**0.5]

    def _gain(self, t: int, towards: Array) -> float:
        run = self.run
        x = run.trace.iterates[t]
        d = towards - x
        if run.gradients[t] @ d >= 0:
            return 0.0
        return run.values[t] - run.problem.f(x + run.problem.line_search(x, d, 1.0) * d)


def _astray(at: Position) -> float:
    """How far from a hull an inexact solve may end, in units of the widths."""
    return at.rounding.search * len(at.x) ** 0.5 + float(np.linalg.norm(at.digits / at.rounding.widths))


def _hull_weights(vertices: Array, x: Array, widths: Array) -> tuple[Array, float]:
    """Convex weights that come nearest to x, and how near, in units of the widths."""
    from scipy.optimize import lsq_linear

    matrix = np.vstack([((vertices - x) / widths).T, np.ones(len(vertices))])
    matrix = matrix[matrix.any(axis=1)]
    wanted = np.eye(1, len(matrix), len(matrix) - 1)[0]
    weights = lsq_linear(matrix, wanted, bounds=(0, np.inf), method="bvls", tol=1e-15).x
    return weights, float(np.linalg.norm(matrix @ weights - wanted))
