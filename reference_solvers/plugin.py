"""The reference solvers as solvers under test, registered like anyone else's."""

from __future__ import annotations

from functools import partial
from typing import Any

from fwverify.observe.declaration import STEPS_OF, Solver, SolverFamily
from reference_solvers.driver import iterate


def _run(variant: str, step: str, problem: Any) -> None:
    for algorithm, gap in iterate(problem, problem.x0.astype(float), variant, step):
        active = algorithm.active
        problem.record(algorithm.x, active and active.vertices, active and active.weights, gap)


def _family(variant: str) -> SolverFamily:
    return SolverFamily(
        lambda step: Solver(partial(_run, variant, step), variant, step, name=variant), STEPS_OF[variant]
    )


vanilla = _family("vanilla")
away = _family("away")
blended_pairwise = _family("blended-pairwise")
in_face = _family("in-face")
in_face_pairwise = _family("in-face-pairwise")
pairwise = _family("pairwise")
fully_corrective = _family("fully-corrective")
