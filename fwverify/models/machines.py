"""The duals of two support vector machines, with samples in the rows of X and labels y of -1 and 1."""

from __future__ import annotations

from typing import Any

import numpy as np
from hypothesis import strategies as st

from fwverify.models.model import Model
from fwverify.numbers import Array
from fwverify.objectives import Quadratic
from fwverify.polytopes import Box, Simplex
from fwverify.problems.problem import Problem
from fwverify.strategies import point_sets


def svm(X: Any, y: Any, C: float) -> Problem:
    """The hinge loss, without a bias: |sum of a_i y_i x_i|² / 2 - sum of a_i, over 0 <= a_i <= C, from 0."""
    signed, zero = np.asarray(y)[:, None] * np.asarray(X, dtype=float), np.zeros(len(y))
    return Problem(Box(zero, zero + C), Quadratic(signed @ signed.T, zero - 1), zero)


def squared_svm(X: Any, y: Any, C: float) -> Problem:
    """The squared hinge loss, with a bias: a'Ka / 2 on the simplex, for K = yy' ∘ (XX' + 1) + I / C."""
    X, n = np.asarray(X, dtype=float), len(y)
    kernel = np.outer(y, y) * (X @ X.T + 1) + np.eye(n) / C
    return Problem(Simplex(n), Quadratic(kernel, np.zeros(n)), np.eye(1, n)[0])


def _labelled(rows: Array) -> dict[str, Array]:
    """The first column gives the label, so that a sample and its label shrink as one."""
    return {"X": rows[:, 1:].copy(), "y": np.where(rows[:, 0] > 0, -1.0, 1.0)}


_samples = point_sets((2, 10), (2, 4)).map(_labelled)
_penalties = {"C": st.sampled_from((1.0, 2.0, 0.5, 0.1, 10.0, 2.0**-6))}
SVM, SQUARED_SVM = Model(_penalties, svm, _samples), Model(_penalties, squared_svm, _samples)
