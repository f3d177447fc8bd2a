"""Find out whether a Frank-Wolfe solver is the algorithm that it claims to be."""

from importlib import import_module
from typing import Any

__version__ = "0.1.0"

# Names load on first use: `fwverify --help` should not wait for SciPy.
_EXPORTS = {
    "errors": "FwverifyError InputError LimitError",
    "polytopes": "Polytope Simplex L1Ball Box Birkhoff Hull StandardForm Inequalities AffineImage "
    "Transport Flow PerfectMatching Marginal Hypersimplex KSparse SubSimplex Product OraclePolytope "
    "OracleSet LpBall NuclearBall Spectraplex",
    "campaign.oracle_check": "check_oracle",
    "objectives": "Objective Quadratic LeastSquares PowerDistance Logistic Callables",
    "problems.problem": "Problem Optimum",
    "problems.files": "load_problem save_problem",
    "observe.declaration": "solver Solver SolverFamily",
    "campaign.run": "check_solver",
    "campaign.replay": "replay",
    "campaign.identify": "identify",
    "campaign.trace_check": "check_trace",
    "campaign.pytest_checks": "parametrize_with_checks",
    "report.report": "Report",
}
_MODULE_OF = {name: module for module, names in _EXPORTS.items() for name in names.split()}
_SUBPACKAGES = ("models", "strategies", "theory")
__all__ = [*_MODULE_OF, *_SUBPACKAGES]


def __getattr__(name: str) -> Any:
    if name in _SUBPACKAGES:
        return import_module(f"fwverify.{name}")
    if name in _MODULE_OF:
        return getattr(import_module(f"fwverify.{_MODULE_OF[name]}"), name)
    raise AttributeError(f"module 'fwverify' has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted(__all__)
