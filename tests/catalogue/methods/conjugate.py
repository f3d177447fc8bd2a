"""The conjugate and biconjugate methods of Mitradjieva and Lindberg (2013).

A step heads for a target: a mix of the oracle's vertex v with the last one or two targets.
The solvers were written without sight of the judge.
"""

import numpy as np

from ..declaring import Shelf
from ..models.traffic import Assignment
from ..showing import LastPoint, Records
from ..steps import last_argmax, parabola_step, root_step

shelf = Shelf("mixing")
RIGHT, FAULTY = shelf.right_solvers, shelf.faulty_solvers


class Conjugate:
    ceiling = 0.99  # The most weight on the last target. At 1, a line search would never move again.
    full = 1.0  # A step this long leaves nothing of its direction to be conjugate to.

    def __init__(self, problem):
        self.problem, self.x = problem, np.array(problem.x0, dtype=float)
        self.targets, self.last_size = [], 0.0  # The newest target comes first.

    def solve(self):
        return list(self.points())

    def points(self):
        yield self.x
        for t in range(self.problem.max_iter):
            self.t = t
            self.g = self.grad(self.x)
            self.v = self.lmo(self.g)
            gap = self.g @ (self.x - self.v)
            if gap <= self.problem.tol:
                return
            target = None if self.restarts() else self.mix()
            if target is None or self.g @ (self.x - target) <= 1e-9 * gap:  # No descent beyond rounding.
                target, self.targets = self.v, []
            self.last_size = self.size(target - self.x)
            self.x = self.x + self.last_size * (target - self.x)
            self.remember(target)
            yield self.x

    def grad(self, x):
        return self.problem.grad(x)

    def lmo(self, g):
        return self.problem.lmo(g)

    def size(self, d):
        return self.problem.line_search(self.x, d, 1.0)

    def bend(self, d):
        """The Hessian at x times d, by central differences."""
        if not d.any():
            return d
        h = 2.0**-18 * max(np.abs(self.x).max(), np.abs(self.v).max()) / np.abs(d).max()
        return (self.grad(self.x + h * d) - self.grad(self.x - h * d)) / (2 * h)

    def restarts(self):
        return not self.targets or self.last_size >= self.full

    def remember(self, target):
        self.targets = [target, *self.targets[:1]]

    def mix(self):
        """The next target, or None for a restart."""
        last = self.targets[0]
        bent = self.bend(last - self.x)
        below = bent @ (self.v - last)
        weight = self.clamp(bent @ (self.v - self.x) / below) if below else 0.0
        return weight * last + (1 - weight) * self.v

    def clamp(self, weight):
        return min(max(weight, 0.0), self.ceiling)


class Biconjugate(Conjugate):
    def mix(self):
        if len(self.targets) < 2:
            return super().mix()
        odds = self.odds(*self.targets)
        return None if odds is None else self.weights(*odds) @ np.array([self.v, *self.targets])

    def remains(self, last, older):
        """The last two directions, as they start from x."""
        return last - self.x, self.last_size * last + (1 - self.last_size) * older - self.x

    def odds(self, last, older):
        """The targets' weights (nu, mu), with 1 on v. The last two directions count as conjugate."""
        near, far = map(self.bend, self.remains(last, older))
        near_curve, far_curve = near @ (last - self.x), far @ (older - last)
        if near_curve == 0 or far_curve == 0:
            return None
        return self.couple(near @ (self.x - self.v) / near_curve, far @ (self.x - self.v) / far_curve)

    def couple(self, nu, mu):
        mu = max(mu, 0.0)
        return max(nu + self.carry(mu), 0.0), mu

    def carry(self, mu):
        return mu * self.last_size / (1 - self.last_size)

    def weights(self, nu, mu):
        return np.array([1, nu, mu]) / (1 + nu + mu)


class KnownQ:
    def bend(self, d):
        return self.problem.objective.Q @ d


class Halving:
    def size(self, d):
        """Armijo's rule at 1/2. Where rounding hides the decrease of f, the slope can still prove it."""
        size, value, half = 1.0, self.problem.f(self.x), self.g @ d / 2
        for _ in range(60):
            y = self.x + size * d
            if self.problem.f(y) - value <= size * half or self.grad(y) @ d <= half:
                break
            size /= 2
        return size


class Roads:
    """Travel times, their derivatives and shortest paths, all from the network's own data."""

    def __init__(self, problem):
        super().__init__(problem)
        self.net = Assignment(problem)
        self.x, self.grad, self.lmo = self.net.flow, self.net.times, self.net.all_or_nothing

    def bend(self, d):
        net = self.net
        load = np.maximum(self.x, 0) / net.capacity
        return net.free * net.b * net.power * load ** np.maximum(net.power - 1, 0) / net.capacity * d

    def size(self, d):
        return root_step(lambda s: self.grad(self.x + s * d) @ d)


@shelf.right("conjugate")
class ConjugatePublished(Conjugate):
    """The published method, with the weight clamped to [0, 0.99]"""


@shelf.right("conjugate", model="traffic", start="own")
class ConjugateRoads(Records, Roads, Conjugate):
    """Traffic assignment with a ceiling close to 1, and a restart after a step that is nearly full"""

    ceiling, full = 1 - 1e-5, 1 - 1e-6


@shelf.right("conjugate", "short-euclidean", objectives=["quadratic"])
class ConjugateUnclamped(LastPoint, KnownQ, Conjugate):
    """A weight out of range is not clamped: the method restarts"""

    def clamp(self, weight):
        return weight if 0 <= weight <= self.ceiling else 0.0

    def size(self, d):
        return parabola_step(-self.g @ d, self.problem.smoothness * (d @ d))


@shelf.right("conjugate", "adaptive")
class ConjugatePeriodic(Records, Halving, Conjugate):
    """Backtracking, one-sided differences that stay in the set, and a restart after every n + 1 steps"""

    ceiling = 0.9

    def restarts(self):
        return super().restarts() or self.t % (self.problem.n + 1) == 0

    def bend(self, d):
        h = 2.0**-14
        return (4 * self.grad(self.x + h * d) - self.grad(self.x + 2 * h * d) - 3 * self.g) / (2 * h)


@shelf.right("conjugate", "open-loop", polytopes=["simplex"], objectives=["least-squares"])
class ConjugateScheduled(Conjugate):
    """Steps of 2 / (t + 2), a low ceiling, and an oracle that takes the last of tied vertices"""

    ceiling = 0.6

    def lmo(self, g):
        return float(self.problem.polytope.radius) * np.eye(len(g))[last_argmax(-g)]

    def bend(self, d):
        return self.problem.objective.A.T @ (self.problem.objective.A @ d)

    def size(self, d):
        return 2 / (self.t + 2)


@shelf.faulty("conjugate", objectives=["quadratic"])
class ConjugateDiagonal(Conjugate):
    """Only the diagonal of the Hessian is used, as in traffic code, though f is not separable"""

    def bend(self, d):
        return self.problem.objective.Q.diagonal() * d


@shelf.faulty("conjugate")
class ConjugateKeepsVertex(Records, Conjugate):
    """The last vertex is remembered in place of the last target"""

    def remember(self, target):
        super().remember(self.v)


@shelf.faulty("conjugate")
class ConjugateStaleWeight(Conjugate):
    """A negative weight leaves the weight of an earlier step in force, where it should give 0"""

    weight = 0.0

    def clamp(self, weight):
        if weight >= 0:
            self.weight = super().clamp(weight)
        return self.weight


@shelf.faulty("conjugate", objectives=["quadratic"])
class ConjugateNoFloor(LastPoint, KnownQ, Conjugate):
    """The weight is clamped only from above, so a target can lie outside the set"""

    def clamp(self, weight):
        return min(weight, self.ceiling)


@shelf.faulty("conjugate", model="traffic", start="own")
class ConjugateNoChainRule(Roads, Conjugate):
    """The derivative of a travel time lacks the inner factor 1 / capacity"""

    def bend(self, d):
        return super().bend(d) * self.net.capacity


@shelf.right("biconjugate")
class BiconjugatePublished(Biconjugate):
    """A plain step, a conjugate one, then the closed form, with mu clamped before nu is found"""


@shelf.right("biconjugate", model="traffic", start="own")
class BiconjugateRoads(Roads, Biconjugate):
    """Traffic assignment with two plain steps at each restart, and a line search of 52 bisections"""

    full = 1 - 1e-6

    def mix(self):
        return self.v if len(self.targets) < 2 else super().mix()

    def size(self, d):
        size = 0.0
        for k in range(1, 53):
            if self.grad(self.x + (size + 2.0**-k) * d) @ d < 0:
                size += 2.0**-k
        return size


@shelf.right("biconjugate")
class BiconjugateJoint(Records, Biconjugate):
    """Both conditions are solved together; at a negative weight, the other is solved alone"""

    def odds(self, last, older):
        bent = np.array([self.bend(d) for d in self.remains(last, older)])
        system, side = bent @ np.array([last - self.x, older - self.x]).T, bent @ (self.x - self.v)
        if abs(np.linalg.det(system)) <= 1e-8 * np.linalg.norm(system, axis=1).prod():
            return None
        odds = np.linalg.solve(system, side)
        if odds.min() >= 0:
            return odds
        k = 0 if odds[1] < 0 else 1
        return max(side[k] / system[k, k], 0.0) * np.eye(2)[k] if system[k, k] else None


@shelf.right("biconjugate", "short", objectives=["quadratic"])
class BiconjugateLateClamp(KnownQ, Biconjugate):
    """Short steps, with nu found from the raw mu, and both clamped afterwards"""

    ceiling = 1 - 1e-4

    def couple(self, nu, mu):
        return max(nu + self.carry(mu), 0.0), max(mu, 0.0)

    def size(self, d):
        return parabola_step(-self.g @ d, self.problem.curvature)


@shelf.right("biconjugate", "adaptive")
class BiconjugateUnclamped(LastPoint, Halving, Biconjugate):
    """Backtracking, and a restart wherever a weight is negative"""

    def couple(self, nu, mu):
        odds = nu + self.carry(mu), mu
        return odds if min(odds) >= 0 else None


@shelf.faulty("biconjugate")
class BiconjugateNoCarry(Biconjugate):
    """The weight nu lacks its term mu * step / (1 - step)"""

    def carry(self, mu):
        return 0.0


@shelf.faulty("biconjugate", model="traffic", start="own")
class BiconjugateSquaredWeight(Records, Roads, Biconjugate):
    """The older target gets the square of its weight, and the last target the remainder"""

    def weights(self, nu, mu):
        new, last, older = super().weights(nu, mu)
        return np.array([new, last + older - older**2, older**2])


@shelf.faulty("biconjugate", objectives=["quadratic"])
class BiconjugateStuckHistory(Records, KnownQ, Biconjugate):
    """The older target is never replaced, and stays the first one since the restart"""

    def remember(self, target):
        self.targets = [target, *self.targets[-1:]]


@shelf.faulty("biconjugate")
class BiconjugateSwappedStep(LastPoint, Biconjugate):
    """The older direction is rebuilt with the step and its complement exchanged"""

    def remains(self, last, older):
        return last - self.x, (1 - self.last_size) * last + self.last_size * older - self.x


@shelf.faulty("biconjugate")
class BiconjugateSearchesVertex(Biconjugate):
    """The line search runs toward the vertex, and its step is taken toward the target"""

    def size(self, d):
        return super().size(self.v - self.x)
