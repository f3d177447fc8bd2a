"""copt's pairwise method does not cap a sublinear step at the away vertex's weight, and then raises."""

import copt
import numpy as np

try:
    copt.minimize_frank_wolfe(
        lambda x: ((x[0] - 0.75) ** 2 / 2, x - 0.75),
        np.array([-1.0]),
        copt.constraint.L1Ball(1.0).lmo_pairwise,
        x0_rep=(-1.0, 0),
        variant="pairwise",
        jac=True,
        step="sublinear",
        lipschitz=1.0,
        max_iter=50,
    )
except ValueError as error:
    print(repr(error))
else:
    raise SystemExit("no error")
