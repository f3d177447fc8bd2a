"""Figures 1 to 6: facial distances, and heat maps of the radial, vertex and face distances."""

from __future__ import annotations

from typing import Any

import numpy as np

from fwverify import theory
from fwverify.numbers import as_exact, as_float
from fwverify.report.plot_style import PALETTE, new_figure
from fwverify.reproduce.exhibits.exhibit import Exhibit, Rows, series
from fwverify.reproduce.instances import box
from fwverify.reproduce.notation import written
from fwverify.theory.distances import DISTANCES
from fwverify.theory.separation import separate_exactly

_CORNER = [(1, (0, 0)), (2, (0, 0))]
# The distance, the argument that is held fixed, and for each panel the box's width and that point.
HEAT_MAPS: dict[str, tuple[str, str, Any]] = {
    "Figure 3": ("radial", "x", [(1, (0.2, 0.2)), (2, (0.4, 0.2))]),
    "Figure 4": ("radial", "y", [(1, (0.2, 0.2)), (1, (0.1, 0.1)), (1, (0, 0))]),
    "Figure 5": ("vertex", "y", _CORNER),
    "Figure 6": ("face", "y", _CORNER),
}


def facial_drawing(side: str) -> Exhibit:
    figure, axes = new_figure(1, 2, (7.5, 2.9), width_ratios=[1.2, 2.2])
    data: Rows = []
    for panel, width in zip(axes, (1, 2), strict=True):
        (name, polytope), origin = box(width, 1), as_exact([[0, 0]])
        if side == "inner":
            nearest = [theory.inner_facial_distance(polytope, origin, exact=True)]
        else:
            least = theory.outer_facial_distance(polytope, origin, exact=True).squared
            lattice = theory.face_lattice(polytope, True)
            others = [face for face in lattice.faces() if not (face & lattice.smallest_face(origin)).any()]
            pairs = (separate_exactly(origin, lattice.vertices[face], 2) for face in others if face.sum() > 1)
            nearest = [pair for pair in pairs if pair.squared == least]
        panel.fill([0, width, width, 0], [0, 0, 1, 1], facecolor="#f0f0f0", edgecolor="#999999")
        for found in nearest:
            far, ends = as_float(found.other_face), as_float([found.point, found.other])
            panel.fill(*far.T, facecolor=PALETTE[5] + "66", edgecolor=PALETTE[0], linewidth=2)
            panel.plot(*ends.T, ":o", color=PALETTE[1], linewidth=2.5)
            data += series(
                {"polytope": name, "squared distance": str(found.squared)}, x1=ends[:, 0], x2=ends[:, 1]
            )
        panel.annotate("F", (0, 0), (-13, -4), textcoords="offset points")
        title = f"{name}\ndistance² = {nearest[0].squared}"
        panel.set(title=title, aspect="equal", xlim=(-0.15, width + 0.05), ylim=(-0.1, 1.05))
        panel.grid(False)
    target = "the hull of the other vertices" if side == "inner" else "the nearest faces that do not meet it"
    caption = (
        f"The dotted segments run from the vertex F = (0, 0) to {target}, in blue. Computed in rationals."
    )
    return Exhibit(f"The {side} facial distance", caption, figure, data)


def heat_map(
    distance: str, fixed: str, panels: list[tuple[int, tuple[float, float]]], quick: bool
) -> Exhibit:
    # A vertex distance costs linear programs; the others have closed forms on a box.
    side = (11 if quick else 41) if distance == "vertex" else (21 if quick else 81)
    widths = [width for width, _ in panels]
    figure, axes = new_figure(1, len(panels), (8.5, 3), width_ratios=widths)
    data: Rows = []
    for panel, (width, place) in zip(axes, panels, strict=True):
        (name, polytope), point = box(width, 1), np.array(place, dtype=float)
        across, up = np.meshgrid(np.linspace(0, width, side), np.linspace(0, 1, side))
        grid = np.column_stack([across.ravel(), up.ravel()])
        pairs = ((point, z) if fixed == "y" else (z, point) for z in grid)
        values = np.array([DISTANCES[distance](polytope, y, x).value for y, x in pairs])
        image = panel.pcolormesh(
            across, up, values.reshape(side, side), cmap="cividis_r", vmin=0, vmax=1, rasterized=True
        )
        panel.plot(*point, "o", color=PALETTE[1], markeredgecolor="white", clip_on=False)
        panel.set(title=f"{fixed} = {written(point)}", aspect="equal")
        panel.grid(False)
        data += series(
            {"polytope": name, fixed: written(point)}, z1=grid[:, 0], z2=grid[:, 1], distance=values
        )
    figure.colorbar(image, ax=axes, label=f"{distance} distance", shrink=0.75)
    moving = "x" if fixed == "y" else "y"
    caption = f"The distance between y and x as {moving} moves, on a grid of {side} × {side} points. " + (
        "The wide panel is the square one stretched, as affine invariance demands."
        if max(widths) > 1
        else "As y nears a vertex the distance nears 1 everywhere else, which is why vanilla steps slow down."
    )
    return Exhibit(f"The {distance} distance, with {fixed} fixed", caption, figure, data)
