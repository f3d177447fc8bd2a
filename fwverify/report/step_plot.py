"""A picture of the failing step, in two or three dimensions."""

from __future__ import annotations

import itertools
from pathlib import Path
from typing import Any

import numpy as np

from fwverify.checks.violation import Violation
from fwverify.errors import LimitError
from fwverify.polytopes import Polytope
from fwverify.polytopes.curved import CurvedSet
from fwverify.problems.problem import Problem


def plot_step(problem: Problem, violation: Violation, file: Path) -> None:
    from matplotlib.figure import Figure

    from fwverify.report.plot_style import PALETTE

    blue, red, green = PALETTE[:3]
    figure = Figure(figsize=(6, 5.5), layout="constrained")
    axes: Any = figure.add_subplot(projection="3d" if problem.n == 3 else None)
    if problem.n == 3:
        axes.view_init(elev=25, azim=30)  # facing the simplex
        axes.grid(False)
    path = np.array(violation.path)
    for line in _outline(problem.polytope):
        axes.plot(*np.transpose(line), color="0.75")
    axes.plot(*path[:-1].T, "o-", color=blue, markersize=4, label="iterates so far")
    for i, target in enumerate(violation.targets):
        label = None if i else "allowed"
        axes.plot(*np.transpose([path[-2], target]), "s--", color=green, markevery=[1], label=label)
    axes.plot(*path[-2:].T, "X-", color=red, markevery=[1], markersize=9, label="observed")
    if problem.optimum:
        axes.plot(*problem.optimum.x[:, None], "*", color="0.2", markersize=18, zorder=1.9, label="optimum")
    axes.set(
        title=f"Step {violation.step}",
        **{f"{axis}label": f"x{i + 1}" for i, axis in enumerate("xyz"[: problem.n])},
    )
    axes.set_aspect("equal", adjustable="datalim")
    figure.legend(loc="outside lower center", ncols=4, frameon=False)
    figure.savefig(file, dpi=110)


def _outline(polytope: Polytope) -> list[Any]:
    """The edges, or some rings of a curved set. Nothing is known of the shape of any other."""
    if isinstance(polytope, CurvedSet):
        angles = np.linspace(0, 2 * np.pi, 241)
        ring = np.column_stack([np.cos(angles), np.sin(angles)])
        planes = itertools.combinations(np.eye(polytope.n), 2)
        return [[polytope.lmo(g) for g in ring @ np.array(plane)] for plane in planes]
    try:
        pairs = itertools.combinations(polytope.vertices, 2)
    except LimitError:
        return []
    return [[u, v] for u, v in pairs if polytope.minimal_face((u + v) / 2).dim == 1]
