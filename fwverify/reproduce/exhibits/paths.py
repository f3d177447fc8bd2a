"""Paths in a triangle: Wolfe's zigzag, and a run beside its affine image."""

from __future__ import annotations

from typing import Any

import numpy as np

from fwverify.adapters.registry import reference_minimize
from fwverify.numbers import Array
from fwverify.objectives import LeastSquares
from fwverify.polytopes import AffineImage, Simplex
from fwverify.report.plot_style import PALETTE, new_figure
from fwverify.reproduce.exhibits.exhibit import Exhibit, Rows, series

_CORNERS = np.array([[0, 0], [1, 0], [0.5, 0.75**0.5]])
_START = np.array([0.0, 0, 1])


def _triangle(panel: Any, optimum: Array, title: str) -> None:
    panel.fill(*_CORNERS.T, facecolor="#f5f5f5", edgecolor="#999999")
    panel.plot(*optimum @ _CORNERS, "*", color="black", markersize=11, zorder=3)
    panel.set(title=title, aspect="equal")
    panel.axis("off")


def _coordinates(labels: dict[str, str], path: Array, **more: Any) -> Rows:
    return series(labels, t=range(len(path)), x1=path[:, 0], x2=path[:, 1], x3=path[:, 2], **more)


def zigzag(quick: bool) -> Exhibit:
    steps, optimum = 2000 if quick else 20_000, np.array([0.5, 0.5, 0])
    f = LeastSquares(np.eye(3), optimum)
    figure, (left, middle, right) = new_figure(1, 3, (10.5, 3.4))
    _triangle(left, optimum, "vanilla")
    _triangle(middle, optimum, "the variants")
    data: Rows = []
    table: Rows = []
    styles = {"vanilla": "-", "away": "-", "blended-pairwise": "--", "in-face": ":"}
    for colour, (variant, style) in zip(PALETTE, styles.items(), strict=False):
        path = reference_minimize()(
            f, Simplex(3), variant, "line-search", _START, steps, 1e-12, trace=True
        ).iterates
        t = np.arange(len(path))
        scaled = t * ((path - optimum) ** 2).sum(axis=1) / 2
        look = {"color": colour, "linestyle": style, "linewidth": 0.9 if variant == "vanilla" else 1.8}
        (left if variant == "vanilla" else middle).plot(*(path[:200] @ _CORNERS).T, **look)
        right.semilogx(t[1:], scaled[1:], **look | {"linewidth": 1.8}, label=variant)
        data += _coordinates({"algorithm": variant}, path, t_times_gap=scaled)
        table.append({"algorithm": variant, "steps": int(t[-1]), "last t (f − f*)": f"{scaled[-1]:.4g}"})
    right.axhline(1 / 16, color="black", linewidth=0.8, linestyle="--", label="1/16")
    right.set(xlabel="iteration t", ylabel="t (f − f*)")
    right.legend(frameon=False, fontsize=9)
    caption = (
        "Line search on f = |x − (1/2, 1/2, 0)|²/2 over the simplex, from the top vertex; the star is the "
        "optimum. Vanilla steps (the first 200 are drawn) can only dilute the top vertex, and t (f − f*) "
        "tends to 1/16 = 0.0625. The variants empty that vertex, and stop at a Frank-Wolfe gap of 10⁻¹²."
    )
    return Exhibit("Wolfe's zigzag", caption, figure, data, table)


def affine_invariance() -> Exhibit:
    optimum, matrix = np.array([0.55, 0.35, 0.1]), np.array([[3.0, 1, 0], [0, 1, 0], [0, 0.5, 1.5]])
    offset, inverse = np.array([1.0, -2, 0.5]), np.linalg.inv(matrix)
    f = LeastSquares(np.eye(3), optimum)
    image = f.compose(inverse, -inverse @ offset), AffineImage(Simplex(3), matrix, offset)
    figure, axes = new_figure(1, 3, (10.5, 3.4))
    data: Rows = []
    table: Rows = []
    for panel, colour, step in zip(axes, PALETTE[2:], ("short", "short-euclidean"), strict=False):
        path = reference_minimize()(f, Simplex(3), "vanilla", step, _START, 30, 0, trace=True).iterates
        mapped = reference_minimize()(
            *image, "vanilla", step, matrix @ _START + offset, 30, 0, trace=True
        ).iterates
        back = (mapped - offset) @ inverse.T
        apart = np.linalg.norm(path - back, axis=1)
        _triangle(panel, optimum, f"{step} steps")
        panel.plot(*(path @ _CORNERS).T, "-o", markersize=6, markerfacecolor="white", label="the run")
        panel.plot(*(back @ _CORNERS).T, "--x", markersize=4, linewidth=1, label="its image, mapped back")
        axes[2].semilogy(np.maximum(apart, 1e-17), color=colour, label=step)
        for name, points in (("original", path), ("image, mapped back", back)):
            data += _coordinates({"step": step, "run": name}, points, distance=apart)
        table.append({"step": step, "largest distance between the runs": f"{apart.max():.2g}"})
    figure.legend(*axes[0].get_legend_handles_labels(), loc="outside lower left", ncols=2, frameon=False)
    axes[2].set(xlabel="iteration t", ylabel="distance between the runs")
    axes[2].legend(frameon=False, fontsize=9)
    caption = (
        "Thirty vanilla steps on a problem and on its image under a shear and stretch. The paper's short "
        "step, slope / curvature, gives the same run up to rounding. The Euclidean one, slope / "
        "(smoothness · |d|²), depends on the coordinates. A distance of 0 is drawn at 10⁻¹⁷."
    )
    return Exhibit("A run and its affine image", caption, figure, data, table)
