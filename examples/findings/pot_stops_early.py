"""By default POT's cg stops on a small change in f, so scaling f changes its answer."""

import numpy as np
import ot

sums, target = np.full(3, 1 / 3), np.array([[5, 2, 1], [1, 4, 3], [2, 2, 4]]) / 24


def error(scale):
    plan = ot.optim.cg(
        sums, sums, np.zeros((3, 3)), scale, lambda G: ((G - target) ** 2).sum() / 2, lambda G: G - target
    )
    return np.abs(plan - target).max()


print("distance from the optimum:", error(1.0), "at scale 1, and", error(1e-6), "at scale 1e-6")
assert error(1e-6) > 10 * error(1.0)
