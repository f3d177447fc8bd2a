"""How many digits the numbers of a file really have."""

from __future__ import annotations

import numpy as np

from fwverify.numbers import Array

_SHORT_DIGITS = 6  # credited to a run that holds only numbers such as 0.5, which need few


def resolution_of(points: Array, reach: Array) -> Array:
    """A bound on the error of each entry, where ``reach`` bounds the true size of each coordinate.

    A file has so many significant digits, or so many decimals. The longest number shows either, and the
    coarser of the two holds for both.
    """
    values = np.unique(np.abs(points[points != 0])).tolist()
    shapes = [_digits_and_exponent(value) for value in values]
    least = _SHORT_DIGITS if not (points * 1024 % 1).any() else 1
    digits = max([least, *(digits for digits, _ in shapes)])
    decimals = max([least if least > 1 else -400, *(digits - 1 - exponent for digits, exponent in shapes)])
    # A true entry of 1 or less that is printed as 1 has the last place of 0.999999.
    entries = np.maximum(np.minimum(reach * (1 - 1e-9), np.abs(points)), 1e-300)
    errors = 0.5 * 10.0 ** np.maximum(np.floor(np.log10(entries)) + 1 - digits, -decimals)
    if all(_may_be_single(value, digits) for value, (digits, _) in zip(values, shapes, strict=True)):
        sizes = np.minimum(reach, max(values, default=1.0))
        errors = np.maximum(errors, 4 * float(np.finfo(np.float32).eps) * sizes)
    return np.where(points == 0, np.minimum(errors, 0.5 * 10.0**-decimals), errors)


def _digits_and_exponent(value: float) -> tuple[int, int]:
    mantissa, _, exponent = np.format_float_scientific(value, trim="-").partition("e")
    return len(mantissa.replace(".", "")), int(exponent)


def _may_be_single(value: float, digits: int) -> bool:
    """Whether a float32, printed to as many digits, reads so."""
    with np.errstate(over="ignore"):
        single = float(np.float32(value))
    return single == value or float(f"{single:.{digits - 1}e}") == value
