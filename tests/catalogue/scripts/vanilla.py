"""Vanilla Frank-Wolfe scripts."""

from types import SimpleNamespace

import numpy as np

import fwverify


@fwverify.solver(variant="vanilla", step="line-search")
def full_step_ends_run(problem):
    """Takes a full step as proof that its vertex is optimal, and stops there."""
    x = np.array(problem.x0, dtype=float)
    path = [x]
    for _ in range(problem.max_iter):
        g = problem.grad(x)
        s = problem.lmo(g)
        if g @ (x - s) <= problem.tol:
            break
        gamma = problem.line_search(x, s - x, 1.0)
        if gamma >= 1.0:
            path.append(s)  # fault
            break  # fault
        x = (1 - gamma) * x + gamma * s
        path.append(x)
    return path


@fwverify.solver(variant="vanilla", step="short-euclidean")
def small_denominator_jumps(problem):
    """Takes a full step when the denominator is small, however small the gap is too."""
    x = problem.x0 * 1.0
    problem.record(x)
    for _ in range(problem.max_iter):
        grad = problem.grad(x)
        direction = problem.lmo(grad) - x
        gap = -np.dot(grad, direction)
        if gap <= problem.tol:
            break
        denom = problem.smoothness * np.sum(direction**2)
        if denom < 1e-5:
            x = x + direction  # fault
        else:
            eta = min(gap / denom, 1.0)
            x = x + eta * direction
        problem.record(x)


@fwverify.solver(variant="vanilla", step="open-loop")
def same_vertex_old_direction(problem):
    """Reuses the last direction, unscaled, when the oracle gives the same vertex twice in a row."""
    xs = [np.asarray(problem.x0, dtype=float)]
    last_vertex = last_direction = None
    for k in range(problem.max_iter):
        x = xs[-1]
        g = problem.grad(x)
        v = problem.lmo(g)
        if g @ (x - v) <= problem.tol:
            break
        if k > 0 and np.array_equal(v, last_vertex):
            d = last_direction  # fault
        else:
            d = v - x
            last_vertex, last_direction = v, d
        xs.append(x + 2 / (k + 2) * d)
    return xs


@fwverify.solver(variant="vanilla", step="short")
def clean_up_rounds_iterate(problem):
    """Rounds the iterate to four decimals at every tenth step."""
    x = problem.x0.astype(float)
    it = 0
    while it < problem.max_iter:
        g = problem.grad(x)
        s = problem.lmo(g)
        gap = float(g @ (x - s))
        if gap <= problem.tol:
            break
        x += gap / max(gap, problem.curvature) * (s - x)
        it += 1
        if it % 10 == 0:
            x = np.round(x, 4)  # fault
    return x


@fwverify.solver(variant="vanilla", step="line-search")
def early_exit_previous_point(problem):
    """On convergence returns the iterate before the last, with the gap of the last."""
    x = x_old = np.array(problem.x0, dtype=float)
    for nit in range(problem.max_iter + 1):
        g = problem.grad(x)
        d = problem.lmo(g) - x
        gap = -g @ d
        if gap <= problem.tol:
            return SimpleNamespace(x=x_old, gap=gap)  # fault
        if nit < problem.max_iter:
            x_old, x = x, x + problem.line_search(x, d, 1.0) * d
    return SimpleNamespace(x=x, gap=gap)


@fwverify.solver(variant="vanilla", step="adaptive")
def capped_trial_untested(problem):
    """Accepts a trial step that reaches the cap without testing it for decrease."""
    x = np.array(problem.x0, dtype=float)
    estimate = problem.smoothness / 2
    for _ in range(problem.max_iter):
        fx, g = problem.f(x), problem.grad(x)
        d = problem.lmo(g) - x
        gap = -g @ d
        if gap <= problem.tol:
            break
        estimate *= 0.9
        if gap >= estimate * (d @ d):
            step = 1.0  # fault
        else:
            step = gap / (estimate * (d @ d))
            # Past the true constant the test can fail only by rounding.
            while estimate < problem.smoothness and problem.f(x + step * d) > fx - step * gap / 2:
                estimate, step = 2 * estimate, step / 2
        x = x + step * d
        problem.record(x)
    return x


SOLVERS = (
    full_step_ends_run,
    small_denominator_jumps,
    same_vertex_old_direction,
    clean_up_rounds_iterate,
    early_exit_previous_point,
    capped_trial_untested,
)
