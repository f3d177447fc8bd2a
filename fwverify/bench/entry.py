"""Whether a solver takes part on a problem, and the problem as it then gets it."""

from __future__ import annotations

import inspect
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from fwverify.bench.yardstick import Yardstick
from fwverify.errors import InputError, LimitError
from fwverify.models import MODELS
from fwverify.models.posing import model_of, modelled
from fwverify.numbers import Array
from fwverify.observe.declaration import Solver
from fwverify.problems.problem import Problem

_AGREEMENT = 1e-9  # of two models of one problem, as a share of the first gap


class Skip(Exception):
    """The problem is outside the solver's limits, for this reason."""


class Entry(NamedTuple):
    solver: Solver
    problem: Problem
    yardstick: Yardstick


def enter(solver: Solver, problem: Problem, accuracy: float) -> Entry:
    """From a start that the solver can take, and with a gap to stop at that guarantees ``accuracy``."""
    posed = replace(problem, data=None) if solver.model is None else problem
    try:
        if reason := solver.rejects(posed) or solver.rules_out(posed):
            raise Skip(reason)
    except LimitError as error:
        raise Skip(str(error)) from None
    if (constant := solver.step_traits.needs) and not problem.known(constant):
        raise Skip(f"{solver.step} steps need the {constant} of f, and no bound on it is known")
    start = _start(solver, problem, problem.x0 if solver.model is None else _own_x0(solver, problem))
    if problem.optimum and not problem.optimum.error:
        problem = replace(problem, x0=start)  # on planted problems, baselines hold errors from the own start
    yardstick = Yardstick(problem, solver.dtype)
    if not yardstick.at_start > 0:
        raise Skip("its fixed start is the optimum")
    return Entry(solver, replace(posed, x0=start, tol=accuracy * yardstick.at_start), yardstick)


def _own_x0(solver: Solver, problem: Problem) -> Array:
    """The start in the solver's own model, which must make this very problem of the data."""
    assert problem.data is not None
    try:
        inspect.signature(model_of(solver).build).bind(**problem.data)
    except TypeError:
        raise Skip(f"its model does not take the data {', '.join(problem.data)}") from None
    try:
        own = modelled(solver, problem.data)
    except InputError as error:
        raise Skip(str(error)) from None
    if own.n != problem.n or not _agree(own, problem):
        raise Skip("its model makes another problem of these data")
    return own.x0


def _agree(own: Problem, problem: Problem) -> bool:
    """In the gap and the gain, along a few steps. A constant in f makes no difference."""
    x, allowed = problem.x0, _AGREEMENT * problem.gap(problem.x0)
    for step in (1 / 3, 1 / 5, 1 / 7):
        y = x + step * (problem.lmo(problem.grad(x)) - x)
        first, second = ([each.gap(x), each.f(x) - each.f(y)] for each in (own, problem))
        if not np.allclose(first, second, _AGREEMENT, allowed + 2.0**-40 * abs(problem.f(x))):
            return False
        x = y
    return True


def _start(solver: Solver, problem: Problem, x0: Array) -> Array:
    def is_in_domain(x: Array) -> bool:
        f = problem.objective
        return not f.has_domain or bool(np.isfinite(f.evaluate(x[None])[1]).all())

    vertex = problem.lmo(problem.grad(x0))
    if solver.step_traits.scheduled and solver.scheduled_step(0) >= 1 and not is_in_domain(vertex):
        raise Skip("its first step is a full one, to a vertex where f is not finite")
    if (fixed := solver.fixed_start(problem.polytope)) is not None:
        if not is_in_domain(fixed):
            raise Skip("f is not finite at its fixed start")
        return fixed
    # A model of the user's own says where its solver starts.
    if not solver.needs_vertex or solver.model not in (None, *MODELS) or problem.polytope.is_vertex(x0):
        return x0
    if is_in_domain(vertex):
        return vertex
    if solver.start == "vertex" or solver.traits.simplex_like:
        raise Skip("it starts from a vertex, where f is not finite")
    return x0
