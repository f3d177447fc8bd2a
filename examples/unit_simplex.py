"""A right solver with two habits: it is written for the probability simplex, and counts its steps from 1."""

import numpy as np

import fwverify


def steps(problem):
    path = [problem.x0]
    for k in range(1, problem.max_iter + 1):
        x = path[-1]
        vertex = np.eye(problem.n)[problem.grad(x).argmin()]
        path.append(x + 2 / (k + 2) * (vertex - x))
    return path


run = fwverify.solver(variant="vanilla", step="open-loop", polytopes=["simplex"])(steps)
