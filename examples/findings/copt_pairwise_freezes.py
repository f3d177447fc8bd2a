"""copt's pairwise method stands still after a drop step, short of the optimum."""

import copt
import numpy as np

target = np.array([-1.75, -1.25])
result = copt.minimize_frank_wolfe(
    lambda x: ((x - target) @ (x - target) / 2, x - target),
    np.array([0.0, 1.0]),
    copt.constraint.L1Ball(1.0).lmo_pairwise,
    x0_rep=(1.0, 1),
    variant="pairwise",
    jac=True,
    step="DR",
    lipschitz=1.0,
    max_iter=1000,
)
print("ends at", result.x, "but the optimum is [-0.75 -0.25]")
assert not np.allclose(result.x, [-0.75, -0.25], atol=0.1)
