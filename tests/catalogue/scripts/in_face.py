"""In-face scripts. The away direction is never steeper than the pairwise one, so most leave it out."""

import numpy as np

import fwverify


@fwverify.solver(variant="in-face", step="line-search")
def boundary_step_backs_off(problem):
    """Shortens an in-face step that reaches the boundary by 1%, so that it never leaves the face."""
    x = np.array(problem.x0, dtype=float)
    for _ in range(problem.max_iter):
        g = problem.grad(x)
        d_fw = problem.lmo(g) - x
        if -g @ d_fw <= problem.tol:
            break
        d_face = problem.face_lmo(x, g) - problem.face_lmo(x, -g)
        in_face = g @ d_face < g @ d_fw
        d, cap = (d_face, problem.max_step(x, d_face)) if in_face else (d_fw, 1.0)
        eta = problem.line_search(x, d, cap)
        if in_face and eta >= cap:
            eta = 0.99 * cap  # fault
        x = x + eta * d
        problem.record(x)
    return x


@fwverify.solver(variant="in-face", step="short-euclidean")
def vertex_step_unsquared_norm(problem):
    """At a vertex, where the face gives no direction, it divides by the norm in place of its square."""
    points = [problem.x0.astype(float)]
    L = problem.smoothness
    for _ in range(problem.max_iter):
        x = points[-1]
        g = problem.grad(x)
        v = problem.lmo(g)
        if g @ (x - v) <= problem.tol:
            break
        a = problem.face_lmo(x, -g)
        if np.array_equal(a, x):
            d = v - x  # fault
            eta = min(1.0, -(g @ d) / (L * np.linalg.norm(d)))  # fault
        else:
            d = min(v - x, problem.face_lmo(x, g) - a, x - a, key=lambda u: g @ u)
            eta = min(problem.max_step(x, d), -(g @ d) / (L * (d @ d)))
        points.append(x + eta * d)
    return points


@fwverify.solver(variant="in-face", step="line-search")
def little_room_falls_back(problem):
    """Takes the Frank-Wolfe direction whenever the steeper in-face one has a largest step under 0.05."""
    x = np.array(problem.x0, dtype=float)
    k = 0
    while k < problem.max_iter:
        grad = problem.grad(x)
        s = problem.lmo(grad)
        if grad @ (x - s) <= problem.tol:
            break
        p, room = s - x, 1.0
        q = problem.face_lmo(x, grad) - problem.face_lmo(x, -grad)
        if grad @ q < grad @ p:
            p, room = q, problem.max_step(x, q)
        if room < 0.05:
            p, room = s - x, 1.0  # fault
        x = x + problem.line_search(x, p, room) * p
        k += 1
    return x


@fwverify.solver(variant="in-face", step="short")
def capped_step_skips_gradient(problem):
    """After a capped step it keeps the gradient of the point that it left."""
    x = problem.x0 + 0.0
    g = problem.grad(x)
    problem.record(x)
    for _ in range(problem.max_iter):
        fw = problem.lmo(g) - x
        if -g @ fw <= problem.tol:
            break
        pair = problem.face_lmo(x, g) - problem.face_lmo(x, -g)
        d = pair if g @ pair < g @ fw else fw
        slope, largest = -g @ d, problem.max_step(x, d)
        if slope >= largest * problem.curvature:
            x = x + largest * d  # fault
        else:
            x = x + slope / problem.curvature * d
            g = problem.grad(x)
        problem.record(x)
    return x


SOLVERS = (
    boundary_step_backs_off,
    vertex_step_unsquared_norm,
    little_room_falls_back,
    capped_step_skips_gradient,
)
