"""Block-coordinate Frank-Wolfe methods, written without sight of the judge.

They follow Lacoste-Julien, Jaggi, Schmidt and Pletscher (2013), Beck, Pauwels and Sabach (2015), and
Braun, Pokutta and Woodstock (2024). An iteration is one update or a whole sweep, and only its end is shown.
"""

import numpy as np

from ..declaring import Shelf
from ..showing import LastPoint, Records
from ..steps import parabola_step
from ..unnamed.block import blocks_of

shelf = Shelf("blocks")
RIGHT, FAULTY = shelf.right_solvers, shelf.faulty_solvers

BOX, PRODUCT, BOTH = ({"polytopes": kinds} for kinds in (["box"], ["product"], ["box", "product"]))


class Blocks:
    """By default, one block an iteration, in cyclic order, with a line search."""

    def __init__(self, problem):
        self.problem, self.x = problem, np.array(problem.x0, dtype=float)
        self.blocks, self.rng = blocks_of(problem.polytope), np.random.default_rng(11)
        self.n = len(self.blocks)

    def solve(self):
        return list(self.points())

    def points(self):
        yield self.x
        for t in range(self.problem.max_iter):
            self.t = t
            if self.done():
                return
            for i in self.order():
                self.update(i)
            yield self.x

    def done(self):
        return self.gaps().sum() <= self.problem.tol

    def gaps(self):
        g = self.problem.grad(self.x)
        terms = g * (self.x - self.problem.lmo(g))
        return np.array([terms[block].sum() for block in self.blocks])

    def order(self):
        return [self.t % self.n]

    def grad(self):
        return self.problem.grad(self.x)

    def vertex(self, i, g):
        return self.problem.lmo(g)[self.blocks[i]]

    def direction(self, i, g):
        d = np.zeros_like(self.x)
        d[self.blocks[i]] = self.vertex(i, g) - self.x[self.blocks[i]]
        return d

    def move(self, i, g):
        d = self.direction(i, g)
        return self.size(i, d, -g @ d) * d

    def update(self, i):
        self.x = self.x + self.move(i, self.grad())

    def size(self, i, d, gap):
        return self.problem.line_search(self.x, d, 1.0) if gap > 0 else 0.0


class Factors(Blocks):
    """Short steps, with the oracle of each factor."""

    def vertex(self, i, g):
        return self.problem.polytope.factors[i].lmo(g[self.blocks[i]])

    def size(self, i, d, gap):
        return parabola_step(gap, self.problem.smoothness * (d @ d))


@shelf.right("block-coordinate", "open-loop", **BOTH)
class Uniform(Records, Blocks):
    """One random block an iteration, by 2n / (k + 2n), without a stopping test"""

    def done(self):
        return False

    def order(self):
        return [self.rng.integers(self.n)]

    def size(self, i, d, gap):
        return 2 * self.n / (self.t + 2 * self.n)


@shelf.right("block-coordinate", "open-loop", step_size=lambda t: 2 / (t + 2), **BOTH)
class CyclicSweeps(Blocks):
    """One cyclic sweep an iteration, with a new gradient for each block, by 2 / (k + 2) throughout sweep k"""

    def order(self):
        return range(self.n)

    def size(self, i, d, gap):
        return 2 / (self.t + 2)


@shelf.right("block-coordinate", model="svm")
class PermutedSamples(Records, Blocks):
    """One shuffled pass over the samples an iteration, with a running primal vector w and the exact step"""

    def __init__(self, problem):
        super().__init__(problem)
        self.Z = np.asarray(problem.data["y"], dtype=float)[:, None] * problem.data["X"]
        self.C, self.w = float(problem.data["C"]), self.x @ self.Z

    def done(self):
        loss = 1 - self.Z @ self.w
        return loss @ (self.C * (loss > 0) - self.x) <= self.problem.tol

    def order(self):
        return self.rng.permutation(self.n)

    def update(self, i):
        z = self.Z[i]
        loss = 1 - z @ self.w
        d = self.C * (loss > 0) - self.x[i]
        gap, curve = loss * d, d * d * (z @ z)
        self.x[i] += parabola_step(gap, curve) * d
        self.w += self.primal_size(gap, curve) * d * z

    def primal_size(self, gap, curve):
        return parabola_step(gap, curve)


@shelf.right("block-coordinate", "short", **BOTH)
class Greedy(LastPoint, Blocks):
    """The block with the largest gap takes a short step"""

    def order(self):
        return [self.gaps().argmax()]

    def size(self, i, d, gap):
        return parabola_step(gap, self.problem.curvature)


@shelf.right("block-coordinate", "short-euclidean", **PRODUCT)
class ParallelWithCostlyBlock(Records, Factors):
    """Blocks move at once, each by its own short step, and the first joins in only every fifth iteration"""

    def order(self):
        return [range(1 if self.t % 5 and self.n > 1 else 0, self.n)]

    def update(self, group):
        g = self.grad()
        self.x = self.x + sum(self.move(i, g) for i in group)


@shelf.right("block-coordinate", **BOX)
class Minibatch(Blocks):
    """A random half of the coordinates shares one line search, and a zero gradient picks the upper bound"""

    def order(self):
        return [self.rng.choice(self.n, (self.n + 1) // 2, replace=False)]

    def direction(self, group, g):
        box, d = self.problem.polytope, np.zeros_like(self.x)
        d[group] = (np.where(g > 0, box.lower, box.upper) - self.x)[group]
        return d


@shelf.right("block-coordinate", "adaptive", **PRODUCT)
class SampledPasses(Factors):
    """An iteration draws n blocks with replacement, and each backtracks on its own smoothness estimate"""

    def __init__(self, problem):
        super().__init__(problem)
        self.estimates = {}

    def order(self):
        return self.rng.integers(self.n, size=self.n)

    def size(self, i, d, gap):
        if gap <= 0 or d @ d == 0:
            return 0.0
        value, curve = self.problem.f(self.x), 0.9 * self.estimates.get(i, gap / (d @ d)) * (d @ d)
        for _ in range(200):
            size = parabola_step(gap, curve)
            y, bound = self.x + size * d, size * curve / 2 - gap
            # Where rounding hides the decrease of f, the slope can still prove it.
            if self.problem.f(y) - value <= size * bound or self.problem.grad(y) @ d <= bound:
                break
            curve = max(2 * curve, gap)
        self.estimates[i] = curve / (d @ d)
        return size


@shelf.faulty("block-coordinate", **BOTH)
class RetiresIdleBlocks(Records, Blocks):
    """A block whose gap is once zero is dropped for good, though later moves of the others can revive it"""

    retired = frozenset()

    def order(self):
        live = [i for i in range(self.n) if i not in self.retired]
        return [live[self.t % len(live)]] if live else []

    def size(self, i, d, gap):
        if gap <= 0:
            self.retired |= {i}
        return super().size(i, d, gap)


@shelf.faulty("block-coordinate", "short-euclidean", **PRODUCT)
class StaleGradient(Factors):
    """Blocks move one after another, but the gradient is refreshed only when a sweep begins"""

    def grad(self):
        if self.t % self.n == 0:
            self.g = np.array(super().grad())
        return self.g


@shelf.faulty("block-coordinate", "open-loop", **PRODUCT)
class CountsCoordinates(Uniform):
    """The n of the step 2n / (k + 2n) counts coordinates, not blocks"""

    def size(self, i, d, gap):
        return 2 * len(d) / (self.t + 2 * len(d))


@shelf.faulty("block-coordinate", model="svm")
class PrimalMissesClip(PermutedSamples):
    """The step is clipped to 1 for the weight but not for w, so the two drift apart"""

    def primal_size(self, gap, curve):
        return gap / curve if curve > 0 else 0.0


@shelf.faulty("block-coordinate", **BOTH)
class SearchesAllBlocks(LastPoint, Blocks):
    """The line search runs along the direction of all blocks, and one block takes its step"""

    def size(self, i, d, gap):
        return super().size(i, self.problem.lmo(self.grad()) - self.x, gap)


@shelf.faulty("block-coordinate", **BOTH)
class StopsOnLastGap(Blocks):
    """The stopping test overwrites the gap where it should add, and so sees only the last block's"""

    def done(self):
        return self.t % self.n == 0 and self.gaps()[-1] <= self.problem.tol
