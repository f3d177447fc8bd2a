"""The rates: Theorems 3.2, 3.6, 3.12, 3.16 and 3.18."""

from __future__ import annotations

import math
from dataclasses import dataclass
from fractions import Fraction
from functools import partial

import numpy as np

from fwverify.numbers import Array, Number
from fwverify.reproduce.claim import Claim, Comparison, Form
from fwverify.reproduce.claims.decay import Decay, from_vertex
from fwverify.reproduce.instances import Instance, simplex, spelt_out
from fwverify.reproduce.runs import Run
from fwverify.theory.bounds import is_standard_form

_NOISE = 1e-10  # of L + h[0]: a smaller gap is mostly rounding


@dataclass(frozen=True)
class Rate(Decay):
    """Compares h[a] / h[t] - 1 with what the bound promises for it, where the bound starts from h[a].

    The plain ratio of h[t] to its bound would say nothing: it nears 1 on any ill-conditioned problem. So
    would a ratio from h[0] after t₀, where the bound starts again from the true gap.
    """

    printed: bool = True
    part = "rate"

    @property
    def needs_vertex(self) -> bool:
        return self.theorem not in ("3.2", "3.12")

    def proved(self, theta: Fraction) -> Number | None:
        return None if self.printed and self.theorem in ("3.12", "3.16") else super().proved(theta)

    def _compare(self, run: Run, mu: Number, theta: Fraction) -> Comparison | None:
        h, exact = run.gaps, run.instance.exact
        times = (np.flatnonzero(h[1:] > (0 if exact else _NOISE * (run.curvature + h[0]))) + 1).tolist()
        if not times:
            return None
        strength, p = mu ** (2 * theta) / run.curvature, 1 - 2 * theta  # kc
        t0 = self._restart(run, strength / self.k, p)
        if not exact:
            bound = run.bound(self.theorem, mu, float(theta), self.printed, self.factor)
        elif t0 == 0 or self.theorem == "3.18":
            bound = self._exact_bound(run, strength / self.k, theta)
        else:
            return None
        start = {t: h[t0 if t > t0 else 0] for t in times}
        sides = {t: (start[t] / bound[t] - 1, start[t] / h[t] - 1) for t in times}
        t = max(sides, key=lambda t: Comparison(*sides[t], {}).ratio)
        facts = {"t": t, "x at t": run.iterates[t]}
        facts |= {"promised h / h₀, at most": bound[t] / h[0], "h / h₀": h[t] / h[0]}
        facts |= {"promised fall": h[0] - bound[t], "true fall": h[0] - h[t]}
        curves = {"gap": h[: times[-1] + 1], "bound": bound[: times[-1] + 1]}
        least = self._least_factor(run, times, float(strength), float(p))
        return Comparison(*sides[t], facts, curves=curves, least_factor=least)

    def _restart(self, run: Run, c: Number, p: Fraction) -> int:
        """t₀, where the halving ends."""
        if self.theorem == "3.18":
            return run.first_partial_step
        return next((t for t, h in enumerate(run.gaps) if not p or c * max(h, 0) ** p <= 0.5), len(run.gaps))

    def _counts(self, run: Run) -> tuple[int, list[int]]:
        """The iterate from which the bound decays, and how many steps since then count at each t."""
        polytope, times = run.instance.polytope, range(len(run.gaps))
        if self.theorem == "3.18":
            return run.first_partial_step, [max(t - run.first_partial_step, 0) for t in times]
        period = {"3.2": 1, "3.6": 2, "3.12": polytope.dim, "3.16": run.rows}[self.theorem]
        period += not self.printed
        credit = 0 if self.printed else polytope.minimal_face(run.instance.x).dim
        return 0, [max(-((credit - t) // period), 0) for t in times]

    def _exact_bound(self, run: Run, c: Number, theta: Fraction) -> Array:
        """For θ = 1/2 or 0, in rationals. ``theory`` has every rate, but in floats."""
        h, (anchor, counts) = run.gaps, self._counts(run)
        share = c if self.theorem == "3.18" else min(c, Fraction(1, 2))

        def after(count: int) -> Number:
            return h[anchor] * (1 - share) ** count if theta else h[anchor] / (1 + c * count * h[anchor])

        return np.array([h[0] / 2**t if t <= anchor else after(count) for t, count in enumerate(counts)])

    def _least_factor(self, run: Run, times: list[int], strength: float, p: float) -> float:
        """The bound, solved for k. A run that this k would first have to halve shows nothing about it."""
        h, (anchor, counts), least = run.gaps, self._counts(run), 0.0
        for t in filter(counts.__getitem__, times):
            fall = math.log(h[anchor] / h[t])
            share = math.expm1(p * fall) / (p * counts[t]) if p else -math.expm1(-fall / counts[t])
            if share <= 0.5 or self.theorem == "3.18":
                least = max(least, strength * float(h[anchor]) ** p / share if share > 0 else math.inf)
        return least


def _good_steps(instance: Instance, printed: bool) -> Comparison | None:
    if instance.f.power != 2:
        return None
    run = Run(from_vertex(instance), "in-face")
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


_RATIO = "the promised h₀/hₜ − 1 over the true one, at the worst t; after t₀, h₀ is the gap at t₀"

THEOREM_3_2 = Claim(
    "Theorem 3.2",
    "Rate of vanilla Frank-Wolfe",
    _RATIO,
    (
        Form(
            _text("Algorithm 1", "radial"),
            _formulas(2, "t", "(t - t_0)"),
            Rate("3.2"),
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
            Rate("3.6"),
        ),
    ),
    "The paper starts the last phase at a time t₁ ≥ t₀ that depends on the support at t₀. Every step "
    "before t₀ is a full step to a vertex, so t₁ = t₀. The 8 of one step is attained, but no run "
    "that was found needs more than 2, which the first step does. A run starts at a vertex, where the chosen "
    "direction has the whole pairwise slope, not half of it; and ⌈t/2⌉ pays for drop steps that seldom come.",
)
THEOREM_3_12 = Claim(
    "Theorem 3.12",
    "Rate of in-face Frank-Wolfe",
    _RATIO,
    (
        Form(
            _text("Algorithm 3 from any point of a polytope of dimension d", "face"),
            _formulas(8, r"\lceil t/d \rceil", r"\lceil \frac{t - t_0}{d} \rceil"),
            Rate("3.12"),
            witness=spelt_out(simplex(3), "1/2 1/2 0", "3/4 249/1000 1/1000", normal="0 0 1"),
        ),
        Form(
            "A good step may be followed by d drop steps, and a start on a face of dimension j₀ by j₀ of "
            "them (j at t₀). So t steps hold ⌊t/(d + 1)⌋ good ones, and ⌈t/(d + 1)⌉ from a vertex. A "
            "negative count is read as 0.",
            _formulas(8, r"\lceil (t - j_0)/(d + 1) \rceil", r"\lceil \frac{t - t_0 - j}{d + 1} \rceil"),
            Rate("3.12", printed=False),
            "corrected",
        ),
    ),
    "The printed exponent promises progress from the very first step, which may be an arbitrarily short drop "
    "step. Only the count changes: the order of convergence stands. The corrected rate attains its 8 in "
    "the limit. Raise a copy of one vertex slightly above the trapezoid on which the step attains it. Then "
    "that step leaves the plane, a drop step of almost no gain returns to it, and the two count as one.",
)
THEOREM_3_16 = Claim(
    "Theorem 3.16",
    "Rate of in-face Frank-Wolfe in standard form",
    _RATIO + "; for the counts, promised good steps over true ones",
    (
        Form(
            _text("Algorithm 3 from a vertex of {Ax = b, x ≥ 0}, with A of rank m,", "face"),
            _formulas(8, r"\lceil t/m \rceil", r"\lceil \frac{t - t_0}{m} \rceil"),
            Rate("3.16"),
        ),
        Form(
            "The rate that the argument supports has m + 1 in place of m.",
            _formulas(8, r"\lceil t/(m + 1) \rceil", r"\lceil \frac{t - t_0}{m + 1} \rceil"),
            Rate("3.16", printed=False),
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
    "The status is that of the printed rate. Its proof counts too many good steps: on a simplex m = 1, so no "
    "step could be a drop step. The rate may still be true, as its factor 8 leaves room: like Theorem 3.6 it "
    "starts at a vertex, and no run that was found needs more than 2.",
    suits=is_standard_form,
    effort=3,  # its proof has a gap, so only the search speaks for it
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
            Rate("3.18"),
        ),
    ),
    "Algorithm 4 has no step when the pairwise slope is 0. Then x is optimal, and the run stops.",
    suits=lambda polytope: polytope.is_simplex_like,
)
