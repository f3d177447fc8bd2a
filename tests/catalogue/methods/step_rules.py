"""A rule is made for one run. It maps the point, the gradient, the direction and the cap to a step."""

from itertools import count

from ..steps import parabola_step


def exact(problem):
    return lambda x, g, d, cap: problem.line_search(x, d, cap)


def short(problem):
    return lambda x, g, d, cap: parabola_step(-g @ d, problem.curvature, cap)


def euclidean(problem):
    return lambda x, g, d, cap: parabola_step(-g @ d, problem.smoothness * (d @ d), cap)


def open_loop(problem):
    clock = count()
    return lambda x, g, d, cap: min(2 / (next(clock) + 2), cap)


def bisection(problem):
    def rule(x, g, d, cap):
        if problem.grad(x + cap * d) @ d <= 0:
            return cap
        low, high = 0.0, cap
        for _ in range(54):
            middle = (low + high) / 2
            low, high = (middle, high) if problem.grad(x + middle * d) @ d < 0 else (low, middle)
        return high

    return rule


def backtracking(problem):
    """Estimates the smoothness as Pedregosa and others do. The known bound is accepted without a test."""
    estimate = problem.smoothness / 64

    def rule(x, g, d, cap):
        nonlocal estimate
        estimate *= 0.9
        value, slope = problem.f(x), -g @ d
        while True:
            curvature = estimate * (d @ d)
            step = parabola_step(slope, curvature, cap)
            promised = value - step * slope + curvature * step**2 / 2
            if estimate >= problem.smoothness or problem.f(x + step * d) <= promised:
                return step
            estimate = min(2 * estimate, problem.smoothness)

    return rule


def halving(problem):
    """Armijo's rule from the cap down. The short step, which always passes, is its floor."""

    def rule(x, g, d, cap):
        value, slope, step = problem.f(x), -g @ d, cap
        floor = parabola_step(slope, problem.smoothness * (d @ d), cap)
        while step > floor and problem.f(x + step * d) > value - step * slope / 2:
            step = max(step / 2, floor)
        return step

    return rule
