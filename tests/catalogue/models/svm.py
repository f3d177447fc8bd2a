"""Support vector machines: the hinge loss on a box, and the squared hinge loss on the simplex."""

import numpy as np

from ..declaring import Shelf
from ..steps import away_cap, parabola_step, worst_held

shelf = Shelf("svm", model="svm")


@shelf.right("vanilla")
class Batch:
    """Batch Frank-Wolfe on the dual, with a running primal vector w"""

    def __init__(self, problem):
        self.problem, self.C = problem, float(problem.data["C"])
        self.Z = np.asarray(problem.data["y"], dtype=float)[:, None] * problem.data["X"]
        self.alpha, self.w = np.zeros(len(self.Z)), np.zeros(self.Z.shape[1])

    def solve(self):
        path = [self.alpha.copy()]
        for _ in range(self.problem.max_iter):
            slack = 1 - self.Z @ self.w
            d = self.C * (slack > 0) - self.alpha
            if slack @ d <= self.problem.tol:
                break
            self.step(slack, d)
            path.append(self.alpha.copy())
        return path

    def step(self, slack, d):
        dw = d @ self.Z
        size = self.size(slack @ d, dw @ dw)
        self.alpha += size * d
        self.w += size * dw

    def size(self, slope, curvature):
        return parabola_step(slope, curvature)


@shelf.right("other", "other")
class BlockCoordinate(Batch):
    """Block-coordinate Frank-Wolfe, with one shuffled pass over the samples for each iteration"""

    def solve(self):
        self.rng = np.random.default_rng(0)
        return super().solve()[-1]

    def step(self, slack, d):
        for i in self.rng.permutation(len(self.Z)):
            z = self.Z[i]
            loss = 1 - z @ self.w
            change = self.C * (loss > 0) - self.alpha[i]
            self.alpha[i] += change * self.size(loss * change, change**2 * (z @ z))
            self.w = self.alpha @ self.Z


class Squared:
    def __init__(self, problem):
        self.problem = problem
        X, y = (np.asarray(problem.data[key], dtype=float) for key in "Xy")
        self.K = np.outer(y, y) * (X @ X.T + 1) + self.ridge(X) / problem.data["C"]
        self.alpha = np.array(problem.x0, dtype=float)
        self.g = self.K @ self.alpha

    def ridge(self, X):
        return np.eye(len(X))

    def solve(self):
        for _ in range(self.problem.max_iter):
            j, k = self.g.argmin(), worst_held(self.alpha, self.g)
            if self.alpha @ self.g - self.g[j] <= self.problem.tol:
                break
            self.step(j, k)
        return self.alpha


SQUARED = {"model": "squared-svm", "watch": "Squared.solve:self.alpha"}


@shelf.right("away", **SQUARED)
class SquaredAway(Squared):
    """The modified Frank-Wolfe method, which reads one column of the kernel for each step"""

    def step(self, j, k):
        level = self.alpha @ self.g
        forward = level - self.g[j] >= self.g[k] - level
        i, cap = (j, 1.0) if forward else (k, self.cap(k))
        size = parabola_step(abs(level - self.g[i]), level - 2 * self.g[i] + self.K[i, i], cap)
        dropped = not forward and size == away_cap(self.alpha, k)
        size = size if forward else -size
        self.alpha *= 1 - size
        self.alpha[i] = 0.0 if dropped else self.alpha[i] + size
        self.g += size * (self.K[i] - self.g)

    def cap(self, k):
        return away_cap(self.alpha, k)


@shelf.right("pairwise", **SQUARED)
class SquaredSwap(Squared):
    """Swap steps between two samples, with a running gradient"""

    def step(self, j, k):
        K = self.K
        size = parabola_step(self.g[k] - self.g[j], K[j, j] - 2 * K[j, k] + K[k, k], self.alpha[k])
        self.alpha[k] -= size
        self.alpha[j] += size
        self.g += size * (K[j] - K[k])


@shelf.faulty("vanilla")
class FlatDirection(Batch):
    """Along a direction that leaves w unchanged the step is 0, where it should be 1"""

    def size(self, slope, curvature):
        return min(1.0, slope / curvature) if curvature > 0 else 0.0


@shelf.faulty("vanilla")
class ClipsWeightsNotStep(Batch):
    """The weights are clipped to the box after an uncapped step, and w is not"""

    def size(self, slope, curvature):
        return slope / curvature if curvature > 0 else 1.0

    def step(self, slack, d):
        super().step(slack, d)
        self.alpha = self.alpha.clip(0, self.C)


@shelf.faulty("pairwise", **SQUARED)
class RidgeOnEqualSamples(SquaredSwap):
    """The kernel adds 1 / C wherever two samples are equal, not only on its diagonal"""

    def ridge(self, X):
        return (X[:, None] == X).all(axis=2)


@shelf.faulty("away", **SQUARED)
class AwayCappedAtWeight(SquaredAway):
    """An away step is capped at the weight a, not at a / (1 - a), so no sample is dropped"""

    def cap(self, k):
        return self.alpha[k]
