"""A seeded suite of problems, and the comparison of solvers on it."""

from fwverify.bench.dashboard import SolverBenchmarks

__all__ = ["SolverBenchmarks"]
