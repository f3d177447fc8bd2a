"""The reference solvers as solvers under test, registered like anyone else's."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any

from fwverify.numbers import Array
from fwverify.observe.declaration import STEPS_OF, Solver, SolverFamily
from reference_solvers.driver import Oracles, checked_step, fast_start, plain_start, run
from reference_solvers.iterates import Iterate


def _record(start: Callable[[Any, Array], Iterate], variant: str, step: str, problem: Any) -> None:
    for algorithm, gap in run(start(problem, problem.x0.astype(float)), variant, step):
        active = algorithm.active
        problem.record(algorithm.x.point, active and active.vertices, active and active.weights, gap)


def _start_on_data(problem: Any, x0: Array) -> Iterate:
    oracles = Oracles(problem.objective, problem.polytope, problem.max_iter, problem.tol, exact=False)
    vars(oracles).update(
        {name: bound for name in ("curvature", "smoothness") if (bound := problem.known(name))}
    )
    return fast_start(oracles, x0)


def fast(variant: str, step: str | None = None) -> Solver:
    """The path that ``minimize`` takes in floats: it reads the problem's data, not its oracles."""
    step = checked_step(variant, step)
    return Solver(partial(_record, _start_on_data, variant, step), variant, step, name=f"fast-{variant}")


def _family(variant: str) -> SolverFamily:
    return SolverFamily(
        lambda step: Solver(partial(_record, plain_start, variant, step), variant, step, name=variant),
        STEPS_OF[variant],
    )


vanilla = _family("vanilla")
away = _family("away")
blended_pairwise = _family("blended-pairwise")
in_face = _family("in-face")
in_face_pairwise = _family("in-face-pairwise")
pairwise = _family("pairwise")
fully_corrective = _family("fully-corrective")
