"""The variant's theorem with certified constants, and the scaling lemma behind it."""

from __future__ import annotations

import contextlib
from collections.abc import Iterator
from typing import Any

import numpy as np

from fwverify import theory
from fwverify.checks.registry import GUARANTEED_STEPS, Examined, Findings, check, unless
from fwverify.checks.violation import Violation
from fwverify.errors import InputError, LimitError
from fwverify.judge.evidence import Evidence
from fwverify.judge.terrain import ListedTerrain
from fwverify.theory.bounds import is_standard_form
from fwverify.theory.rates import DISTANCE_OF, THEOREM_OF
from fwverify.words import number

_LEMMA_OF = {"radial": "3.3", "vertex": "3.7", "face": "3.13"}
_CLEAR = 1000  # times its rounding error: a quantity that large makes a meaningful ratio


@check("rate", unless(tuple(THEOREM_OF), (*GUARANTEED_STEPS, "power-of-two")))
def run_meets_its_theorem(run: Evidence) -> Findings:
    """With θ = 0, which always holds, and with the planted θ. The rates are affine invariant, so images
    are left out.
    """
    known, steps = run.problem.optimum, run.exact_steps
    if known is None or run.original or not steps or (run.solver.needs_vertex and not run.starts_at_vertex):
        return
    gaps, errors = run.primal_gaps[: steps + 1], run.value_errors[: steps + 1]
    missed = (run.solver.step == "line-search") * run.rounding.of_search(2 * run.gaps.max())
    slack = np.cumsum(2 * errors + missed) + known.error
    for theorem, facts in _theorems(run, steps):
        for mu, theta in _error_bounds(run, theorem):
            bound = theory.rate_bound(theorem, gaps + errors + known.error, mu=mu, theta=theta, **facts)
            for t in np.flatnonzero(gaps > bound + slack).tolist():
                yield Violation(
                    f"iterate {t} is farther from the optimum than Theorem {theorem} allows",
                    t - 1,
                    f"f - f* <= {number(bound[t], 4)}, for θ = {theta:.3g} and μ = {mu:.3g}",
                    f"f - f* = {number(gaps[t], 4)}",
                )
            clear = (bound > _CLEAR * errors) & (bound < bound[0])
            yield Examined(float((gaps[clear] / bound[clear]).max(initial=0)))


def _theorems(run: Evidence, steps: int) -> Iterator[tuple[str, dict[str, Any]]]:
    theorem, polytope = THEOREM_OF[run.solver.variant], run.problem.polytope
    facts: dict[str, Any] = {"curvature": run.curvature}
    if theorem == "3.12":
        facts |= {"dim": polytope.dim, "from_vertex": run.starts_at_vertex}
        if run.starts_at_vertex and isinstance(run.terrain, ListedTerrain) and is_standard_form(polytope):
            yield "3.16", facts | {"rows": polytope.n - polytope.dim}
    if theorem == "3.18":
        # At a slope of just L, either regime may begin; the later one promises less.
        slopes = ([a.move.slope - a.move.slope_error for a in step.attempts] for step in run.steps[:steps])
        facts["pairwise_slopes"] = [min(options, default=0.0) for options in slopes]
    yield theorem, facts


def _error_bounds(run: Evidence, theorem: str) -> Iterator[tuple[float, float]]:
    yield 1.0, 0.0
    known, distance = run.problem.optimum, DISTANCE_OF[theorem]
    if known is not None and known.theta:
        with contextlib.suppress(LimitError):
            if mu := theory.error_bound_constant(
                distance, run.problem.polytope, known.x, known.mu, known.theta, True
            ):
                yield mu, known.theta


@check("scaling", unless(tuple(THEOREM_OF)))
def directions_obey_the_scaling_lemma(run: Evidence) -> Findings:
    """The direction taken has a slope of h / distance or more; half of that where there is a choice of two.

    A step shows its direction up to length, so it is credited with the longest that it could be: as far
    as any vertex for vanilla, the diameter otherwise. Distances are costly: the flattest step stands for all.
    """
    known, polytope, points = run.problem.optimum, run.problem.polytope, run.trace.iterates
    if known is None or run.original or not isinstance(run.terrain, ListedTerrain):
        return
    moves = np.diff(points, axis=0)
    lengths = np.linalg.norm(moves, axis=1)
    clear = (lengths > _CLEAR * run.position_errors[1:]) & (
        run.primal_gaps[:-1] > _CLEAR * run.value_errors[:-1]
    )
    if not len(seen := np.flatnonzero(clear & ~np.array(run.converged[:-1], dtype=bool))):
        return
    slopes = -(run.gradients[:-1] * moves).sum(axis=1)[seen] / lengths[seen]
    t = int(seen[(slopes / run.primal_gaps[seen]).argmin()])
    x, g, unit = points[t], run.gradients[t], moves[t] / lengths[t]
    distance = DISTANCE_OF[THEOREM_OF[run.solver.variant]]
    length, share = run.rounding.diameter, 0.5
    if distance == "radial":
        length, share = float(((polytope.vertices - x) @ unit).max()), 1.0
    try:
        far = _distance(run, t, distance, known.x)
    except InputError:
        return  # x lies outside the polytope, which is for `feasible` to judge
    error = np.abs(g).sum() * run.position_errors[t + 1] * 4 * run.rounding.diameter / lengths[t]
    error += run.blurs[t].of_slope(g, unit * length)
    slope = -(g @ unit) * length
    least = share * (run.primal_gaps[t] - run.value_errors[t]) / (far + run.rounding.search)
    if slope + error + run.rounding.of_gap < least:
        summary = f"the direction of step {t} is flatter than Lemma {_LEMMA_OF[distance]} allows"
        yield Violation(summary, t, f"a slope of {number(least, 4)} or more", f"{number(slope, 4)} at most")
    yield Examined(float(least / (slope + error + run.rounding.of_gap)))


def _distance(run: Evidence, t: int, distance: str, x_star: Any) -> float:
    """An upper bound on the lemma's distance: vertices and faces that rounding puts in doubt are left out."""
    polytope, x = run.problem.polytope, run.trace.iterates[t]
    support: Any = None
    if distance == "face":
        support = run.terrain.face_vertices(x, run.position_errors[t])
    elif distance == "vertex" and (attempts := run.steps[t].attempts):
        held = ({v for v, w in a.before.weights.items() if w > run.rounding.search} for a in attempts)
        support = sorted(set.intersection(*held))
    if support is None or not len(support):
        return float(theory.radial_distance(polytope, x_star, x).value)
    return float(theory.support_distance(polytope, x_star, x, np.vstack([support, x])).value)
