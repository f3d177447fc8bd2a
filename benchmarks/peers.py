"""The reference solvers beside copt, and at growing sizes: ``python benchmarks/peers.py [SECTION...]``.

Times are CPU time on one thread, set-up included: the least of several runs, taken in turns with the peer's.
"""

from __future__ import annotations

import argparse
import multiprocessing
import time
import tracemalloc
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from typing import Any

import numpy as np
from scipy import sparse
from threadpoolctl import threadpool_limits

from fwverify import Callables, L1Ball, LeastSquares
from fwverify.numbers import Array
from reference_solvers import minimize

COPT_STEPS = {"open-loop": "sublinear", "short-euclidean": "DR", "adaptive": "backtracking"}


def race(*runs: Callable[[], Any], repeats: int = 3) -> list[tuple[float, Any]]:
    """The least time of each run, and its result."""
    best = [(np.inf, None)] * len(runs)
    for _ in range(repeats):
        for i, run in enumerate(runs):
            start = time.process_time()
            result = run()
            best[i] = min(best[i][0], time.process_time() - start), result
    return best


def copt_run(
    f_and_grad: Callable[[Array], Any],
    ball: L1Ball,
    variant: str,
    step: str,
    steps: int,
    smoothness: float = 1,
) -> Any:
    """From the vertex radius * e_0, which is also where ``minimize`` starts."""
    import copt

    oracles = copt.constraint.L1Ball(ball.radius)
    return copt.minimize_frank_wolfe(
        f_and_grad,
        ball.lmo(np.zeros(ball.n)),
        oracles.lmo if variant == "vanilla" else oracles.lmo_pairwise,
        x0_rep=(1.0, 0),
        variant=variant,
        jac=True,
        step=COPT_STEPS[step],
        lipschitz=smoothness,
        max_iter=steps,
        tol=0,
    )


def lasso() -> None:
    rng = np.random.default_rng(0)
    A, signal = rng.normal(size=(1000, 5000)), np.zeros(5000)
    signal[rng.choice(5000, 50, replace=False)] = rng.normal(size=50)
    b, ball = A @ signal, L1Ball(5000, 0.8 * np.abs(signal).sum())

    def f_and_grad(x: Array) -> tuple[float, Array]:
        residual = A @ x - b
        return residual @ residual / 2, residual @ A

    def ours(variant: str, step: str, steps: int, tol: float) -> Any:
        return minimize(LeastSquares(A, b), ball, variant, step, max_iter=steps, tol=tol)

    peer = partial(copt_run, f_and_grad, ball, "vanilla", "open-loop")
    (slow, theirs), (quick, result) = race(
        partial(peer, 2000), partial(ours, "vanilla", "open-loop", 2000, 0)
    )
    print(
        f"2,000 open-loop steps: copt {slow:.2f} s, fwverify {quick:.3f} s, {slow / quick:.0f} times as fast"
    )
    print(f"  the last iterates differ by {np.abs(theirs.x - result.x).max():.0e}")
    variants = ("away", "blended-pairwise", "pairwise")
    (slow, _), *runs = race(
        partial(peer, 100), *(partial(ours, v, "line-search", 10**5, 1e-8) for v in variants)
    )
    print(f"100 steps of copt: {slow:.3f} s")
    for variant, (quick, result) in zip(variants, runs, strict=True):
        print(
            f"  {variant}: gap {result.gap:.1e} at step {result.nit}, {quick:.3f} s, ratio {quick / slow:.2f}"
        )


def callables() -> None:
    for n in (10, 10_000):
        for variant in ("vanilla", "pairwise"):
            for step in COPT_STEPS:
                if (variant, step) != ("pairwise", "open-loop"):  # copt does not cap that step, and raises
                    _callables(n, variant, step)


def _callables(n: int, variant: str, step: str) -> None:
    """So cheap a function that the solver's own work shows, and so ill-conditioned that no run ends early."""
    rng = np.random.default_rng(0)
    scales, centre, ball = np.geomspace(1e-4, 1, n), rng.normal(size=n) / n, L1Ball(n)

    def grad(x: Array) -> Array:
        return scales * (x - centre)

    def f(x: Array) -> float:
        return grad(x) @ (x - centre) / 2

    def f_and_grad(x: Array) -> tuple[float, Array]:
        offset = x - centre
        gradient = scales * offset
        return gradient @ offset / 2, gradient

    (slow, theirs), (quick, result) = race(
        partial(copt_run, f_and_grad, ball, variant, step, 1000),
        lambda: minimize(Callables(f, grad, smoothness=1), ball, variant, step, max_iter=1000, tol=0),
        repeats=5,
    )
    slow, quick = 1e6 * slow / (theirs.nit + 1), 1e6 * quick / result.nit
    print(
        f"n = {n:,}, {variant}, {step}: copt {slow:.0f} µs, fwverify {quick:.0f} µs, ratio {quick / slow:.2f}"
    )


def scaling() -> None:
    for variant in ("vanilla", "away"):
        for n, steps in ((10**5, 100), (10**6, 100), (10**6, 1000)):
            with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as fresh_process:
                print(fresh_process.submit(_sparse_run, variant, n, steps).result())


def _sparse_run(variant: str, n: int, steps: int) -> str:
    """A has n / 10 rows and five entries a column."""
    import resource

    rng = np.random.default_rng(0)
    rows, starts = (
        rng.integers(n // 10, size=5 * n, dtype=np.int32),
        np.arange(0, 5 * n + 1, 5, dtype=np.int32),
    )
    A = sparse.csc_array((rng.normal(size=5 * n), rows, starts), shape=(n // 10, n))
    A.sum_duplicates()
    b = rng.normal(size=n // 10)

    def run() -> Any:
        return minimize(LeastSquares(A, b), L1Ball(n, 1000), variant, max_iter=steps, tol=0)

    with threadpool_limits(1):
        [(seconds, result)] = race(run, repeats=5 if steps <= 100 else 2)
        tracemalloc.start()
        run()
    allocated, process = (
        tracemalloc.get_traced_memory()[1],
        resource.getrusage(resource.RUSAGE_SELF).ru_maxrss,
    )
    return (
        f"{variant}, n = {n:,}, {result.nit} steps: {seconds:.3f} s, "
        f"{allocated / 1e6:.0f} MB allocated, {process * 1024 / 1e6:.0f} MB for the whole process (on Linux)"
    )


def main() -> None:
    sections = {section.__name__: section for section in (lasso, callables, scaling)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sections", nargs="*", metavar="SECTION", help=f"{', '.join(sections)}; default all")
    chosen = parser.parse_args().sections or list(sections)
    if unknown := set(chosen) - set(sections):
        parser.error(f"no section is called {min(unknown)!r}")
    with threadpool_limits(1):
        for name in chosen:
            sections[name]()


if __name__ == "__main__":
    main()
