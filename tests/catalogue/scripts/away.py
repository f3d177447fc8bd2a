"""Away-step scripts."""

import numpy as np

import fwverify

from .atoms import away_cap, index_of, with_vertex


@fwverify.solver(variant="away", step="line-search")
def away_cap_plus_sign(problem):
    """Caps an away step at w / (1 + w) in place of w / (1 - w)."""
    x = np.array(problem.x0, dtype=float)
    active = {tuple(x): 1.0}
    for _ in range(problem.max_iter):
        g = problem.grad(x)
        s = problem.lmo(g)
        a = max(active, key=lambda v: g @ v)
        gap = g @ (x - s)
        if gap <= problem.tol:
            break
        if len(active) == 1 or gap >= g @ (a - x):
            d = s - x
            gamma = problem.line_search(x, d, 1.0)
            active = {v: (1 - gamma) * w for v, w in active.items()}
            active[tuple(s)] = active.get(tuple(s), 0.0) + gamma
        else:
            d = x - a  # fault
            gamma = problem.line_search(x, d, active[a] / (1 + active[a]))  # fault
            active = {v: (1 + gamma) * w for v, w in active.items()}  # fault
            active[a] -= gamma  # fault
        active = {v: w for v, w in active.items() if w > 1e-15}
        x = x + gamma * d
    return x


@fwverify.solver(variant="away", step="short-euclidean")
def away_step_wrong_slope(problem):
    """Sizes an away step by the Frank-Wolfe gap in place of its own slope."""
    x = problem.x0.astype(float)
    V, lam = np.array([x]), np.ones(1)
    L = problem.smoothness
    history = [x]
    for _ in range(problem.max_iter):
        g = problem.grad(x)
        s = problem.lmo(g)
        fw_gap = g @ (x - s)
        if fw_gap <= problem.tol:
            break
        j = np.argmax(V @ g)
        if len(lam) > 1 and g @ (V[j] - x) > fw_gap:
            d, cap = x - V[j], away_cap(lam, j)  # fault
            eta = min(fw_gap / (L * (d @ d)), cap)  # fault
            lam = (1 + eta) * lam  # fault
            lam[j] = 0.0 if eta == cap else lam[j] - eta  # fault
        else:
            d = s - x
            eta = fw_gap / max(fw_gap, L * (d @ d))
            V, lam = with_vertex(V, (1 - eta) * lam, s, eta)
        V, lam = V[lam > 0], lam[lam > 0]
        x = x + eta * d
        history.append(x)
    return history


@fwverify.solver(variant="away", step="line-search")
def drop_pops_last_weight(problem):
    """A drop step removes the away vertex, but the last weight in place of that vertex's."""
    x = np.array(problem.x0, dtype=float)
    S, alpha = np.array([x]), np.array([1.0])
    problem.record(x)
    for _ in range(problem.max_iter):
        grad = problem.grad(x)
        s = problem.lmo(grad)
        if grad @ (x - s) <= problem.tol:
            break
        i = int(np.argmax(S @ grad))
        if len(S) == 1 or grad @ (x - s) >= grad @ (S[i] - x):
            step = problem.line_search(x, s - x, 1.0)
            x = x + step * (s - x)
            S, alpha = with_vertex(S, (1 - step) * alpha, s, step)
        else:
            largest = away_cap(alpha, i)
            step = problem.line_search(x, x - S[i], largest)
            x = x + step * (x - S[i])
            alpha = (1 + step) * alpha
            if step < largest:
                alpha[i] -= step
            else:
                S = np.delete(S, i, axis=0)  # fault
                alpha = alpha[:-1]  # fault
        S, alpha = S[alpha > 0], alpha[alpha > 0]
        problem.record(x)
    return x


@fwverify.solver(variant="away", step="line-search")
def full_step_keeps_active_set(problem):
    """A full step gives its vertex the weight 1, but leaves the other vertices their weights."""
    x = np.array(problem.x0, dtype=float)
    coef = {tuple(x): 1.0}
    iterates = [x]
    while len(iterates) <= problem.max_iter:
        g = problem.grad(x)
        s = tuple(problem.lmo(g))
        u = max(coef, key=lambda v: np.dot(g, v))
        if g @ (x - s) <= problem.tol:
            break
        forward = len(coef) == 1 or coef[u] >= 1 or g @ (x - s) >= g @ (u - x)
        d, t_max = (s - x, 1.0) if forward else (x - u, coef[u] / (1 - coef[u]))
        t = problem.line_search(x, d, t_max)
        if forward and t >= 1:
            coef[s] = 1.0  # fault
        elif forward:
            coef = {v: (1 - t) * c for v, c in coef.items()}
            coef[s] = coef.get(s, 0.0) + t
        else:
            coef = {v: (1 + t) * c for v, c in coef.items()}
            coef[u] -= t
            if t >= t_max:
                del coef[u]
        x = x + t * d
        iterates.append(x)
    return iterates


@fwverify.solver(variant="away", step="short")
def known_vertex_weight_replaced(problem):
    """Sets the weight of a vertex that comes up again to the step, in place of adding the step."""
    x = problem.x0 + 0.0
    atoms, w = np.array([x]), np.ones(1)
    for _ in range(problem.max_iter):
        g = problem.grad(x)
        s = problem.lmo(g)
        j = np.argmax(atoms @ g)
        gap, away_gap = g @ (x - s), g @ (atoms[j] - x)
        if gap <= problem.tol:
            break
        if len(w) > 1 and away_gap > gap:
            cap = away_cap(w, j)
            eta = min(cap, away_gap / problem.curvature)
            x = x + eta * (x - atoms[j])
            w = w * (1 + eta)
            w[j] = w[j] - eta if eta < cap else 0.0
        else:
            eta = gap / max(gap, problem.curvature)
            x = x + eta * (s - x)
            w = w * (1 - eta)
            k = index_of(atoms, s)
            if k is None:
                atoms, w = np.vstack([atoms, s]), np.append(w, eta)
            else:
                w[k] = eta  # fault
        atoms, w = atoms[w > 0], w[w > 0]
        problem.record(x, vertices=atoms, weights=w)
    return x


def _prune(atoms, weights):
    keep = weights > 1e-2  # fault
    return atoms[keep], weights[keep] / weights[keep].sum()  # fault


@fwverify.solver(variant="away", step="line-search")
def clean_up_prunes_real_weights(problem):
    """Every fifth step it discards the weights under 1%, and rebuilds the iterate from the rest."""
    x = np.array(problem.x0, dtype=float)
    atoms, weights = x[None, :], np.ones(1)
    for t in range(1, problem.max_iter + 1):
        g = problem.grad(x)
        v = problem.lmo(g)
        if g @ (x - v) <= problem.tol:
            break
        worst = (atoms @ g).argmax()
        if len(atoms) > 1 and g @ (atoms[worst] - x) > g @ (x - v):
            d, limit = x - atoms[worst], away_cap(weights, worst)
            step = problem.line_search(x, d, limit)
            weights = (1 + step) * weights
            weights[worst] = weights[worst] - step if step < limit else 0.0
        else:
            d = v - x
            step = problem.line_search(x, d, 1.0)
            atoms, weights = with_vertex(atoms, (1 - step) * weights, v, step)
        atoms, weights = atoms[weights > 0], weights[weights > 0]
        x = x + step * d
        if t % 5 == 0:
            atoms, weights = _prune(atoms, weights)  # fault
            x = weights @ atoms  # fault
        problem.record(x)
    return x


SOLVERS = (
    away_cap_plus_sign,
    away_step_wrong_slope,
    drop_pops_last_weight,
    full_step_keeps_active_set,
    known_vertex_weight_replaced,
    clean_up_prunes_real_weights,
)
