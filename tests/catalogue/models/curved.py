"""Solvers that take a gradient, and bring their own oracle for a set that is no polytope."""

import numpy as np

from ..declaring import Shelf
from ..steps import parabola_step, root_step

shelf = Shelf("curved")
LP, NUCLEAR, SPECTRAPLEX = ({"polytopes": [kind]} for kind in ("lp-ball", "nuclear-ball", "spectraplex"))


class Curved:
    def __init__(self, problem):
        self.problem, self.set = problem, problem.polytope

    def solve(self):
        x = np.array(self.problem.x0, dtype=float)
        path = [x]
        for t in range(self.problem.max_iter):
            g = self.problem.grad(x)
            d = self.oracle(g).ravel() - x if g.any() else np.zeros_like(x)
            if -g @ d <= self.problem.tol:
                break
            x = x + self.size(t, x, d, -g @ d) * d
            path.append(x)
        return path

    def size(self, t, x, d, gap):
        return root_step(lambda s: self.problem.grad(x + s * d) @ d)


@shelf.right("vanilla", "short-euclidean", **LP)
class LpShort(Curved):
    """Short steps toward the point where Hölder's inequality is tight"""

    def oracle(self, g):
        if self.set.p == 1:
            return -self.set.radius * np.sign(g) * np.eye(len(g))[np.abs(g).argmax()]
        v = -np.sign(g) * (np.abs(g) / np.abs(g).max()) ** self.exponent(float(self.set.p))
        return self.set.radius * v / np.linalg.norm(v, float(self.set.p))

    def exponent(self, p):
        return 1 / (p - 1)

    def size(self, t, x, d, gap):
        return parabola_step(gap, self.problem.smoothness * (d @ d))


@shelf.right("vanilla", "open-loop", **NUCLEAR)
class NuclearOpenLoop(Curved):
    """Jaggi and Sulovský's rank-one steps, with a full singular value decomposition"""

    def oracle(self, g):
        return -self.set.radius * np.outer(*self.top_pair(g.reshape(self.set.shape)))

    def top_pair(self, G):
        U, _, Vt = np.linalg.svd(G)
        return U[:, 0], Vt[0]

    def size(self, t, x, d, gap):
        return 2 / (t + 2)


@shelf.right("vanilla", "adaptive", watch="Curved.solve:x", **NUCLEAR)
class NuclearBacktracking(NuclearOpenLoop):
    """Backtracking on the slope, with the singular vectors taken from the Gram matrix"""

    def solve(self):
        super().solve()

    def top_pair(self, G):
        G = G / np.abs(G).max()
        v = np.linalg.eigh(G.T @ G)[1][:, -1]
        return G @ v / np.linalg.norm(G @ v), v

    def size(self, t, x, d, gap):
        size = 1.0
        while size > 0 and self.problem.grad(x + size * d) @ d > -gap / 4:
            size /= 2
        return size


@shelf.right("vanilla", **SPECTRAPLEX)
class Hazan(Curved):
    """Hazan's algorithm, with a line search by Brent's method"""

    def oracle(self, g):
        v = self.eigenvector(g.reshape(self.set.shape))
        return self.set.radius * np.outer(v, v)

    def eigenvector(self, G):
        return np.linalg.eigh(G + G.T)[1][:, 0]


@shelf.faulty("vanilla", "short-euclidean", **LP)
class LpPrimalExponent(LpShort):
    """The oracle raises the gradient to p - 1, not to q - 1, which is right only for p = 2"""

    def exponent(self, p):
        return p - 1


@shelf.faulty("vanilla", "open-loop", **NUCLEAR)
class FewPowerIterations(NuclearOpenLoop):
    """The top singular pair comes from ten power iterations, converged or not"""

    def top_pair(self, G):
        v = G[np.linalg.norm(G, axis=1).argmax()]
        for _ in range(10):
            v = G.T @ (G @ v)
            v /= np.linalg.norm(v)
        return G @ v / np.linalg.norm(G @ v), v


@shelf.right("vanilla", **SPECTRAPLEX)
class LowerTriangleOnly(Hazan):
    """The eigensolver reads only the lower triangle, which is right for the symmetric gradients it gets"""

    def eigenvector(self, G):
        return np.linalg.eigh(G)[1][:, 0]


@shelf.faulty("vanilla", **SPECTRAPLEX)
class EigenvectorFromRow(Hazan):
    """The eigenvector is read from a row of the eigensolver's answer, not from a column"""

    def eigenvector(self, G):
        return np.linalg.eigh(G + G.T)[1][0]
