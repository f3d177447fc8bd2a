"""A problem as one would write it on paper."""

from __future__ import annotations

from typing import Any

import numpy as np

from fwverify.problems.problem import Problem
from fwverify.words import LONGEST_POINT, data_text, number, point

_MOST_ENTRIES = 36  # of a matrix that is written out


def describe(problem: Problem) -> str:
    if problem.data is not None:
        return f"{data_text(problem.data)}; " * bool(problem.data) + f"max_iter {problem.max_iter}"
    start = point(problem.x0, dust=True) + (" as integers" if problem.x0.dtype.kind == "i" else "")
    parts = (_polytope(problem.polytope), f"f = {_objective(problem.objective)}")
    return f"{', '.join(parts)}, from {start}, max_iter {problem.max_iter}"


def _polytope(polytope: Any) -> str:
    name = f"{polytope.kind} in R^{polytope.n}"
    if polytope.kind == "lp-ball":
        name = f"ball of the {polytope.p:g}-norm in R^{polytope.n}"
    if polytope.kind in ("nuclear-ball", "spectraplex"):
        name = "{} of {} x {} matrices".format(polytope.kind, *polytope.shape)
    if polytope.kind == "box":
        return f"box from {point(polytope.lower)} to {point(polytope.upper)}"
    if polytope.kind in ("hull", "affine-image") and polytope.n <= 4 and len(polytope.vertices) <= 10:
        return f"hull of {', '.join(map(point, polytope.vertices))}"
    if polytope.kind == "product" and len(polytope.factors) <= 3:
        return " times ".join(f"[{_polytope(factor)}]" for factor in polytope.factors)
    radius = getattr(polytope, "radius", 1)
    name += f" of radius {number(radius)}" if radius != 1 else ""
    data = _data_of(polytope) if polytope.n <= LONGEST_POINT else ""
    return f"{name} with {data}" if data else name


def _data_of(polytope: Any) -> str:
    """What tells it from the others of its family and size."""
    match polytope.kind:
        case "hypersimplex" | "k-sparse":
            return f"k = {polytope.k}"
        case "transport":
            return f"supply {point(polytope.supply)} and demand {point(polytope.demand)}"
        case "flow":
            return f"edges {_matrix(polytope.edges)} from {polytope.source} to {polytope.sink}"
        case "perfect-matching":
            return f"edges {_matrix(polytope.edges)}"
        case "marginal":
            return f"states {point(polytope.states)} and edges {_matrix(polytope.edges)}"
        case "standard-form":
            return f"x >= 0 and {_matrix(polytope.A)} x = {point(polytope.b)}"
        case "inequalities":
            A, b, D, e = polytope.description
            rows = ((A, "=", b), (D, ">=", e))
            return " and ".join(f"{_matrix(M)} x {sign} {point(side)}" for M, sign, side in rows if len(side))
    return ""


def _objective(f: Any) -> str:
    if f.n is None or f.n > LONGEST_POINT:
        return f.kind
    if f.kind == "quadratic":
        shift = f" + {number(f.constant)}" if f.constant else ""
        scale = float(f.Q[0, 0])
        if scale > 0 and _is_identity(f.Q / scale):
            factor = "" if scale == 1 else f"{number(scale)} "
            rest = float(f.constant) - float(f.c @ f.c) / (2 * scale)
            shift = f" {'+' if rest > 0 else '-'} {number(abs(rest))}" if rest else ""
            return f"{factor}|x - {point(-f.c / scale)}|^2 / 2{shift}"
        return f"x'Qx / 2 + <{point(f.c)}, x>{shift} with Q = {_matrix(f.Q)}"
    if f.kind == "least-squares":
        return f"|Ax - {point(f.b)}|^2 / 2 with A = {_matrix(f.A)}"
    if f.kind == "power-distance":
        offset, power = f"x - {point(f.centre)}", number(f.power)
        linear = f" + <{point(f.c)}, {offset}>" if f.c is not None and np.any(f.c) else ""
        return f"|M({offset})|^{power} / {power}{linear} with M = {_matrix(f.M)}"
    if f.kind == "logistic":
        margin = f"(Ax + {point(f.intercept)})" if np.any(f.intercept) else "Ax"
        linear = f" + <{point(f.c)}, x>" if np.any(f.c) else ""
        return f"sum of log(1 + exp(-y {margin})){linear} with A = {_matrix(f.A)} and y = {point(f.y)}"
    return f.kind


def _is_identity(matrix: Any) -> bool:
    return isinstance(matrix, np.ndarray) and np.array_equal(matrix, np.eye(len(matrix)))


def _matrix(matrix: Any) -> str:
    if _is_identity(matrix):
        return "I"
    if not isinstance(matrix, np.ndarray) or matrix.size > _MOST_ENTRIES:
        return "a {} x {} matrix".format(*matrix.shape)
    return f"[{', '.join(map(point, matrix))}]"
