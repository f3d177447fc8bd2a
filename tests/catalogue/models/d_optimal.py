"""D-optimal design. The variance of a point p is p' M^-1 p, and the gap is the largest variance minus d."""

import numpy as np

from ..declaring import Shelf
from ..steps import away_cap, last_argmax, parabola_step, worst_held

shelf = Shelf("design", model="d-optimal")


class Design:
    def __init__(self, problem):
        self.problem = problem
        self.points = np.array(problem.data["points"], dtype=float)
        self.n, self.d = self.points.shape
        self.u = self.start()

    def start(self):
        return np.full(self.n, 1 / self.n)

    def whitened(self):
        r = np.linalg.qr(np.sqrt(self.u)[:, None] * self.points, mode="r")
        return np.linalg.solve(r.T, self.points.T).T

    def variances(self, t):
        return (self.whitened() ** 2).sum(axis=1)

    def solve(self):
        path = [self.u.copy()]
        for t in range(self.problem.max_iter):
            w = self.variances(t)
            if w.max() - self.d <= self.problem.tol:
                break
            self.step(w)
            path.append(self.u.copy())
        return self.result(path)

    def result(self, path):
        return path

    def step(self, w):
        j = w.argmax()
        self.move(j, self.size(w[j]))

    def size(self, w):
        return (w - self.d) / (self.d * (w - 1))

    def move(self, j, size):
        self.u *= 1 - size
        self.u[j] += size


@shelf.right("vanilla")
class Khachiyan(Design):
    """Fedorov and Wynn's method with Sherman-Morrison updates, and a fresh inverse every 10 steps"""

    def variances(self, t):
        if t % 10 == 0 or self.inverse is None:
            self.basis, self.inverse = self.whitened(), np.eye(self.d)
        return (self.basis @ self.inverse * self.basis).sum(axis=1)

    def move(self, j, size):
        super().move(j, size)
        self.inverse = self.updated(self.basis[j], size) if size < 1 else None

    def updated(self, p, size):
        z = self.inverse @ p
        return (self.inverse - size * np.outer(z, z) / (1 - size + size * (p @ z))) / (1 - size)


@shelf.right("away", watch="Design.solve:self.u")
class WolfeAtwood(Design):
    """Atwood's away steps, as Todd and Yildirim give them"""

    def start(self):
        return np.array(self.problem.x0, dtype=float)

    def result(self, path):
        return None

    def step(self, w):
        k = worst_held(self.u, -w)
        if w.max() - self.d >= self.d - w[k]:
            return super().step(w)
        cap = away_cap(self.u, k)
        size = self.away_size(w[k], cap)
        self.move(k, -size)
        if size == cap:
            self.u[k] = 0.0

    def away_size(self, w, cap):
        return cap if w <= 1 else min(cap, -self.size(w))


@shelf.right("pairwise")
class VertexExchange(Design):
    """Böhning's vertex exchange, toward the last point at a tie"""

    def step(self, w):
        j, k, z = last_argmax(w), worst_held(self.u, -w), self.whitened()
        size = parabola_step(w[j] - w[k], 2 * self.area(z[j], z[k]), self.u[k])
        self.u[k] -= size
        self.u[j] += size

    def area(self, a, b):
        return ((np.outer(a, b) - np.outer(b, a)) ** 2).sum() / 2


@shelf.right("other", "other")
class Multiplicative(Design):
    """Titterington's multiplicative algorithm, which shows only its last point"""

    def step(self, w):
        self.u *= w / (self.u @ w)

    def result(self, path):
        return path[-1]


@shelf.faulty("vanilla")
class LiftedStep(Design):
    """The step divides by d + 1, as for lifted points, though the points are not lifted"""

    def size(self, w):
        return (w - self.d) / ((self.d + 1) * (w - 1))


@shelf.faulty("vanilla")
class ShermanMorrisonSlip(Khachiyan):
    """The denominator of the Sherman-Morrison update has 1 for 1 minus the step"""

    def updated(self, p, size):
        z = self.inverse @ p
        return (self.inverse - size * np.outer(z, z) / (1 + size * (p @ z))) / (1 - size)


@shelf.faulty("away", watch="Design.solve:self.u")
class InnerPointKept(WolfeAtwood):
    """An away step from a point with a variance below 1 is clipped to 0, where it should be a drop step"""

    def away_size(self, w, cap):
        return cap if w == 1 else np.clip(-self.size(w), 0, cap)


@shelf.faulty("pairwise")
class NoCrossVariance(VertexExchange):
    """The exchange step leaves out the covariance of its two points"""

    def area(self, a, b):
        return (a @ a) * (b @ b)
