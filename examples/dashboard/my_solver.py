"""The solver whose history the dashboard follows."""

import fwverify


@fwverify.solver(variant="vanilla", step="open-loop")
def run(problem):
    x = problem.x0
    for t in range(problem.max_iter):
        x = x + 2 / (t + 2) * (problem.lmo(problem.grad(x)) - x)
    return x
