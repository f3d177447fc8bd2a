"""Blended pairwise scripts."""

import numpy as np

import fwverify

from .atoms import index_of, with_vertex


@fwverify.solver(variant="blended-pairwise", step="short-euclidean")
def forward_step_renormalises(problem):
    """A Frank-Wolfe step adds its weight and renormalises, in place of shrinking the others first."""
    x = np.array(problem.x0, dtype=float)
    S, c = np.array([x]), np.ones(1)
    for _ in range(problem.max_iter):
        g = problem.grad(x)
        w = problem.lmo(g)
        gap = g @ (x - w)
        if gap <= problem.tol:
            break
        scores = S @ g
        a, z = scores.argmax(), scores.argmin()
        if scores[a] - scores[z] >= gap:
            d = S[z] - S[a]
            lam = min((scores[a] - scores[z]) / (problem.smoothness * (d @ d)), c[a])
            c[a] -= lam
            c[z] += lam
        else:
            d = w - x  # fault
            lam = gap / max(gap, problem.smoothness * (d @ d))  # fault
            S, c = with_vertex(S, c, w, lam)  # fault
            c = c / c.sum()  # fault
        x = x + lam * d
        S, c = S[c > 0], c[c > 0]
    return x


@fwverify.solver(variant="blended-pairwise", step="line-search")
def drop_shifts_index(problem):
    """A drop step credits the local vertex by the index that it had before the list shrank."""
    x = problem.x0.astype(float)
    atoms, weights = [x], [1.0]
    out = [x]
    for _ in range(problem.max_iter):
        g = problem.grad(x)
        v = problem.lmo(g)
        if g @ (x - v) <= problem.tol:
            break
        values = [g @ atom for atom in atoms]
        hi, lo = int(np.argmax(values)), int(np.argmin(values))
        local = values[hi] - values[lo] >= g @ (x - v)
        d, cap = (atoms[lo] - atoms[hi], weights[hi]) if local else (v - x, 1.0)
        step = problem.line_search(x, d, cap)
        if local and step >= cap:
            del atoms[hi], weights[hi]  # fault
            weights[min(lo, len(weights) - 1)] += step  # fault
        elif local:
            weights[hi] -= step
            weights[lo] += step
        elif step >= cap:
            atoms, weights = [v], [1.0]
        else:
            if index_of(atoms, v) is None:
                atoms, weights = [*atoms, v], [*weights, 0.0]
            weights = [(1 - step) * weight for weight in weights]
            weights[index_of(atoms, v)] += step
        x = x + step * d
        out.append(x)
    return out


@fwverify.solver(variant="blended-pairwise", step="line-search")
def full_step_restarts_from_old_point(problem):
    """After a full step it restarts the active set from the point that it left, not from the vertex."""
    x = np.array(problem.x0, dtype=float)
    active = {tuple(x): 1.0}
    problem.record(x)
    for _ in range(problem.max_iter):
        g = problem.grad(x)
        s = problem.lmo(g)
        if g @ (x - s) <= problem.tol:
            break
        ranked = sorted(active, key=lambda v: g @ v)
        best, worst = ranked[0], ranked[-1]
        d = np.subtract(best, worst)
        if g @ d <= g @ (s - x):
            gamma = problem.line_search(x, d, active[worst])
            active[best] += gamma
            active[worst] -= gamma
        else:
            d = s - x
            gamma = problem.line_search(x, d, 1.0)
            if gamma == 1.0:
                active = {tuple(x): 1.0}  # fault
            else:
                active = {v: (1 - gamma) * w for v, w in active.items()}
                active[tuple(s)] = active.get(tuple(s), 0.0) + gamma
        active = {v: w for v, w in active.items() if w > 0}
        x = x + gamma * d
        problem.record(x)
    return x


def _heaviest_first(atoms, weights):
    order = np.argsort(weights)  # fault
    return atoms[order], weights[order[::-1]]  # fault


@fwverify.solver(variant="blended-pairwise", step="short")
def sort_parts_weights_from_vertices(problem):
    """Every sixth step it sorts the active set by weight, the vertices up and the weights down."""
    x = problem.x0 * 1.0
    atoms, weights = np.array([x]), np.ones(1)
    path = [x]
    for t in range(problem.max_iter):
        if t % 6 == 5:
            atoms, weights = _heaviest_first(atoms, weights)  # fault
        g = problem.grad(x)
        v = problem.lmo(g)
        gap = g @ (x - v)
        if gap <= problem.tol:
            break
        a, z = np.argmax(atoms @ g), np.argmin(atoms @ g)
        local_gap = g @ (atoms[a] - atoms[z])
        if local_gap < gap:
            eta = gap / max(gap, problem.curvature)
            x = (1 - eta) * x + eta * v
            atoms, weights = with_vertex(atoms, (1 - eta) * weights, v, eta)
        else:
            eta = min(local_gap / problem.curvature, weights[a])
            x = x + eta * (atoms[z] - atoms[a])
            weights[[a, z]] += -eta, eta
        atoms, weights = atoms[weights > 0], weights[weights > 0]
        path.append(x)
    return path


SOLVERS = (
    forward_step_renormalises,
    drop_shifts_index,
    full_step_restarts_from_old_point,
    sort_parts_weights_from_vertices,
)
