"""The rates: Theorems 3.2, 3.6, 3.12, 3.16 and 3.18."""

from __future__ import annotations

from dataclasses import dataclass, replace
from fractions import Fraction
from functools import partial

import numpy as np

from fwverify.numbers import Array, Number
from fwverify.reproduce.claim import Claim, Comparison, Form
from fwverify.reproduce.claims.error_bounds import constant
from fwverify.reproduce.instances import Instance, pick, simplex, spelt_out
from fwverify.reproduce.runs import Run
from fwverify.theory.bounds import is_standard_form

_NOISE = 1e-10  # of L + h[0]: a smaller gap is mostly rounding


def _from_vertex(instance: Instance) -> Instance:
    return replace(instance, x=instance.support[0], support=instance.support[:1])


@dataclass(frozen=True)
class _Rate:
    """Compares h[0] / h[t] - 1 with what the bound promises for it.

    The plain ratio of h[t] to its bound would say nothing: it nears 1 on any ill-conditioned problem.
    """

    theorem: str
    variants: tuple[str, ...]
    distance: str
    printed: bool = True

    def __call__(self, instance: Instance) -> Comparison | None:
        if self.theorem not in ("3.2", "3.12"):
            instance = _from_vertex(instance)
        # θ = 0 holds for every problem: it serves where the proposition gives nothing, and now and then.
        mu = 0 if instance.choice % 4 == 3 else constant(instance, self.distance)
        mu, theta = (mu, Fraction(1, instance.f.power)) if mu else (1, Fraction(0))
        if instance.exact and 2 * theta != 1:
            return None
        run = Run(instance, pick(self.variants, instance.choice))
        h = run.gaps
        times = np.flatnonzero(h[1:] > (0 if instance.exact else _NOISE * (run.curvature + h[0]))) + 1
        if not len(times):
            return None
        bound = (
            self._exact_bound(run, mu)
            if instance.exact
            else run.bound(self.theorem, mu, float(theta), self.printed)
        )
        sides = {t: (h[0] / bound[t] - 1, h[0] / h[t] - 1) for t in times.tolist()}
        t = max(sides, key=lambda t: Comparison(*sides[t], {}).ratio)
        facts = {"L": run.curvature, "μ": mu, "θ": theta, "t": t, "x at t": run.iterates[t]}
        facts |= {"promised h / h₀, at most": bound[t] / h[0], "h / h₀": h[t] / h[0]}
        shown = times[-1] + 1
        return Comparison(*sides[t], run.facts | facts, curves={"gap": h[:shown], "bound": bound[:shown]})

    def _exact_bound(self, run: Run, mu: Number) -> Array:
        """The linear rate in rationals. ``theory`` has every rate, but in floats."""
        h, share, polytope = run.gaps, mu / run.curvature, run.instance.polytope
        if self.theorem == "3.18":
            t0 = next((t for t, slope in enumerate(run.pairwise_slopes) if slope < run.curvature), len(h))
            return np.array(
                [h[0] / 2**t if t <= t0 else h[t0] * (1 - share / 4) ** (t - t0) for t in range(len(h))]
            )
        period = {"3.2": 1, "3.6": 2, "3.12": polytope.dim, "3.16": run.rows}[self.theorem] + (
            not self.printed
        )
        credit = 0 if self.printed else polytope.minimal_face(run.instance.x).dim
        factor = 1 - min(share / (2 if self.theorem == "3.2" else 8), Fraction(1, 2))
        return np.array([h[0] * factor ** max(-((credit - t) // period), 0) for t in range(len(h))])


def _good_steps(instance: Instance, printed: bool) -> Comparison | None:
    if instance.f.power != 2:
        return None
    run = Run(_from_vertex(instance), "in-face")
    drops, period = run.result.drop_steps, run.rows + (not printed)
    if not drops:
        return None
    sides = {t + 1: (-(-(t + 1) // period), t - before) for before, t in enumerate(drops)}
    t = max(sides, key=lambda t: Comparison(*sides[t], {}).ratio)
    facts = {"m": run.rows, "t": t, "iterates": run.iterates[1 : t + 1]}
    return Comparison(
        *sides[t], run.facts | facts | {"promised good steps": sides[t][0], "good steps": sides[t][1]}
    )


def _formulas(factor: int, count: str, later: str) -> tuple[str, ...]:
    return (
        rf"\theta = 1/2: \quad h_t \le h_0 \, (1 - \min(\mu / ({factor}L), 1/2))^{{{count}}}",
        rf"\theta < 1/2: \quad h_t \le \left( h_{{t_0}}^{{-p}} + \frac{{p \mu^{{2\theta}}}}{{{factor}L}} "
        rf"{later} \right)^{{-1/p}}",
    )


def _text(algorithm: str, distance: str) -> str:
    return (
        f"With curvature L and a (μ, θ) error bound for the {distance} distance, {algorithm} converges "
        "linearly if θ = 1/2. Otherwise the gap halves with each counted step up to a time t₀, and then "
        "falls like t^(−1/p), where p = 1 − 2θ."
    )


_RATIO = "the promised h₀/hₜ − 1 over the true one, at the worst t"
_IN_FACE = ("in-face",)

THEOREM_3_2 = Claim(
    "Theorem 3.2",
    "Rate of vanilla Frank-Wolfe",
    _RATIO,
    (
        Form(
            _text("Algorithm 1", "radial"),
            _formulas(2, "t", "(t - t_0)"),
            _Rate("3.2", ("vanilla",), "radial"),
        ),
    ),
)
THEOREM_3_6 = Claim(
    "Theorem 3.6",
    "Rate of away-step and blended pairwise Frank-Wolfe",
    _RATIO,
    (
        Form(
            _text("Algorithm 2", "vertex"),
            _formulas(8, r"\lceil t/2 \rceil", r"\lceil \frac{t - t_0}{2} \rceil"),
            _Rate("3.6", ("away", "blended-pairwise"), "vertex"),
        ),
    ),
    "The paper starts the last phase at a time t₁ ≥ t₀ that depends on the support at t₀. Every step "
    "before t₀ is a full step to a vertex, so t₁ = t₀.",
)
THEOREM_3_12 = Claim(
    "Theorem 3.12",
    "Rate of in-face Frank-Wolfe",
    _RATIO,
    (
        Form(
            _text("Algorithm 3 from any point of a polytope of dimension d", "face"),
            _formulas(8, r"\lceil t/d \rceil", r"\lceil \frac{t - t_0}{d} \rceil"),
            _Rate("3.12", _IN_FACE, "face"),
            witness=spelt_out(simplex(3), "1/2 1/2 0", "3/4 249/1000 1/1000", normal="0 0 1"),
        ),
        Form(
            "A good step may be followed by d drop steps, and a start on a face of dimension k₀ by k₀ of "
            "them (k at t₀). So t steps hold ⌊t/(d + 1)⌋ good ones, and ⌈t/(d + 1)⌉ from a vertex. A "
            "negative count is read as 0.",
            _formulas(8, r"\lceil (t - k_0)/(d + 1) \rceil", r"\lceil \frac{t - t_0 - k}{d + 1} \rceil"),
            _Rate("3.12", _IN_FACE, "face", printed=False),
            "corrected",
        ),
    ),
    "The printed exponent promises progress from the very first step, which may be an arbitrarily short drop "
    "step. Only the count changes: the order of convergence stands.",
)
THEOREM_3_16 = Claim(
    "Theorem 3.16",
    "Rate of in-face Frank-Wolfe in standard form",
    _RATIO + "; for the counts, promised good steps over true ones",
    (
        Form(
            _text("Algorithm 3 from a vertex of {Ax = b, x ≥ 0}, with A of rank m,", "face"),
            _formulas(8, r"\lceil t/m \rceil", r"\lceil \frac{t - t_0}{m} \rceil"),
            _Rate("3.16", _IN_FACE, "face"),
        ),
        Form(
            "The rate that the argument supports has m + 1 in place of m.",
            _formulas(8, r"\lceil t/(m + 1) \rceil", r"\lceil \frac{t - t_0}{m + 1} \rceil"),
            _Rate("3.16", _IN_FACE, "face", printed=False),
            "corrected",
        ),
        Form(
            "The proof counts the good steps, those that are no drop steps, among the first t.",
            (r"\mathrm{good}(t) \ge \lceil t/m \rceil",),
            partial(_good_steps, printed=True),
            "proof",
            witness=spelt_out(simplex(3), "0 5/8 3/8", "1 0 0", normal="1/8 0 0", steps=3),
        ),
        Form(
            "A good step adds up to m dimensions to the face, and so pays for up to m drop steps.",
            (r"\mathrm{good}(t) \ge \lceil t/(m + 1) \rceil",),
            partial(_good_steps, printed=False),
            "corrected proof",
        ),
    ),
    "The status is that of the printed rate, which gets three times the usual search. Its proof counts too "
    "many good steps: on a simplex m = 1, so no step could be a drop step. The rate may still be true, as "
    "its factor 8 leaves room. The search takes μ from Proposition 3.15; a problem's best μ can be larger.",
    suits=is_standard_form,
    effort=3,
)
THEOREM_3_18 = Claim(
    "Theorem 3.18",
    "Rate of in-face pairwise Frank-Wolfe",
    _RATIO,
    (
        Form(
            "On a simplex-like polytope Algorithm 4 has no drop steps to pay for. The gap halves at each "
            "step until the pairwise slope falls below L, at t₀. From there every step counts, with p = 1 "
            "− 2θ.",
            (
                r"\theta = 1/2: \quad h_t \le h_{t_0} \, (1 - \mu / (4L))^{t - t_0}",
                _formulas(4, "", "(t - t_0)")[1],
            ),
            _Rate("3.18", ("in-face-pairwise",), "face"),
        ),
    ),
    "Algorithm 4 has no step when the pairwise slope is 0. Then x is optimal, and the run stops.",
    suits=lambda polytope: polytope.is_simplex_like,
)
