"""Wolfe's lower bound, through the finite inequality that its proof rests on.

Let w be the total slack of the rows that are tight at x*. A Frank-Wolfe step keeps at least 1 - η of it,
and gains at least μ η² |d|². By Cauchy-Schwarz the steps from t to 2t, which can gain no more than h[t]
together, sum to at most sqrt(t h[t] / μ) / min |d|.
"""

from __future__ import annotations

from dataclasses import replace

from fwverify import theory
from fwverify.reproduce.claim import Claim, Comparison, Form
from fwverify.reproduce.instances import Instance
from fwverify.reproduce.runs import Run


def _compare(instance: Instance) -> Comparison | None:
    polytope, t = instance.polytope, instance.steps
    if not 0 < polytope.minimal_face(instance.y).dim < polytope.dim:
        return None
    f = replace(instance.f, power=2)
    run = Run(replace(instance, f=f, steps=2 * t), "vanilla")
    if len(run.gaps) <= 2 * t or run.gaps[t] >= min(map(f.value, instance.vertices)):
        return None
    lattice, rows = theory.face_lattice(polytope, instance.exact), theory.tight_rows(polytope, instance.y)
    before, after = lattice.slacks(run.iterates[[t, 2 * t]])[rows].sum(axis=0)
    if before <= 1e-9:
        return None
    shortest = min(d @ d for d in (polytope.lmo(f.grad(x)) - x for x in run.iterates[t : 2 * t]))
    floor = f.mu * shortest * max(1 - after / before, 0) ** 2
    facts = {"t": t, "μ": f.mu, "δ²": shortest, "w at t": before, "w at 2t": after, "t h": t * run.gaps[t]}
    return Comparison(floor, t * run.gaps[t], run.facts | facts)


LOWER_BOUND = Claim(
    "Wolfe's lower bound",
    "Vanilla Frank-Wolfe zigzags",
    "the floor under t·h over its true value",
    (
        Form(
            "Let f be strongly convex, with its minimiser inside a proper face of dimension 1 or more. "
            "Once an iterate lies off that face with a value below every vertex's, Algorithm 1 with line "
            "search or short steps cannot converge like t^(−1−ε) for any ε > 0.",
            (r"t \, h_t \ge \mu \, \delta^2 \, \max(1 - w_{2t} / w_t, 0)^2",),
            _compare,
        ),
    ),
    "No finite run can refute a statement about the limit, so the entry tests the inequality behind it. "
    "Here w is the total slack of the rows that are tight on the optimal face, and δ is the shortest "
    "Frank-Wolfe direction between t and 2t. If t·h fell like a power of t, w would never reach 0.",
)
