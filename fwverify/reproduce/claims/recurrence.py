"""Lemma 2.6."""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from fwverify import theory
from fwverify.numbers import Array, Number, as_exact, as_float, is_exact
from fwverify.reproduce.claim import Claim, Comparison, Form
from fwverify.reproduce.instances import Shapes, pick


@dataclass(frozen=True)
class _Sequence:
    """β[t+1] = (1 - σ[t] β[t]^p) β[t]: equality is the worst case of each step."""

    start: Number
    p: Number
    sigmas: Array

    def rounded(self) -> _Sequence:
        return _Sequence(float(self.start), float(self.p), as_float(self.sigmas))


def _build(genes: Array, _: Shapes) -> _Sequence:
    start, p, length, *rest = genes.tolist()
    sigmas = [Fraction(1, 2 ** pick(range(1, 13), gene)) for gene in rest[: pick(range(1, 7), length)]]
    powers = (1, 2, Fraction(1, 2), Fraction(1, 3))
    return _Sequence(pick((1, 2, Fraction(1, 2), Fraction(1, 8)), start), pick(powers, p), as_exact(sigmas))


def _compare(sequence: _Sequence) -> Comparison | None:
    beta, p, sigmas = sequence.start + 0 * sequence.sigmas[0], sequence.p, sequence.sigmas
    first = beta**-p
    for sigma in sigmas:
        if (beta := (1 - sigma * beta**p) * beta) <= 0:
            return None
    if is_exact(sigmas):
        promised = p * np.sum(sigmas)
    else:
        promised = theory.recurrence_bound(sequence.start, p, sigmas)[-1] ** -p - first
    return Comparison(promised, beta**-p - first, {"β₀": sequence.start, "p": p, "σ": sigmas, "last β": beta})


LEMMA_2_6 = Claim(
    "Lemma 2.6",
    "A recurrence that gives sublinear rates",
    "the promised rise of β^(−p) over the true rise",
    (
        Form(
            "Let p > 0. A nonnegative sequence that shrinks at each step by a share σβ^p, with σ ≥ 0, "
            "decays like the solution of the matching differential equation.",
            (
                r"\beta_{t+1} \le (1 - \sigma_t \beta_t^p) \beta_t \;\Rightarrow\; "
                r"\beta_t \le (\beta_0^{-p} + p (\sigma_0 + \cdots + \sigma_{t-1}))^{-1/p}",
            ),
            _compare,
            build=_build,
        ),
    ),
)
