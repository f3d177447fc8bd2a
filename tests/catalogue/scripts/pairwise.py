"""Pairwise scripts."""

from collections import defaultdict

import numpy as np

import fwverify

from .atoms import index_of, with_vertex


@fwverify.solver(variant="pairwise", step="line-search")
def swap_loses_earlier_weight(problem):
    """A drop step hands its weight to the Frank-Wolfe vertex, in place of any that this vertex had."""
    x = np.array(problem.x0, dtype=float)
    mass = defaultdict(float, {tuple(x): 1.0})
    for _ in range(problem.max_iter):
        g = problem.grad(x)
        s = tuple(problem.lmo(g))
        a = max(mass, key=lambda v: g @ v)
        if g @ (x - s) <= problem.tol or s == a:
            break
        d = np.subtract(s, a)
        gamma = problem.line_search(x, d, mass[a])
        if gamma < mass[a]:
            mass[a] -= gamma
            mass[s] += gamma
        else:
            mass[s] = mass.pop(a)  # fault
        x = x + gamma * d
    return x


@fwverify.solver(variant="pairwise", step="short-euclidean")
def revived_vertex_keeps_old_weight(problem):
    """A dropped vertex that comes up again gets back the weight that it had before the drop."""
    x = problem.x0.astype(float)
    verts, probs, live = [x], [1.0], [0]
    trace = [x]
    for _ in range(problem.max_iter):
        g = problem.grad(x)
        s = problem.lmo(g)
        j = max(live, key=lambda i: g @ verts[i])
        d = s - verts[j]
        if g @ (x - s) <= problem.tol or g @ d >= 0:
            break
        eta = min(-(g @ d) / (problem.smoothness * (d @ d)), probs[j])
        if eta < probs[j]:
            probs[j] -= eta
        else:
            live.remove(j)
        k = index_of(verts, s)
        if k is None:
            live.append(len(verts))
            verts.append(s)
            probs.append(eta)
        elif k in live:
            probs[k] += eta
        else:
            live.append(k)  # fault
            probs[k] += eta  # fault
        x = x + eta * d
        trace.append(x)
    return trace


@fwverify.solver(variant="pairwise", step="short")
def refresh_euclidean_norm(problem):
    """Every eighth step it normalises the weights by their Euclidean norm in place of their sum."""
    x = np.array(problem.x0, dtype=float)
    A, w = np.array([x]), np.array([1.0])
    problem.record(x)
    for k in range(problem.max_iter):
        g = problem.grad(x)
        s = problem.lmo(g)
        if g @ (x - s) <= problem.tol:
            break
        j = np.argmax(A @ g)
        d = s - A[j]
        eta = np.clip(-(g @ d) / problem.curvature, 0.0, w[j])
        w[j] -= eta
        A, w = with_vertex(A, w, s, eta)
        A, w = A[w > 0], w[w > 0]
        if k % 8 == 7:
            w = w / np.linalg.norm(w)  # fault
        x = x + eta * d
        problem.record(x)


@fwverify.solver(variant="pairwise", step="line-search")
def light_vertex_forced_out(problem):
    """Stretches a step into a drop step when it would leave the away vertex under 2% of the weight."""
    x = np.array(problem.x0, dtype=float)
    support, lam = np.array([x]), np.ones(1)
    for _ in range(problem.max_iter):
        gradient = problem.grad(x)
        towards = problem.lmo(gradient)
        if gradient @ (x - towards) <= problem.tol:
            break
        away = np.argmax(support @ gradient)
        direction = towards - support[away]
        size = problem.line_search(x, direction, lam[away])
        if 0 < lam[away] - size < 0.02:
            size = lam[away]  # fault
        x = x + size * direction
        lam[away] -= size
        support, lam = with_vertex(support, lam, towards, size)
        support, lam = support[lam > 0], lam[lam > 0]
        problem.record(x, vertices=support.copy(), weights=lam.copy())
    return x


SOLVERS = (
    swap_loses_earlier_weight,
    revived_vertex_keeps_old_weight,
    refresh_euclidean_norm,
    light_vertex_forced_out,
)
