"""A model: the data that a solver takes, and the problem that they stand for."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from fwverify.problems.problem import Problem


@dataclass(frozen=True, eq=False)
class Model:
    """``data`` maps names to Hypothesis strategies. ``build(**data)`` gives a Problem, or None to pass over.

    ``together`` is a strategy for a dict of data that must fit one another, such as X and y.
    """

    data: Mapping[str, Any]
    build: Callable[..., Problem | None]
    together: Any = None

    def __call__(self, **data: Any) -> Problem | None:
        return self.build(**data)
