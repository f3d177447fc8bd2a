"""Performance profiles (Dolan and Moré): how often a solver is within a factor of the best."""

from __future__ import annotations

import math

from fwverify.bench.results import Comparison


def ratios(comparison: Comparison, measure: str, accuracy: float) -> dict[str, list[float]]:
    """Each solver's cost over the least cost, for each problem; inf where it has none to show."""
    found: dict[str, list[float]] = {solver: [] for solver in comparison.solvers}
    for problem in comparison.problems:
        costs = {
            result.solver: getattr(result.at(accuracy), measure, None) or math.inf
            for result in comparison.on(problem)
        }
        best = min(costs.values())
        for solver, cost in costs.items():
            found[solver].append(cost / best if math.isfinite(cost) else math.inf)
    return found
