"""copt's backtracking allows f to rise by an absolute 1.2e-7, whatever the scale of f."""

from itertools import pairwise

import copt
import numpy as np

scale, values = 2.0**-20, []
copt.minimize_frank_wolfe(
    lambda x: (scale * 2 * (x[0] - 0.25) ** 2, scale * np.array([4 * x[0] - 1, 0])),
    np.array([0.0, -1.0]),
    copt.constraint.L1Ball(1.0).lmo_pairwise,
    x0_rep=(-1.0, 1),
    variant="pairwise",
    jac=True,
    lipschitz=4 * scale,
    max_iter=20,
    tol=0,
    callback=lambda state: values.append(state["f_t"]),
)
growth = max(after / before for before, after in pairwise(values) if before)
print("f - f* grows by a factor of", growth, "in one step")
assert growth > 1.1
