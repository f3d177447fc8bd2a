"""A polytope's constraints, and the limit on listing them."""

from __future__ import annotations

from typing import Any, NamedTuple

from fwverify.errors import LimitError
from fwverify.numbers import Array, as_exact

MOST_VERTICES = 1024  # that are ever listed


class Description(NamedTuple):
    """The set {x : Ax = b, Dx >= e}."""

    A: Array
    b: Array
    D: Array
    e: Array


def describe(n: int, A: Any = (), b: Any = (), D: Any = (), e: Any = ()) -> Description:
    return Description(as_exact(A).reshape(-1, n), as_exact(b), as_exact(D).reshape(-1, n), as_exact(e))


def limit_listing(count: int, what: str) -> None:
    if count > MOST_VERTICES:
        raise LimitError(f"the polytope has more than {MOST_VERTICES} {what}, too many to list")
