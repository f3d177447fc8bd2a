"""A plain solver in many small methods. A habit or a fault overrides one or two of them."""

from types import SimpleNamespace

import numpy as np

import fwverify
from tests.catalogue.declaring import file_under

WITH_WEIGHTS = ("away", "pairwise", "blended-pairwise")


class Textbook:
    variant, rule, channel = "vanilla", "line-search", "records"
    limits = None

    def __init__(self, problem):
        self.p, self.t, self.estimate, self.previous = problem, 0, 1.0, 1.0
        self.x = self.start()
        self.vertices, self.weights = [self.x.copy()], [1.0]
        self.history = []

    @classmethod
    def declared(cls):
        return fwverify.solver(cls.variant, cls.rule, name=cls.__name__, **cls.limits or {})(
            lambda p: cls(p).solve()
        )

    def solve(self):
        for self.t in range(self.cap()):  # noqa: B020
            self.g = self.gradient()
            self.v = self.oracle(self.g)
            self.gap = self.g @ (self.x - self.v)
            self.note()
            if self.stops():
                break
            self.advance()
        return self.result()

    def start(self):
        return self.p.x0.astype((self.limits or {}).get("dtype", float))

    def cap(self):
        return self.p.max_iter

    def gradient(self):
        return self.p.grad(self.x)

    def oracle(self, g):
        return self.p.polytope.lmo(g) if self.channel == "caps" else self.p.lmo(g)

    def stops(self):
        return self.gap <= self.p.tol

    def note(self):
        self.history.append(self.x.copy())
        if self.channel == "records":
            self.p.record(self.x)
        elif self.channel == "weights":
            self.p.record(self.x, self.vertices, self.weights, self.gap)

    def result(self):
        if self.channel == "list":
            return [*self.history, self.x]
        if self.channel == "object":
            return SimpleNamespace(x=self.x, gap=self.last_gap())
        return self.x

    def last_gap(self):
        g = self.p.grad(self.x)
        return g @ (self.x - self.p.lmo(g))

    def advance(self):
        d, largest, update = getattr(self, self.variant.replace("-", "_"))()
        step = self.size(d, largest)
        self.move(d, step)
        if self.variant in WITH_WEIGHTS:
            update(step)
            self.prune()

    def move(self, d, step):
        self.x = self.x + step * d

    def vanilla(self):
        return self.v - self.x, 1.0, self.add

    def away(self):
        i = self.away_index()
        d = self.x - self.vertices[i]
        if self.weights[i] >= 1 or len(self.weights) == 1 or self.prefers_frank_wolfe(d):
            return self.vanilla()
        return d, self.away_cap(self.weights[i]), lambda step: self.take_away(i, step)

    def pairwise(self, target=None):
        i, target = self.away_index(), self.v if target is None else target
        return target - self.vertices[i], self.weights[i], lambda step: self.transfer(i, target, step)

    def blended_pairwise(self):
        local = self.pairwise(self.local_vertex())
        return self.vanilla() if self.prefers_frank_wolfe(local[0]) else local

    def in_face(self):
        d = self.face_vertex(self.g) - self.face_vertex(-self.g)
        return self.vanilla() if self.prefers_frank_wolfe(d) else (d, self.face_cap(d), None)

    def in_face_pairwise(self):
        return self.v - self.face_vertex(-self.g), 1.0, None

    def prefers_frank_wolfe(self, d):
        return self.gap >= -self.g @ d

    def away_index(self):
        return int(np.argmax([self.g @ u for u in self.vertices]))

    def local_vertex(self):
        return min(self.vertices, key=lambda u: self.g @ u)

    def away_cap(self, weight):
        return weight / (1 - weight)

    def face_vertex(self, g):
        return self.p.face_lmo(self.x, g)

    def face_cap(self, d):
        return self.p.max_step(self.x, d)

    def find(self, vertex):
        for i, known in enumerate(self.vertices):
            if np.array_equal(known, vertex):
                return i
        self.vertices.append(vertex)
        self.weights.append(0.0)
        return len(self.weights) - 1

    def add(self, step):
        self.weights = [(1 - step) * w for w in self.weights]
        self.weights[self.find(self.v)] += step

    def take_away(self, i, step):
        drop = step >= self.weights[i] / (1 - self.weights[i])
        self.weights = [(1 + step) * w for w in self.weights]
        self.weights[i] = 0.0 if drop else self.weights[i] - step

    def transfer(self, i, target, step):
        self.weights[i] -= step
        self.weights[self.find(target)] += step

    def prune(self, floor=0.0):
        self.vertices = [u for u, w in zip(self.vertices, self.weights, strict=True) if w > floor]
        self.weights = [w for w in self.weights if w > floor]

    def size(self, d, largest):
        return min(getattr(self, self.rule.replace("-", "_"))(d, largest), largest)

    def slope(self, d):
        return -self.g @ d

    def line_search(self, d, largest):
        return self.p.line_search(self.x, d, largest)

    def short(self, d, largest):
        return self.slope(d) / self.p.curvature

    def short_euclidean(self, d, largest):
        return self.slope(d) / (self.p.smoothness * (d @ d)) if d.any() else 0.0

    def open_loop(self, d, largest):
        return 2 / (self.t + 2)

    def adaptive(self, d, largest):
        """Armijo's rule."""
        step, value = largest, self.p.f(self.x)
        while step > 1e-18 and self.p.f(self.x + step * d) > value - 1e-4 * step * self.slope(d):
            step /= 2
        return step

    def power_of_two(self, d, largest):
        while self.previous > self.slope(d) / self.p.curvature:
            self.previous /= 2
        return self.previous


def collector(catalogue):
    """A class decorator that declares a solver and files it under its name."""

    def collect(variant="vanilla", rule="line-search", channel="records", **limits):
        def decorate(habit):
            name = f"{habit.__name__}[{variant}, {rule}, {channel}]"
            settings = {"variant": variant, "rule": rule, "channel": channel, "limits": limits}
            solver = type(name, (habit, Textbook) if habit is not Textbook else (habit,), settings).declared()
            solver.function.__doc__ = habit.__doc__
            file_under(catalogue, name, solver)
            return habit

        return decorate

    return collect
