"""Numbers, points and formulas as a reader sees them."""

from __future__ import annotations

import re
from fractions import Fraction
from functools import cache
from typing import Any

import numpy as np
from markupsafe import Markup, escape

from fwverify.numbers import to_json


def written(value: Any) -> str:
    """Rationals in full, floats to six digits, and rows of points one after another."""
    if isinstance(value, np.ndarray):
        entries = ", ".join(map(written, value))
        return entries if value.ndim > 1 else f"({entries})"
    if isinstance(value, Fraction):
        return str(to_json(value))
    return f"{value + 0.0:.6g}" if isinstance(value, float) else str(value)


def raised(text: str) -> Markup:
    """Escaped text, with ``^p`` and ``^(...)`` as superscripts."""
    return Markup(re.sub(r"\^(?:\(([^()]*)\)|(\w+))", r"<sup>\1\2</sup>", str(escape(text))))


@cache
def typeset(latex: str) -> Markup:
    """The formula as an image of its outlines, which needs no font and no script."""
    import ziamath

    from fwverify.report.plot_style import inline_svg

    # The font draws the command for theta in its script form, which the paper does not use.
    return inline_svg(ziamath.Latex(latex.replace(r"\theta", "θ"), size=17).svg().encode(), latex)
