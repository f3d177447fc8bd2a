"""copt raises UnboundLocalError for max_iter=0."""

import copt
import numpy as np

try:
    copt.minimize_frank_wolfe(
        lambda x: (x @ x, 2 * x), np.ones(1), copt.constraint.L1Ball(1.0).lmo, jac=True, max_iter=0
    )
except UnboundLocalError as error:
    print(repr(error))
else:
    raise SystemExit("no error")
