"""The point of least norm in a hull, as in collision detection and multi-task learning."""

import numpy as np

from ..declaring import Shelf
from ..steps import away_cap, last_argmax, parabola_step, worst_held

shelf = Shelf("min_norm", model="min-norm")


class MinNorm:
    def __init__(self, problem):
        self.problem = problem
        self.vectors = np.array(problem.data["vectors"], dtype=float)
        self.u = self.start()

    def start(self):
        return np.array(self.problem.x0, dtype=float)

    def shortest(self):
        return np.eye(len(self.vectors))[(self.vectors**2).sum(axis=1).argmin()]

    def solve(self):
        for t in range(self.problem.max_iter + 1):
            z = self.u @ self.vectors
            dots = self.vectors @ z
            gap = self.u @ dots - dots.min()
            self.show(gap)
            if t == self.problem.max_iter or self.done(gap):
                break
            self.step(z, dots)
        return self.u

    def show(self, gap):
        self.problem.record(self.u.copy(), gap=gap)

    def done(self, gap):
        return gap <= self.problem.tol

    def step(self, z, dots):
        j = dots.argmin()
        self.move(j, self.size(self.u @ dots - dots[j], self.vectors[j] - z))

    def size(self, slope, edge, cap=1.0):
        return parabola_step(slope, edge @ edge, cap)

    def move(self, j, size):
        self.u *= 1 - size
        self.u[j] += size


@shelf.right("vanilla")
class Gilbert(MinNorm):
    """Gilbert's algorithm, which records its gaps"""


@shelf.right("away")
class AwaySteps(MinNorm):
    """Von Neumann's algorithm with away steps, from the shortest vector, showing only its last point"""

    start = MinNorm.shortest

    def show(self, gap):
        pass

    def step(self, z, dots):
        k, level = worst_held(self.u, dots), self.u @ dots
        if level - dots.min() >= dots[k] - level:
            return super().step(z, dots)
        cap = away_cap(self.u, k)
        size = self.size(dots[k] - level, z - self.vectors[k], cap)
        self.move(k, -size)
        if size == cap:
            self.u[k] = 0.0


@shelf.right("pairwise")
class Mdm(MinNorm):
    """Mitchell, Demyanov and Malozemov's algorithm, toward the last vector at a tie"""

    def giver(self, dots):
        return worst_held(self.u, dots)

    def step(self, z, dots):
        j, k = last_argmax(-dots), self.giver(dots)
        size = self.size(dots[k] - dots[j], self.vectors[j] - self.vectors[k], self.u[k])
        self.u[k] -= size
        self.u[j] += size


@shelf.right("other", "other")
class Wolfe(MinNorm):
    """Wolfe's algorithm: each major cycle adds a vector to the corral, and minor cycles prune it"""

    start = MinNorm.shortest

    def step(self, z, dots):
        super().step(z, dots)
        while len(corral := np.flatnonzero(self.u)) > 1:
            held, u = self.vectors[corral], self.u[corral]
            shift = np.linalg.lstsq((held[1:] - held[0]).T, -u @ held)[0]
            d = np.r_[-shift.sum(), shift]
            if (u + d >= 0).all():
                self.u[corral] = u + d
                break
            falling = np.flatnonzero(d < 0)
            k = falling[(u[falling] / -d[falling]).argmin()]
            self.u[corral] = np.maximum(u - u[k] / d[k] * d, 0)
            self.u[corral[k]] = 0.0
        self.u /= self.u.sum()


@shelf.faulty("vanilla")
class NeverFullStep(Gilbert):
    """A step that should reach the vertex is cut to 0.999"""

    def size(self, slope, edge, cap=1.0):
        size = super().size(slope, edge, cap)
        return 0.999 if size == 1 else size


@shelf.faulty("vanilla")
class PaddedDenominator(Gilbert):
    """The line search adds 1e-8 to its denominator, whatever the size of the vectors"""

    def size(self, slope, edge, cap=1.0):
        return min(cap, slope / (edge @ edge + 1e-8))


@shelf.faulty("vanilla")
class StopsOnSmallChange(Gilbert):
    """The run stops once the weights change by less than 1e-3, whatever the gap"""

    before = np.inf

    def done(self, gap):
        change, self.before = np.abs(self.u - self.before).sum(), self.u.copy()
        return change < 1e-3 or super().done(gap)


@shelf.faulty("pairwise")
class WeightedGiver(Mdm):
    """The vector that gives weight is chosen by its slope times its weight"""

    def giver(self, dots):
        return (self.u * (dots - dots.min())).argmax()
