"""One pytest test for each check of each solver."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cache, partial
from typing import Any

from fwverify.adapters.registry import load_solver
from fwverify.campaign.run import check_solver
from fwverify.checks.catalogue import CHECKS
from fwverify.observe.declaration import Solver, declared
from fwverify.report.report import Report
from fwverify.report.terminal import account_of


@dataclass(frozen=True)
class _Test:
    name: str
    report: Callable[[], Report]

    def __call__(self, solver: Solver | None = None) -> None:
        import pytest

        report = self.report()
        if report.interrupted:
            raise KeyboardInterrupt
        result = report[self.name]
        if report.verdict == "inconclusive" and self.name == "allowed-step":
            raise AssertionError(f"inconclusive: {report.reason}")
        if result.status == "skipped":
            pytest.skip(result.reason)
        if result.status == "failed":
            raise AssertionError(account_of(report, result))


def parametrize_with_checks(solvers: Iterable[Any], **options: Any) -> Any:
    """Decorates ``def test(solver, check): check(solver)``. ``options`` go to ``check_solver``.

    A solver's checks share one search. An expected failure that passes fails its test, so that it is noticed.
    """
    import pytest

    tests = []
    for given in solvers:
        solver = load_solver(given) if isinstance(given, str) else declared(given)
        report = cache(partial(check_solver, solver, **options))
        for name in CHECKS:
            reason = solver.expected_failures.get(name)
            marks = [] if reason is None else [pytest.mark.xfail(reason=reason, strict=True)]
            tests.append(pytest.param(solver, _Test(name, report), id=f"{solver.name}-{name}", marks=marks))
    return pytest.mark.parametrize("solver, check", tests)
