"""The loop that all the algorithms share, and ``minimize``."""

from __future__ import annotations

import contextlib
import itertools
import math
from collections.abc import Callable, Iterator
from functools import cached_property
from typing import Any

import numpy as np
from scipy.optimize import OptimizeResult

from fwverify.errors import InputError, LimitError
from fwverify.numbers import Array, Data, Number, fraction, is_exact, whole
from fwverify.objectives import LeastSquares, Logistic, Objective, PowerDistance, Quadratic
from fwverify.observe.declaration import STEPS_OF, Solver
from fwverify.polytopes import L1Ball, OracleSet, Polytope, Simplex
from reference_solvers.algorithms import ALGORITHMS, Algorithm, Momentum, Settings
from reference_solvers.composite_iterate import CompositeIterate
from reference_solvers.forms import Form, compact_form
from reference_solvers.history import History
from reference_solvers.iterates import Iterate
from reference_solvers.laziness import Laziness
from reference_solvers.quadratic_iterate import QuadraticIterate
from reference_solvers.step_rules import RULES, Arithmetic
from reference_solvers.working_set import WorkingSet

MOST_DIGITS = 20_000  # of a denominator; an exact line search multiplies them at each step
_MESSAGES = {
    "converged": "the Frank-Wolfe gap is at most tol",
    "max-iter": "the cap on iterations was reached",
    "stopped": "the callback raised StopIteration",
    "digit-limit": f"the exact iterates have passed {MOST_DIGITS:,} digits",
}


def plain_start(problem: Any, x0: Array) -> Iterate:
    """Needs only the problem's oracles, and runs in either arithmetic."""
    return Iterate(problem, Form(problem), x0)


def fast_start(problem: Oracles, x0: Array, claim: Solver) -> Iterate:
    """In floats, with compact vertices and cached products wherever the problem's data allow them."""
    family, aims_at_vertices = type(problem.objective), algorithm_of(claim).aims_at_vertices
    form = compact_form(problem, x0) if aims_at_vertices else Form(problem)
    if family in (Logistic, PowerDistance):  # a subclass may be another function
        return CompositeIterate(problem, form, x0)
    is_quadratic = family in (Quadratic, LeastSquares)
    return (QuadraticIterate if is_quadratic and aims_at_vertices else Iterate)(problem, form, x0)


def algorithm_of(claim: Solver) -> type[Algorithm]:
    return Momentum if claim.momentum else ALGORITHMS[claim.variant]


def run(x: Iterate, claim: Solver, candidates: int = 1) -> Iterator[tuple[Algorithm, Number]]:
    """The algorithm at each iterate, from the start, with the Frank-Wolfe gap there if it was computed."""
    problem, lmo, algorithm = x.problem, x.form.lmo, _algorithm(x, claim, candidates)
    tol, max_iter = problem.tol, problem.max_iter
    laziness = Laziness(x, _arithmetic(x)(claim.lazy)) if claim.lazy else None
    for t in itertools.count():
        if laziness and t < max_iter and (known := laziness.known_direction()):
            yield algorithm, None
            algorithm.step(known)
            continue
        frank_wolfe = x.toward(lmo(x.g))
        if x.drift and (frank_wolfe.slope <= tol or t >= max_iter):
            x.jump(x.point)  # the last gap is a certificate, so it rests on no updated gradient
            frank_wolfe = x.toward(lmo(x.g))
        gap = frank_wolfe.slope
        yield algorithm, gap
        if gap <= tol or t >= max_iter:
            return
        if laziness and not laziness.accepts(frank_wolfe):
            algorithm.rest()
        else:
            algorithm.step(frank_wolfe)


def _arithmetic(x: Iterate) -> Arithmetic:
    return fraction if is_exact(x.point) else float


def _algorithm(x: Iterate, claim: Solver, candidates: int) -> Algorithm:
    kind = WorkingSet if candidates > 1 else algorithm_of(claim)
    number, scheduled = _arithmetic(x), claim.step_traits.scheduled
    schedule = [claim.step_size or kind.schedule(x.problem, number(2))] if scheduled else []

    def momentum(t: int) -> Number:
        claim.momentum_share(t)  # refuses a weight outside [0, 1]
        return number(claim.momentum and claim.momentum(t))

    local_factor = number(claim.local_factor or 1)
    settings = Settings(scheduled, claim.traits.simplex_like, local_factor, momentum, candidates)
    return kind(x, RULES[claim.step](x.problem, number, *schedule), settings)


def checked_step(variant: str, step: str | None) -> str:
    if variant not in ALGORITHMS:
        raise InputError(f"there is no reference solver {variant!r}: choose from {', '.join(ALGORITHMS)}")
    if step and step not in STEPS_OF[variant]:
        raise InputError(f"{variant} has no {step} steps: choose from {', '.join(STEPS_OF[variant])}")
    return step or STEPS_OF[variant][0]


class Oracles:
    """What a solver under test is given, but in the arithmetic of the argument."""

    def __init__(
        self, objective: Objective, polytope: Polytope, max_iter: int, tol: float, exact: bool
    ) -> None:
        self.objective, self.polytope = objective, polytope
        self.max_iter, self.tol, self.exact = max_iter, tol, exact
        self.f, self.grad, self.line_search = objective.value, objective.grad, objective.line_search
        self.lmo, self.face_lmo, self.max_step = polytope.lmo, polytope.face_lmo, polytope.max_step

    def number(self, value: Number) -> Number:
        return fraction(value) if self.exact else float(fraction(value))

    @cached_property
    def curvature(self) -> Number:
        return self.objective.curvature(self.polytope, self.exact) or 1

    @cached_property
    def smoothness(self) -> Number:
        return self.number(self.objective.smoothness(self.polytope) or 1)


def minimize(
    objective: Objective,
    polytope: Polytope,
    variant: str = "vanilla",
    step: str | None = None,
    x0: Any = None,
    max_iter: int = 1000,
    tol: float = 1e-8,
    *,
    curvature: Number | None = None,
    smoothness: Number | None = None,
    step_size: Callable[[int], Number] | None = None,
    lazy: Number | None = None,
    local_factor: Number | None = None,
    momentum: Callable[[int], Number] | None = None,
    candidates: int = 1,
    exact: bool = False,
    trace: bool = False,
    callback: Callable[[OptimizeResult], object] | None = None,
) -> OptimizeResult:
    """Minimise ``objective`` over ``polytope``, by default with line search and from a vertex.

    The result has x, fun, gap, nit, status (converged, max-iter, stopped or digit-limit), success and
    message; with ``trace`` also iterates (from x0), step_sizes, support_sizes and drop_steps. With ``exact``
    every number is a Fraction. ``callback`` gets x, gap and nit at each iterate, and may raise StopIteration.
    ``lazy``, ``local_factor`` and ``momentum`` mean what they do in a declaration. With ``candidates``, each
    fully corrective step brings in so many of the best vertices, on a simplex or an l1 ball.
    """
    step = checked_step(variant, step)
    if not (max_iter >= 0 and tol >= 0):
        raise InputError("max_iter and tol must be 0 or more")
    if objective.n not in (None, polytope.n):
        raise InputError(f"the objective has {objective.n} variables, but the polytope has {polytope.n}")
    problem = Oracles(objective, polytope, max_iter, tol, exact)
    for name, given in (("curvature", curvature), ("smoothness", smoothness)):
        if given is not None:
            if not Data("minimize", **{name: (given, 0)}).floats[0] > 0:
                raise InputError(f"{name} must be positive, not {given}")
            setattr(problem, name, problem.number(given))
    claim = Solver(id, variant, step, step_size, lazy=lazy, local_factor=local_factor, momentum=momentum)
    if whole("candidates", candidates) > 1 and (
        variant != "fully-corrective" or lazy or exact or type(polytope) not in (Simplex, L1Ball)
    ):
        raise InputError("candidates needs fully-corrective, not lazy, in floats, on a simplex or an l1 ball")
    if x0 is None and candidates > 1 and isinstance(polytope, L1Ball):
        start = np.zeros(polytope.n)  # the gradient at a vertex says little about the others
    else:
        start = _start(claim, objective, polytope, x0, exact)
    x = plain_start(problem, start) if exact else fast_start(problem, start, claim)

    history, status = History(ALGORITHMS[variant]), None
    for nit, (algorithm, gap) in enumerate(run(x, claim, candidates)):
        if not exact and gap is not None and not math.isfinite(gap):
            raise InputError(f"the gradient is not finite at iterate {nit}")
        if trace:
            history.note(algorithm)
        if callback is not None:
            try:
                callback(OptimizeResult(x=x.point.copy(), gap=gap, nit=nit))
            except StopIteration:
                status = "stopped"
                break
        if (
            exact
            and (gap is None or gap > tol)
            and max(entry.denominator.bit_length() for entry in x.point) * math.log10(2) > MOST_DIGITS
        ):
            status = "digit-limit"
            break
    gap = x.toward(x.form.lmo(x.g)).slope if gap is None else gap
    status = status or ("converged" if gap <= tol else "max-iter")
    result = OptimizeResult(x=x.point, fun=objective.value(x.point), gap=gap, nit=nit, status=status)
    result.update(success=status == "converged", message=_MESSAGES[status])
    if trace:
        result.update(vars(history), iterates=np.array(history.iterates))
    return result


def _start(solver: Solver, objective: Objective, polytope: Polytope, x0: Any, exact: bool) -> Array:
    if reason := solver.rejects_polytope(polytope):
        raise InputError(reason)
    given = Data("minimize", x0=(np.zeros(polytope.n) if x0 is None else x0, 1))
    start = given.exact[0] if exact else given.floats[0]
    if x0 is None:
        if isinstance(polytope, OracleSet):
            raise InputError("an OracleSet shows no point until there is a gradient: give x0")
        start = polytope.lmo(start)
        if exact or not _is_at_the_edge(objective, polytope, start):
            return start
        if solver.traits.simplex_like:
            raise InputError(
                f"{solver.step} steps start from a vertex, and f is not finite at the first: give x0"
            )
        start = polytope.centre
    if len(start) != polytope.n or not polytope.contains(start):
        raise InputError(f"x0 is not a point of the polytope in R^{polytope.n}")
    if solver.traits.simplex_like and not polytope.is_vertex(start):
        raise InputError(f"{solver.step} steps start from a vertex, and x0 is none")
    return start


def _is_at_the_edge(objective: Objective, polytope: Polytope, vertex: Array) -> bool:
    """Of the domain, or past it. Rounding may make f finite at a singular matrix, but not continuous."""
    if not objective.has_domain:
        return False
    if not np.isfinite(objective.evaluate(vertex[None])[1]).all():
        return True
    with contextlib.suppress(LimitError):
        way = np.outer([0, 2.0**-40, 1], polytope.centre - vertex)
        at_vertex, beside, at_centre = np.abs(objective.evaluate(vertex + way)[1]).max(axis=1)
        return bool(at_vertex > 2 * max(beside, at_centre))
    return False
