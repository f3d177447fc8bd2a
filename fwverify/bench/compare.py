"""Several solvers on the suite."""

from __future__ import annotations

import dataclasses
import os
import platform
from collections.abc import Callable, Sequence

import numpy as np
from threadpoolctl import threadpool_limits

from fwverify import __version__
from fwverify.adapters.registry import load_solver
from fwverify.bench import suite
from fwverify.bench.measure import measure
from fwverify.bench.results import Comparison, Result
from fwverify.errors import InputError
from fwverify.observe.declaration import STEPS, Solver


def load_target(target: str, variant: str | None = None, step: str | None = None) -> Solver:
    """As ``check`` does, but ``TARGET@STEP`` gives one target a step rule of its own."""
    place, at, rule = target.rpartition("@")
    if not (at and rule in STEPS):
        return dataclasses.replace(load_solver(target, variant, step), name=target)
    return dataclasses.replace(load_solver(place, variant, rule), name=target)


def compare(
    solvers: Sequence[Solver],
    problems: Sequence[str],
    size: str,
    seed: int,
    timeout: float,
    repeats: int,
    progress: Callable[[Result], None],
) -> Comparison:
    machine = {
        "platform": platform.platform(),
        "cores": os.cpu_count(),
        "python": platform.python_version(),
        "numpy": np.__version__,
        "fwverify": __version__,
    }
    claims = {solver.name: {"variant": solver.variant, "step": solver.step} for solver in solvers}
    comparison = Comparison(size, seed, machine, claims)
    # The order of a threaded sum, and so a count, would depend on the number of cores.
    with threadpool_limits(1):
        for name in problems:
            problem = suite.build(name, size, seed)
            comparison.problems[name] = {
                "polytope": problem.polytope.kind,
                "objective": problem.objective.kind,
                "n": problem.n,
                "max_iter": problem.max_iter,
            }
            for solver in solvers:
                comparison.results.append(measure(solver, name, problem, timeout, repeats))
                progress(comparison.results[-1])
    if all(result.status == "skipped" for result in comparison.results):
        first = comparison.results[0]
        raise InputError(f"nothing could be run: {first.solver} skips {first.problem}, as {first.reason}")
    return comparison
