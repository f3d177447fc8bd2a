"""With the optimal face fixed, the local constants and the work do not grow with the dimension."""

from __future__ import annotations

from typing import Any

import numpy as np

from fwverify import theory
from fwverify.adapters.registry import reference_minimize
from fwverify.polytopes import Simplex
from fwverify.report.plot_style import new_figure
from fwverify.reproduce.exhibits.exhibit import Exhibit, Rows
from fwverify.reproduce.objective import DiagonalPower

_SIZES = (10, 30, 100, 300, 1000, 3000, 10_000)
_ACCURACY = 1e-8
_VARIANTS = ("away", "blended-pairwise", "in-face")
_CURVATURE = 8.0  # d'M²d over differences d of two vertices, with no scale above 2


def _measure(n: int) -> dict[str, Any]:
    polytope, start = Simplex(n), np.eye(1, n, n - 1)[0]
    x_star = np.append([0.4, 0.3, 0.2, 0.1], np.zeros(n - 4))
    f = DiagonalPower(x_star, np.append([1, 2, 1.5, 1.25], np.linspace(1, 2, n - 4)), np.zeros(n))
    inner, width = (
        theory.inner_facial_distance(polytope, x_star).value,
        theory.pyramidal_width(polytope).value,
    )
    row: dict[str, Any] = {
        "n": n,
        "inner facial distance": inner,
        "outer facial distance": theory.outer_facial_distance(polytope, x_star).value,
        "pyramidal width": width,
    }
    for name, distance in (
        ("bound from the pyramidal width", width),
        ("bound from the inner distance", inner),
    ):
        constants = {"curvature": _CURVATURE, "mu": f.mu * distance**2, "theta": 0.5}
        row[name] = theory.iterations_needed("3.6", f.value(start), _ACCURACY, **constants)
    for variant in _VARIANTS:
        path = reference_minimize()(
            f, polytope, variant, "line-search", start, 1000, _ACCURACY, trace=True
        ).iterates
        row[variant] = next(t for t, x in enumerate(path) if f.value(x) <= _ACCURACY)
    return row


def independence() -> Exhibit:
    data: Rows = [_measure(n) for n in _SIZES]
    names = list(data[0])
    figure, axes = new_figure(1, 2, (9.5, 4.2))
    for panel, columns in zip(axes, (names[1:4], names[4:]), strict=True):
        for name, style in zip(columns, ("-o", "--x", "-s", "--^", ":v"), strict=False):
            panel.loglog(_SIZES, [row[name] for row in data], style, markersize=5, label=name)
        panel.set_xlabel("dimension n")
        panel.minorticks_off()
        panel.legend(frameon=False, fontsize=9, loc="upper center", bbox_to_anchor=(0.5, -0.18), ncols=2)
    axes[0].set(ylabel="distance", yscale="linear", ylim=(0, None))
    axes[1].set_ylabel("steps to f − f* ≤ 10⁻⁸")
    caption = (
        "A quadratic on the simplex in Rⁿ whose optimum always uses the same four vertices, without strict "
        "complementarity. The pyramidal width falls like 2/√n, and the bound of Theorem 3.6 built on it "
        "grows like n. The local distances level off, as do their bound and the steps that line search "
        "really takes."
    )
    table = [
        {name: f"{value:.3f}" if isinstance(value, float) else f"{value:,}" for name, value in row.items()}
        for row in data
    ]
    return Exhibit("Independence of the dimension", caption, figure, data, table)
