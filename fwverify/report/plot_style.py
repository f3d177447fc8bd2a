"""The look of every plot. Figures are made without pyplot, so nothing global changes and no window opens."""

from __future__ import annotations

import base64
import io
from pathlib import Path
from typing import Any, BinaryIO

import matplotlib
import numpy as np
from markupsafe import Markup
from matplotlib.figure import Figure

# Okabe and Ito's colours, which stay apart under the common kinds of colour blindness.
PALETTE = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000", "#999999")


def new_figure(
    rows: int = 1, columns: int = 1, size: tuple[float, float] | None = None, **subplots: Any
) -> tuple[Figure, Any]:
    """A figure of ``size`` inches and its axes, as ``Figure.subplots`` returns them."""
    figure = Figure(figsize=size or (1.6 + 3.2 * columns, 0.4 + 2.8 * rows), layout="constrained")
    axes = figure.subplots(rows, columns, **subplots)
    for panel in np.ravel(axes):
        panel.set_prop_cycle(color=PALETTE)
        panel.spines[["top", "right"]].set_visible(False)
        panel.grid(color="#e6e6e6", linewidth=0.6)
        panel.set_axisbelow(True)
        panel.tick_params(labelsize=9)
    return figure, axes


def write_svg(figure: Figure, target: Path | BinaryIO) -> None:
    """The same figure gives the same bytes: no date, and no random identifiers."""
    with matplotlib.rc_context({"svg.hashsalt": "fwverify"}):
        figure.savefig(target, format="svg", metadata={"Date": None, "Creator": None})


def inline_svg(figure: Figure | bytes, description: str = "") -> Markup:
    """An image element that holds the figure, or an SVG file's bytes.

    As an image, each drawing keeps its identifiers and styles to itself.
    """
    if isinstance(figure, Figure):
        buffer = io.BytesIO()
        write_svg(figure, buffer)
        figure = buffer.getvalue()
    element = Markup('<img class="plot" alt="{}" src="data:image/svg+xml;base64,{}">')
    return element.format(description, base64.b64encode(figure).decode())
