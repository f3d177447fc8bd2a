"""What a solver did on one problem."""

from __future__ import annotations

from dataclasses import dataclass, field
from enum import StrEnum
from typing import NamedTuple

from fwverify.numbers import Array


class Channel(StrEnum):
    """Where the iterates came from, best first."""

    RECORDS = "records"
    LIST = "returned list"
    FILE = "trace file"
    CALLS = "gradient calls"
    CAPS = "growing caps"
    LAST_POINT = "last point"


class Decomposition(NamedTuple):
    vertices: Array
    weights: Array


class Mishap(NamedTuple):
    """Why a run gave no usable result: ``kind`` is raised, exited, crashed, hung, memory or result."""

    kind: str
    message: str
    traceback: str = ""


@dataclass(frozen=True, eq=False)
class Trace:
    """Consecutive iterates from x0, one a row, and what the solver claimed about each.

    Unless ``complete``, the run went on past them, unseen, to ``last``.
    """

    iterates: Array
    last: Array
    channel: Channel
    complete: bool = True
    decompositions: dict[int, Decomposition] = field(default_factory=dict)
    gaps: dict[int, float] = field(default_factory=dict)
    last_gap: float | None = None
    overwritten: tuple[str, ...] = ()
    mishap: Mishap | None = None
    ended_on_a_repeat: bool = False  # a last record that is left out may have been a step of size 0
    resolution: float = 0.0  # the error with which a file holds each coordinate

    @property
    def steps(self) -> int:
        return len(self.iterates) - 1

    @property
    def hides_standstills(self) -> bool:
        """A step that does not move looks like a repeated call, or like a run that has stopped."""
        return self.channel in (Channel.CALLS, Channel.CAPS)

    @classmethod
    def failed(cls, x0: Array, mishap: Mishap) -> Trace:
        return cls(x0[None, :], x0, Channel.LAST_POINT, complete=False, mishap=mishap)
