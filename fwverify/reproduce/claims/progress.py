"""What one step of line search, or one short step, gains (Sections 3.1 and 3.2)."""

from __future__ import annotations

from functools import partial

from fwverify.errors import InputError
from fwverify.reproduce.claim import Claim, Comparison, Form
from fwverify.reproduce.instances import Instance, box, pick, spelt_out


def _compare(instance: Instance, printed: bool) -> Comparison | None:
    polytope, f, x = instance.polytope, instance.f, instance.x
    g = f.grad(x)
    away, local = polytope.face_lmo(x, -g), polytope.face_lmo(x, g)
    d = pick((polytope.lmo(g) - x, x - away, local - away), instance.choice)
    slope, curvature = -(g @ d), f.curvature(polytope)
    if slope <= 1e-6 * curvature:
        return None
    largest = polytope.max_step(x, d)
    short = min(slope / curvature, largest)
    try:
        eta = short if instance.step == "short" else f.line_search(x, d, largest)
    except InputError:  # the minimiser on the segment is irrational
        return None
    if not printed:
        promised = short * slope - curvature * short**2 / 2
    elif eta < largest:
        promised = slope**2 / (2 * curvature)
    elif largest >= 1:
        promised = slope / 2
    else:
        return None
    fall = f.value(x) - f.value(x + eta * d)
    facts = {"x": x, "direction d": d, "rule": instance.step, "L": curvature, "slope s": slope, "step": eta}
    return Comparison(promised, fall, instance.facts | facts | {"promised fall": promised, "true fall": fall})


PROGRESS_BOUNDS = Claim(
    "Progress bounds",
    "The gain of one step",
    "the promised fall of f over the true fall",
    (
        Form(
            "Along a direction of slope s = −⟨∇f(x), d⟩, line search and short steps both gain s²/2L when "
            "they stop short of the largest step, and s/2 when they take a largest step of 1 or more.",
            (
                r"\eta < \eta_{\max}: \quad f(x) - f(x + \eta d) \ge s^2 / (2L)",
                r"\eta = \eta_{\max} \ge 1: \quad f(x) - f(x + \eta d) \ge s / 2",
            ),
            partial(_compare, printed=True),
            witness=spelt_out(box(1), "1", "0", power=4),
        ),
        Form(
            "Both rules gain at least what the curvature's parabola gains at its best feasible step.",
            (
                r"f(x) - f(x + \eta d) \ge "
                r"\max \{ \gamma s - L \gamma^2 / 2 : 0 \le \gamma \le \eta_{\max} \}",
            ),
            partial(_compare, printed=False),
            "corrected",
        ),
    ),
    "Only the second bound fails, and only for line search, which can take the full step where the short "
    "step would not. The corrected bound still gives min(s²/2L, s/2) on every step that is no drop step. "
    "That is all that the proofs use, so the theorems stand.",
)
