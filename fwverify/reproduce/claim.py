"""A statement of the paper, as inequalities that an instance can break."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np

from fwverify.numbers import Array, Number
from fwverify.reproduce.instances import Instance, Shapes, planted


@dataclass(frozen=True)
class Comparison:
    """The statement says ``small`` <= ``large``. Both are squares where ``squared``, to stay rational.

    ``facts`` name the instance and every number that a reader needs; ``curves`` have a value an iterate.
    """

    small: Number
    large: Number
    facts: Mapping[str, Any]
    squared: bool = False
    curves: Mapping[str, Array] = field(default_factory=dict)

    @property
    def ratio(self) -> float:
        quotient = float(self.small / self.large) if self.large > 0 else np.inf if self.small > 0 else 0.0
        return quotient**0.5 if self.squared else quotient


@dataclass(frozen=True)
class Form:
    """One wording of a statement.

    ``compare`` answers in the arithmetic of its instance, with None where the premises fail or an exact
    answer is not rational. ``witness`` is a known counterexample, which is verified like any other.
    """

    text: str
    formulas: tuple[str, ...]
    compare: Callable[[Any], Comparison | None]
    role: Literal["printed", "corrected", "proof", "corrected proof"] = "printed"
    build: Callable[[Array, Shapes], Any] = planted
    witness: Instance | None = None
    is_identity: bool = False


@dataclass(frozen=True)
class Claim:
    """The first form is the printed one, and decides the status. ``ratio`` says what is compared."""

    id: str
    title: str
    ratio: str
    forms: tuple[Form, ...]
    remark: str = ""
    suits: Callable[[Any], bool] = lambda polytope: True
    effort: int = 1
