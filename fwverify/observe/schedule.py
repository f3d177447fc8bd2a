"""An open-loop schedule as data, so that a file or a program's greeting can hold it."""

from __future__ import annotations

import math
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from fwverify.errors import InputError


@dataclass(frozen=True)
class Schedule:
    """scale / (t + offset)^power, for t from 0."""

    scale: float
    offset: float
    power: float = 1.0

    def __call__(self, t: int) -> float:
        return self.scale / (t + self.offset) ** self.power

    def __repr__(self) -> str:
        scale, offset, power = map(_source, (self.scale, self.offset, self.power))
        if not self.power:
            return f"lambda t: {scale}"
        return f"lambda t: {scale} / (t + {offset})" + f" ** {power}" * (self.power != 1)

    @classmethod
    def from_spec(cls, spec: Any) -> Schedule:
        try:
            schedule = cls(**{name: float(value) for name, value in spec.items()})
            if all(0 < value < math.inf for value in (schedule.scale, schedule.offset, 1 + schedule.power)):
                return schedule
        except (AttributeError, TypeError, ValueError, OverflowError):
            pass
        raise InputError('as data, step_size is such as {"scale": 2, "offset": 3}, perhaps with a "power"')


def _source(value: float) -> str:
    if len(decimal := repr(float(value)).removesuffix(".0")) <= 8:
        return decimal
    fraction = Fraction(value).limit_denominator(1000)
    return f"({fraction.numerator} / {fraction.denominator})" if float(fraction) == value else decimal
