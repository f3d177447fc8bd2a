"""Step sizes. A rule maps (x, d, slope, largest step) to a step, where slope = -<grad f(x), d> > 0."""

from __future__ import annotations

import itertools
from collections.abc import Callable
from fractions import Fraction
from typing import Any

from fwverify.numbers import Array, Number, is_exact

Rule = Callable[[Array, Array, Number, Number], Number]


def _in_arithmetic_of(x: Array, value: Number) -> Number:
    return Fraction(value) if is_exact(x) else float(value)


def line_search(problem: Any) -> Rule:
    return lambda x, d, slope, largest: problem.line_search(x, d, largest)


def short(problem: Any) -> Rule:
    return lambda x, d, slope, largest: min(slope / problem.curvature, largest)


def short_euclidean(problem: Any) -> Rule:
    return lambda x, d, slope, largest: min(slope / (problem.smoothness * (d @ d)), largest)


def open_loop(problem: Any, step_size: Callable[[int], Number] = lambda t: Fraction(2, t + 2)) -> Rule:
    clock = itertools.count()
    return lambda x, d, slope, largest: min(_in_arithmetic_of(x, step_size(next(clock))), largest)


def adaptive(problem: Any) -> Rule:
    """Short steps with an estimate of the curvature, doubled until f falls as the estimate promises."""
    estimate: Number = None

    def rule(x: Array, d: Array, slope: Number, largest: Number) -> Number:
        nonlocal estimate
        estimate = slope if estimate is None else estimate * 3 / 4
        value = problem.f(x)
        while True:
            step = min(slope / estimate, largest)
            y = x + step * d
            # Where rounding hides the change in f, a slope that is still half as steep proves the decrease.
            if (
                problem.f(y) - value <= -step * slope / 2
                or -(problem.grad(y) @ d) >= slope / 2
                or (y == x).all()
            ):
                return step
            estimate = 2 * slope / step

    return rule


def power_of_two(problem: Any) -> Rule:
    """Algorithm 4: the largest 2^-k that is at most the short step and the step before."""
    step = Fraction(1)

    def rule(x: Array, d: Array, slope: Number, largest: Number) -> Number:
        nonlocal step
        while step > slope / problem.curvature:
            step /= 2
        return _in_arithmetic_of(x, step)

    return rule


RULES: dict[str, Callable[..., Rule]] = {
    "line-search": line_search,
    "short": short,
    "short-euclidean": short_euclidean,
    "open-loop": open_loop,
    "adaptive": adaptive,
    "power-of-two": power_of_two,
}
