"""Frank-Wolfe with away steps, written twice: `run` is right, and `faulty` has a common slip."""

import fwverify


def away_steps(problem, largest_away_step):
    x = problem.x0.astype(float)
    weights = {tuple(x): 1.0}
    for _ in range(problem.max_iter):
        problem.record(x, list(weights), list(weights.values()))
        g = problem.grad(x)
        v = problem.lmo(g)
        if g @ (x - v) <= problem.tol:
            break
        a = max(weights, key=lambda vertex: g @ vertex)
        if g @ (x - v) >= g @ (a - x):
            d = v - x
            step = problem.line_search(x, d, 1.0)
            weights = {vertex: (1 - step) * weight for vertex, weight in weights.items()}
            weights[tuple(v)] = weights.get(tuple(v), 0.0) + step
        else:
            d, largest = x - a, largest_away_step(weights[a])
            step = problem.line_search(x, d, largest)
            weights = {vertex: (1 + step) * weight for vertex, weight in weights.items()}
            weights[a] = 0.0 if step == largest else weights[a] - step
        weights = {vertex: weight for vertex, weight in weights.items() if weight > 0}
        x = x + step * d
    return x


@fwverify.solver(variant="away", step="line-search")
def run(problem):
    return away_steps(problem, lambda weight: weight / (1 - weight))


@fwverify.solver(variant="away", step="line-search")
def faulty(problem):
    return away_steps(problem, lambda weight: 1.0)  # the cap of a Frank-Wolfe step
