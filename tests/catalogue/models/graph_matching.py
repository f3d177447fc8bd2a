"""Graph matching, relaxed to doubly stochastic matrices. The objective is not convex."""

import numpy as np
from scipy.optimize import linear_sum_assignment

from ..declaring import Shelf
from ..steps import away_cap, parabola_step

shelf = Shelf("matching", model="graph-matching")


@shelf.right("vanilla")
class Faq:
    """The fast approximate QAP algorithm of Vogelstein and others, from the barycentre"""

    def __init__(self, problem):
        self.problem = problem
        self.A, self.B = (self.adjacency(problem.data[key]) for key in "AB")
        self.n = len(self.A)
        self.X = self.start()

    def adjacency(self, matrix):
        return np.array(matrix, dtype=float)

    def start(self):
        return np.full((self.n, self.n), 1 / self.n)

    def value(self, X):
        return -np.vdot(self.A @ X, X @ self.B)

    def gradient(self):
        return -self.A.T @ self.X @ self.B - self.A @ self.X @ self.B.T

    def assignment(self, G):
        return np.eye(self.n)[linear_sum_assignment(G)[1]]

    def size(self, G, D, cap=1.0):
        return parabola_step(-np.vdot(G, D), 2 * self.value(D), cap)

    def solve(self):
        for _ in range(self.problem.max_iter):
            G = self.gradient()
            P = self.assignment(G)
            if np.vdot(G, self.X - P) <= self.problem.tol:
                break
            self.step(G, P)
            self.show()
        return self.X

    def step(self, G, P):
        self.X = self.X + self.size(G, P - self.X) * (P - self.X)

    def show(self):
        self.problem.record(self.X)


@shelf.right("vanilla", "adaptive", watch="Faq.solve:self.X")
class RandomStartArmijo(Faq):
    """Armijo steps from a random start, with the assignment solved on the transpose"""

    def start(self):
        return (super().start() + np.random.default_rng(0).permutation(np.eye(self.n))) / 2

    def assignment(self, G):
        return super().assignment(G.T).T

    def size(self, G, D, cap=1.0):
        while cap * self.value(D) > -0.75 * np.vdot(G, D):
            cap /= 2
        return cap

    def show(self):
        pass


@shelf.right("away")
class AwaySteps(Faq):
    """Away steps over a list of permutations, from which X is rebuilt"""

    def start(self):
        X = np.array(self.problem.x0, dtype=float).reshape(self.n, self.n)
        self.atoms, self.weights = X.reshape(1, -1), np.ones(1)
        return X

    def step(self, G, P):
        k = (self.atoms @ G.ravel()).argmax()
        away = self.X - self.atoms[k].reshape(P.shape)
        if np.vdot(G, P - self.X) <= np.vdot(G, away):
            size = self.size(G, P - self.X)
            if not (self.atoms == P.ravel()).all(axis=1).any():
                self.atoms, self.weights = np.vstack([self.atoms, P.ravel()]), np.r_[self.weights, 0]
            self.weights = (1 - size) * self.weights + size * (self.atoms == P.ravel()).all(axis=1)
        else:
            cap = away_cap(self.weights, k)
            size = self.size(G, away, cap)
            self.weights = (1 + size) * self.weights
            self.weights[k] = 0.0 if size == cap else self.weights[k] - size
        self.atoms, self.weights = self.atoms[self.weights > 0], self.weights[self.weights > 0]
        self.X = (self.weights @ self.atoms).reshape(P.shape)

    def show(self):
        self.problem.record(self.X, vertices=self.atoms, weights=self.weights)


@shelf.right("other", "other")
class Lookahead(Faq):
    """FAQ, which jumps to the nearest permutation whenever that is lower, showing only its last point"""

    def step(self, G, P):
        super().step(G, P)
        self.X = min(self.X, self.assignment(-self.X), key=self.value)

    def show(self):
        pass


@shelf.faulty("vanilla")
class UndirectedGradient(Faq):
    """The gradient is -2AXB, which is right only for undirected graphs"""

    def gradient(self):
        return -2 * self.A @ self.X @ self.B


@shelf.faulty("vanilla")
class ConcaveSegment(Faq):
    """On a concave segment the search goes by the size of the curvature, and stops short of the end"""

    def size(self, G, D, cap=1.0):
        return parabola_step(-np.vdot(G, D), 2 * abs(self.value(D)), cap)


@shelf.faulty("vanilla")
class LoopsIgnored(Faq):
    """The loops of both graphs are left out"""

    def adjacency(self, matrix):
        return super().adjacency(matrix) * (1 - np.eye(len(matrix)))


@shelf.faulty("vanilla")
class GreedyAssignment(Faq):
    """The assignment takes the cheapest free pair again and again"""

    def assignment(self, G):
        G, P = G.copy(), np.zeros_like(G)
        for _ in range(self.n):
            i, j = np.unravel_index(G.argmin(), G.shape)
            P[i, j] = 1
            G[i] = G[:, j] = np.inf
        return P
