"""The right methods, cut into small parts so that a habit or a fault overrides only one."""

import numpy as np

from .searches import armijo

QUADRATICS = ["quadratic", "least-squares"]


class Method:
    """The loop and the step rules. A subclass supplies `step`."""

    def __init__(self, problem, rule):
        self.problem, self.rule = problem, rule
        self.x = np.array(problem.x0, dtype=float)
        self.t = 0
        self.power = 1.0

    def run(self):
        self.record()
        while self.t < self.problem.max_iter:
            g = self.gradient()
            v = self.oracle(g)
            if self.converged(g @ (self.x - v)):
                break
            self.step(g, v)
            self.t += 1
            self.record()
        return self.x

    def record(self):
        self.problem.record(self.x)

    def gradient(self):
        return self.problem.grad(self.x)

    def oracle(self, g):
        return self.problem.lmo(g)

    def converged(self, gap):
        return gap <= self.problem.tol

    def move(self, g, d, cap):
        size = self.size(d, -(g @ d), cap)
        self.x = self.x + size * d
        return size

    def size(self, d, slope, cap):
        problem = self.problem
        match self.rule:
            case "line-search":
                return problem.line_search(self.x, d, cap)
            case "short":
                return min(slope / problem.curvature, cap)
            case "short-euclidean":
                return min(slope / (problem.smoothness * (d @ d)), cap)
            case "open-loop":
                return min(2 / (self.t + 2), cap)
            case "adaptive":
                return armijo(problem, self.x, d, slope, cap)
            case "power-of-two":
                while self.power > slope / problem.curvature:
                    self.power /= 2
                return self.power


class Unrecorded:
    """Mixed in first, it leaves only the calls and the last point to be seen."""

    def record(self):
        pass


class PointsOnly:
    """Mixed in first, it hides the weights."""

    def record(self):
        self.problem.record(self.x)


class Vanilla(Method):
    def step(self, g, v):
        self.move(g, v - self.x, 1.0)


class ActiveSetMethod(Method):
    """Keeps `weights`, from a vertex as a tuple to its weight."""

    negligible = 0.0

    def __init__(self, problem, rule):
        super().__init__(problem, rule)
        self.weights = {tuple(self.x): 1.0}

    def record(self):
        self.problem.record(self.x, np.array(list(self.weights)), list(self.weights.values()))

    def away_vertex(self, g):
        return max(self.weights, key=g.dot)

    def scale(self, factor):
        self.weights = {vertex: factor * weight for vertex, weight in self.weights.items()}

    def add(self, vertex, weight):
        self.weights[tuple(vertex)] = self.weights.get(tuple(vertex), 0.0) + weight

    def prune(self):
        self.weights = {vertex: w for vertex, w in self.weights.items() if w > self.negligible}

    def forward_step(self, g, v):
        size = self.move(g, v - self.x, 1.0)
        self.scale(1 - size)
        self.add(v, size)
        self.prune()

    def pairwise_step(self, g, source, target):
        size = self.move(g, np.subtract(target, source), self.weights[source])
        self.weights[source] -= size
        self.add(target, size)
        self.prune()


class Away(ActiveSetMethod):
    def step(self, g, v):
        a = self.away_vertex(g)
        if len(self.weights) > 1 and self.weights[a] < 1 and self.prefers_away(g, v - self.x, self.x - a):
            self.away_step(g, a)
        else:
            self.forward_step(g, v)

    def prefers_away(self, g, forward, away):
        return g @ away < g @ forward

    def away_step(self, g, a):
        cap = self.weights[a] / (1 - self.weights[a])
        size = self.move(g, self.x - a, cap)
        self.scale(1 + size)
        self.weights[a] = 0.0 if size >= cap else self.weights[a] - size
        self.prune()


class BlendedPairwise(ActiveSetMethod):
    def step(self, g, v):
        a, z = self.away_vertex(g), self.local_vertex(g)
        if self.prefers_local(g @ np.subtract(a, z), g @ (self.x - v)):
            self.pairwise_step(g, a, z)
        else:
            self.forward_step(g, v)

    def local_vertex(self, g):
        return min(self.weights, key=g.dot)

    def prefers_local(self, local_gap, gap):
        return local_gap >= gap


class Pairwise(ActiveSetMethod):
    def step(self, g, v):
        a = self.away_vertex(g)
        # Only rounding leaves a gap above tol with no descent from a to v.
        if g @ (a - v) > 0:
            self.pairwise_step(g, a, v)


class InFace(Method):
    def step(self, g, v):
        d = min(self.in_face_directions(g), key=g.dot)
        if g @ d < g @ (v - self.x):
            self.move(g, d, self.largest_step(d))
        else:
            self.move(g, v - self.x, 1.0)

    def in_face_directions(self, g):
        a = self.face_oracle(-g)
        return [self.face_oracle(g) - a, self.x - a]

    def face_oracle(self, g):
        return self.problem.face_lmo(self.x, g)

    def largest_step(self, d):
        return self.problem.max_step(self.x, d)


class InFacePairwise(InFace):
    def step(self, g, v):
        d = v - self.face_oracle(-g)
        if g @ d < 0:
            self.move(g, d, self.largest_step(d))


class FullyCorrective(ActiveSetMethod):
    """For quadratics: an active-set method in the weights, after Wolfe's minor cycles."""

    def step(self, g, v):
        hull = np.array([*self.weights, v])
        self.forward_step(g, v)
        self.correct(hull)

    def correct(self, hull):
        for _ in range(50):
            while not self.minor_cycle():
                pass
            g = self.gradient()
            best = hull[np.argmin(hull @ g)]
            if tuple(best) in self.weights or g @ (self.x - best) <= 1e-14 * (abs(g) @ abs(best)):
                return
            self.forward_step(g, best)

    def minor_cycle(self):
        """Moves towards the minimiser on the affine hull of the active set, and says whether it arrived."""
        vertices, weights = np.array(list(self.weights)), np.array(list(self.weights.values()))
        if len(weights) == 1:
            return True
        edges = vertices[1:] - vertices[0]
        curvatures, axes = np.linalg.eigh(edges @ self.problem.objective.Q @ edges.T)
        # The floor turns a flat descent direction into a long step, which the boundary then stops.
        floor = 1e-13 * max(curvatures[-1], self.problem.curvature)
        newton = axes @ (axes.T @ (edges @ -self.gradient()) / np.maximum(curvatures, floor))
        weights = self.advance(weights, np.r_[-newton.sum(), newton])
        self.weights = dict(zip(self.weights, weights / weights.sum(), strict=True))
        self.x = weights @ vertices / weights.sum()
        self.prune()
        return len(self.weights) == len(weights)

    def advance(self, weights, change):
        room = np.divide(weights, -change, out=np.full(len(weights), np.inf), where=change < 0)
        size = min(1.0, room.min())
        return np.where(room <= size, 0.0, weights + size * change)
