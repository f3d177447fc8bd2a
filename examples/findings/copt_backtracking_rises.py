"""copt's backtracking allows f to rise by an absolute 1.2e-7, whatever the scale of f."""

import copt
import numpy as np

target, values = np.array([0.3, 0.4]), []
copt.minimize_frank_wolfe(
    lambda x: (1e-6 * (x - target) @ (x - target) / 2, 1e-6 * (x - target)),
    np.array([1.0, 0.0]),
    copt.constraint.L1Ball(1.0).lmo,
    jac=True,
    lipschitz=1e-6,
    max_iter=50,
    tol=0,
    callback=lambda state: values.append(state["f_t"]),
)
rise = np.diff(values).max()
print("f rises by", rise / values[0], "of its first value in one step")
assert rise > 1e-6 * values[0]
