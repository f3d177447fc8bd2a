"""Vanilla is as slow as Wolfe's lower bound says, and the variants escape it."""

from __future__ import annotations

import numpy as np

from fwverify.checks.registry import GUARANTEED_STEPS, Examined, Findings, check, unless
from fwverify.checks.violation import Violation
from fwverify.judge.evidence import Evidence
from fwverify.judge.terrain import ListedTerrain
from fwverify.numbers import Array
from fwverify.words import number

LONG_RUN = 200


@check(
    "wolfe",
    unless(
        ("vanilla", "away", "blended-pairwise", "in-face", "pairwise", "fully-corrective"), GUARANTEED_STEPS
    ),
    "no run met Wolfe's premises: a strongly convex quadratic with its optimum inside a proper face "
    "(for a variant, a long run on a simplex, seen to its end)",
)
def wolfes_bound_holds_or_is_escaped(run: Evidence) -> Findings:
    known, polytope = run.problem.optimum, run.problem.polytope
    if (
        known is None
        or known.theta != 0.5
        or run.problem.objective.kind not in ("quadratic", "least-squares")
    ):
        return
    if (
        not isinstance(run.terrain, ListedTerrain)
        or not 1 <= polytope.minimal_face(known.x).dim < polytope.dim
    ):
        return
    if run.solver.variant == "vanilla":
        yield from _cannot_reach_the_face(run, known.x, known.mu)
    elif polytope.kind == "simplex":
        yield from _converges_linearly(run, known.mu)


def _cannot_reach_the_face(run: Evidence, x_star: Array, mu: float) -> Findings:
    """The finite form of the bound.

    Let m be the slack of the facets at x*, and ρ the least distance from the iterates to a vertex. A step of
    size η leaves m at (1 - η) m or more, and lowers f by μ η² ρ² or more. By Cauchy-Schwarz, k steps that
    lower f by Δ in all leave m at (1 - sqrt(k Δ / μ) / ρ) m or more: the face is never reached.
    """
    polytope, points = run.problem.polytope, run.trace.iterates
    _, _, rows, bounds = polytope.description
    at_optimum = rows @ x_star - bounds <= run.rounding.of_point * np.abs(rows).sum(axis=1)
    normal = rows[at_optimum].sum(axis=0)
    slacks, errors = (points - x_star) @ normal, np.abs(normal).sum() * run.position_errors
    nearest = np.linalg.norm(points[:, None] - polytope.vertices, axis=2).min(axis=1)
    lowest_vertex = min(run.problem.f(vertex) for vertex in polytope.vertices)
    premise = (run.values < lowest_vertex - run.value_errors) & (slacks > 4 * errors)
    unexplained = 2 * run.value_errors.max() + run.rounding.of_search(run.gaps.max())
    for start in np.flatnonzero(premise[: run.exact_steps]).tolist():
        later = slice(start + 1, run.exact_steps + 1)
        k = np.arange(1, run.exact_steps + 1 - start)
        fall = np.maximum(run.values[start] - run.values[later], 0) + k * unexplained
        rho = np.maximum(np.minimum.accumulate(nearest[start : run.exact_steps]), run.rounding.of_point)
        least = (1 - np.sqrt(k * fall / mu) / rho) * slacks[start] - 2 * errors[later]
        for i in np.flatnonzero(slacks[later] < least).tolist():
            yield Violation(
                f"from iterate {start} the run nears the optimal face faster than vanilla can",
                start + i,
                f"a slack of {number(least[i], 4)} or more at iterate {start + i + 1}",
                number(slacks[start + i + 1], 4),
                "only away or pairwise steps remove weight so fast: this solver is not vanilla",
            )
        if least.max() > 0:
            yield Examined()


def _converges_linearly(run: Evidence, mu: float) -> Findings:
    """The rate of Theorem 3.6, which on a long run falls below vanilla's 1/t.

    A simplex of radius r in R^n has Φ² >= 4r²/n, and its faces are its supports, so the proof covers in-face
    and fully corrective steps too. Pairwise steps are covered where they count as good: swaps are left out.
    """
    problem, steps = run.problem, run.exact_steps
    if problem.max_iter < LONG_RUN or not run.trace.complete or not run.starts_at_vertex:
        return
    share = min(mu * 2 * run.rounding.diameter**2 / problem.n / (8 * run.curvature), 0.5)
    good = -(-steps // 2)
    if run.solver.variant == "pairwise":
        good = min(good, steps - sum(step.is_drop for step in run.steps[:steps]))
    bound = run.primal_gaps[0] * (1 - share) ** good
    slack = 2 * run.value_errors[steps] + run.tol + run.rounding.of_search(0.0) / share
    if run.primal_gaps[steps] > bound + slack:
        yield Violation(
            f"after {steps} steps the run has not escaped Wolfe's bound",
            steps - 1,
            f"f - f* <= {number(bound, 4)} (Theorem 3.6)",
            f"f - f* = {number(run.primal_gaps[steps], 4)}",
            "it zigzags as vanilla does: are away or pairwise steps ever taken?",
        )
    yield Examined()
