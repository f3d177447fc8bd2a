"""Vanilla with line search, written out, for the tests that need a right run or a slightly wrong one."""

import numpy as np


def vanilla(problem, steps, factor=1.0, oracle=None):
    """The iterates from x0, one a row. `factor` scales each step, and may be a function of its number."""
    points = [problem.x0]
    for t in range(steps):
        d = (oracle or problem.lmo)(problem.grad(points[-1])) - points[-1]
        share = factor(t) if callable(factor) else factor
        points.append(points[-1] + share * problem.line_search(points[-1], d) * d)
    return np.array(points)
