"""Objectives with a planted optimum: the answer is chosen, not solved for."""

from __future__ import annotations

import numpy as np

from fwverify.numbers import Array
from fwverify.objectives import LeastSquares, Logistic, Objective, PowerDistance, Quadratic
from fwverify.problems.problem import Optimum


def plant(
    kind: str, matrix: Array, x_star: Array, normal: Array, power: int = 2, shift: float = 0.0
) -> tuple[Objective, Optimum]:
    """An objective of this kind whose gradient at ``x_star`` is ``normal``.

    x_star minimises it over any polytope on which <normal, y - x_star> >= 0. Apart from the logistic
    loss it is |M(x - x*)|^p / p + <normal, x - x*> plus a constant. Least squares can hold the linear
    term only through an invertible M, and goes without it otherwise.
    """
    rows, n = matrix.shape
    singular = np.linalg.svd(matrix, compute_uv=False)
    smallest = max(0.0, float(singular[-1] - 2.0**-44 * singular[0])) if rows >= n else 0.0
    power = power if kind == "power-distance" else 2
    mu = smallest**power / power
    objective: Objective
    if kind == "quadratic":
        gram = matrix.T @ matrix
        # Without a shift there is no constant, as in a problem file.
        objective = Quadratic(gram, normal - gram @ x_star, shift)
    elif kind == "least-squares":
        invertible = rows == n and smallest > 0
        objective = LeastSquares(
            matrix, matrix @ x_star - (np.linalg.solve(matrix.T, normal) if invertible else 0)
        )
    elif kind == "power-distance":
        objective = PowerDistance(matrix, x_star, power, normal, shift)
    else:
        labels = (-1.0) ** np.arange(rows)
        objective, mu = Logistic(matrix, labels, normal - Logistic(matrix, labels).grad(x_star)), 0.0
    return objective, Optimum(x_star, float(objective.value(x_star)), mu=mu, theta=1 / power if mu else 0.0)
