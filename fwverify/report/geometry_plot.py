"""The three distances to y and the two facial distances, for a polytope of two dimensions."""

from __future__ import annotations

from pathlib import Path

import numpy as np

from fwverify.errors import InputError, LimitError
from fwverify.numbers import Array, as_float
from fwverify.polytopes import Polytope
from fwverify.theory import Separation
from fwverify.theory.polygon import distance_fields

MOST_CORNERS = 24


def check_plottable(polytope: Polytope, file: Path) -> None:
    if file.suffix.lower() not in (".png", ".svg", ".pdf"):
        raise InputError(f"--plot writes a .png, .svg or .pdf file, not {file.name!r}")
    if polytope.dim != 2:
        raise InputError(f"--plot needs a polytope in the plane, and this one has dimension {polytope.dim}")
    if len(polytope.vertices) > MOST_CORNERS:
        raise LimitError(f"--plot draws polygons of up to {MOST_CORNERS} vertices")


def plot_geometry(
    polytope: Polytope, y: Array, x: Array | None, facial: dict[str, Separation], file: Path
) -> None:
    from matplotlib.figure import Figure
    from matplotlib.patches import Polygon

    from fwverify.report.plot_style import PALETTE

    blue, orange = PALETTE[:2]
    flat = polytope.n == 2
    frame = np.eye(2) if flat else np.linalg.svd(polytope.vertices - polytope.centre)[2][:2].T
    corners = polytope.vertices @ frame
    corners = corners[np.argsort(np.arctan2(*(corners - corners.mean(axis=0)).T[::-1]))]
    (left, bottom), (right, top) = corners.min(axis=0), corners.max(axis=0)
    shares = (np.arange(240) + 0.5) / 240
    grid = np.stack(np.meshgrid(left + (right - left) * shares, bottom + (top - bottom) * shares), axis=-1)
    fields = distance_fields(corners, as_float(y) @ frame, grid.reshape(-1, 2))
    aspect = (top - bottom) / (right - left)
    figure = Figure(figsize=(13, 1.3 + 2.8 * min(max(aspect, 0.5), 1.5)), layout="constrained")
    panels = figure.subplots(1, 4, sharex=True, sharey=True)
    for axes, (name, field) in zip(panels, fields.items(), strict=False):
        image = axes.imshow(
            field.reshape(grid.shape[:2]),
            "Greys",
            vmin=0,
            vmax=1,
            origin="lower",
            extent=(left, right, bottom, top),
        )
        axes.set_title(f"{name} distance to y")
    figure.colorbar(image, ax=panels[:3], shrink=0.8, pad=0.02)
    last = panels[3]
    last.set_title("facial distances from F(y)")
    for (name, found), colour, style in zip(facial.items(), (blue, orange), ("--", ":"), strict=True):
        ends = as_float([found.point, found.other]) @ frame
        last.plot(*ends.T, style, color=colour, linewidth=3, zorder=3, label=f"{name} {found.value:.4g}")
    for axes in panels:
        axes.add_patch(Polygon(corners, fill=False, edgecolor="0.4"))
        for name, point, marker, colour in (("y", y, "*", orange), ("x", x, "o", blue)):
            if point is not None:
                axes.plot(
                    *(as_float(point) @ frame),
                    marker,
                    color=colour,
                    markeredgecolor="white",
                    markersize=12,
                    zorder=4,
                    label=name if axes is last else None,
                )
        margins = 0.07 * np.array([-1, 1])
        axes.set(xlim=(left, right) + margins * (right - left), ylim=(bottom, top) + margins * (top - bottom))
        axes.set(aspect="equal" if 0.1 < aspect < 10 else "auto", xlabel="x1" if flat else "along the plane")
    panels[0].set_ylabel("x2" if flat else "along the plane")
    figure.legend(loc="outside lower center", ncols=4, frameon=False)
    file.parent.mkdir(parents=True, exist_ok=True)
    figure.savefig(file, dpi=110)
