"""Whether a user's own problem is one: no solver is judged against a gradient that is not that of f."""

from __future__ import annotations

import numpy as np

from fwverify.errors import FwverifyError, InputError
from fwverify.numbers import Array, as_float
from fwverify.polytopes import OraclePolytope, OracleSet
from fwverify.problems.problem import Problem
from fwverify.problems.rounding import Rounding
from fwverify.words import number, point

_WALK = (1 / 3, 1 / 5, 1 / 7)  # steps toward the oracle's answers
_LENGTHS = (2.0**-4, 2.0**-9, 2.0**-14)
_AGREEMENT = 1e-4  # of the change in f


def explored(problem: Problem, verify: bool = True) -> tuple[Problem, Array]:
    """A few points of the set, and the problem as it is known there. Raises InputError if it is unsound."""
    polytope, objective, x = problem.polytope, problem.objective, as_float(problem.x0)
    if not (verify or isinstance(polytope, OracleSet)):
        return problem, x[None]
    if objective.n not in (None, polytope.n):
        raise InputError(
            f"the objective has {objective.n} variables, but the {polytope.noun} has {polytope.n}"
        )
    if not (np.isfinite(problem.f(x)) and np.isfinite(problem.grad(x)).all()):
        raise InputError(f"f or its gradient is not finite at x0 = {point(x)}")
    if isinstance(polytope, OraclePolytope):
        _require_a_free_oracle(polytope)
    points = [x]
    for step in _WALK:
        x = x + step * (problem.lmo(problem.grad(x)) - x)
        if np.isinf(objective.evaluate(x[None])[1]).any():
            break
        points.append(x)
    walk = np.array(points)
    problem = problem.surveyed(walk)
    if verify and objective.has_domain:  # as any user's function may
        _require_its_gradient(problem, walk)
    return problem, walk


def _require_a_free_oracle(polytope: OraclePolytope) -> None:
    try:
        polytope.bounds  # noqa: B018  (which asks about costs of either sign)
    except FwverifyError:
        raise
    except Exception as error:
        raise InputError(
            f"the oracle of an OraclePolytope must answer any costs, but it raised {type(error).__name__}: "
            f"{error}. If it takes only gradients of f, use OracleSet"
        ) from error


def _require_its_gradient(problem: Problem, walk: Array) -> None:
    """Along the set only, since a gradient may be off by a normal of it."""
    x, rounding = walk[-1], Rounding(problem, walk)
    for d in walk[:-1] - x:
        misses = []
        for length in _LENGTHS:
            values, gradients = problem.objective.evaluate(x + np.outer([0, length / 2, length], d))
            slopes = length * gradients @ d
            change, integral = values[2] - values[0], slopes @ [1, 4, 1] / 6
            noise = 4 * rounding.of_values.max() + length * rounding.of_gradients.max(axis=0) @ np.abs(d)
            noise += 4 * np.abs(gradients[0]) @ rounding.of_update
            allowed = noise + _AGREEMENT * np.abs(slopes).max() + np.ptp(slopes) / 4
            if abs(change) + abs(integral) > 16 * noise:
                misses.append((abs(change - integral) > allowed, change / length, integral / length))
        # The short lengths are the sharper, and must not be outvoted by the longest.
        if misses and all(missed for missed, _, _ in misses[-2:]):
            _, change, integral = misses[-1]
            raise InputError(
                f"the gradient is not that of f: at {point(x)}, along {point(d)}, "
                f"f has the slope {number(change)}, but the gradient gives {number(integral)}"
            )
