"""At its cap, copt reports the gap of the iterate before the one that it returns."""

import copt
import numpy as np

result = copt.minimize_frank_wolfe(
    lambda x: ((x[0] + 0.5) ** 2 / 2, x + 0.5),
    np.array([-1.0]),
    copt.constraint.L1Ball(1.0).lmo,
    jac=True,
    step="sublinear",
    lipschitz=1.0,
    max_iter=1,
)
distance = (result.x[0] + 0.5) ** 2 / 2
print("certificate", result.certificate, "but f - f* is", distance)
assert result.certificate < distance
