"""The reference solvers beside their peers, as Markdown tables: ``python -m benchmarks.peers [SECTION...]``.

A time is that of the whole call by the clock, set-up included: the median of runs taken in turns.
"""

from __future__ import annotations

import tracemalloc
import warnings
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from scipy import sparse
from threadpoolctl import threadpool_limits

from benchmarks.timing import Stopwatch, command_line, duration, print_table
from fwverify import Callables, L1Ball, LeastSquares, Logistic, PowerDistance
from fwverify.numbers import Array
from reference_solvers import minimize

COPT_STEPS = {"open-loop": "sublinear", "short-euclidean": "DR", "adaptive": "backtracking"}
GAP = 1e-8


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


def regression(kind: str) -> tuple[Any, Array, L1Ball]:
    """A signal with 50 nonzero entries, and 0.8 of its l1 norm as the radius."""
    rng = np.random.default_rng(0)
    A = five_a_column(rng, 10_000, 100_000) if kind == "sparse" else rng.normal(size=(1000, 5000))
    rows, n = A.shape
    if kind == "correlated":
        for j in range(1, n):
            A[:, j] = 0.6 * A[:, j - 1] + 0.8 * A[:, j]
    signal = np.zeros(n)
    signal[rng.choice(n, 50, replace=False)] = rng.normal(size=50)
    b = A @ signal
    if kind != "Gaussian":
        b += b.std() / 5 * rng.normal(size=rows)
    return A, b, L1Ball(n, 0.8 * np.abs(signal).sum())


def five_a_column(rng: np.random.Generator, rows: int, n: int) -> Any:
    places, starts = (
        rng.integers(rows, size=5 * n, dtype=np.int32),
        np.arange(0, 5 * n + 1, 5, dtype=np.int32),
    )
    A = sparse.csc_array((rng.normal(size=5 * n), places, starts), shape=(rows, n))
    A.sum_duplicates()
    return A


def beside_copt(watch: Stopwatch) -> None:
    A, b, ball = regression("Gaussian")
    last = {}

    def f_and_grad(x: Array) -> tuple[float, Array]:
        residual = A @ x - b
        return residual @ residual / 2, residual @ A

    def theirs() -> None:
        last["theirs"] = copt_run(f_and_grad, ball, "vanilla", "open-loop", 2000).x

    def ours() -> None:
        last["ours"] = minimize(LeastSquares(A, b), ball, "vanilla", "open-loop", max_iter=2000, tol=0).x

    copt_run(f_and_grad, ball, "vanilla", "open-loop", 1)  # the import is not timed
    rows = []
    for threads, (slow, quick) in watch.by_threads(theirs, ours, rounds=7):
        apart = np.abs(last["ours"] - last["theirs"]).max()
        rows.append((threads, duration(quick), duration(slow), f"{slow / quick:.0f}", f"{apart:.0e}"))
    print_table(("threads", "fwverify", "copt", "times as fast", "the answers differ by"), rows)


def lasso(watch: Stopwatch) -> None:
    heads = ("A", "threads", "with `candidates`", "`pairwise`", "scikit-learn", "celer", "times as fast")
    with warnings.catch_warnings(action="ignore"):  # of the tolerances that are tried and fall short
        rows = [
            (kind, threads, *map(duration, times), f"{min(times[2:]) / times[0]:.1f}")
            for kind in ("Gaussian", "correlated", "sparse")
            for threads, times in watch.by_threads(*lasso_runs(watch, kind), rounds=15)
        ]
    print_table(heads, rows)


def lasso_runs(watch: Stopwatch, kind: str) -> list[Callable[[], Array]]:
    """Each solver at its quickest setting and loosest tolerance that reach the gap, found beforehand."""
    import celer
    import sklearn
    from sklearn.linear_model import lasso_path

    A, b, ball = regression(kind)
    A = sparse.csc_matrix(A) if kind == "sparse" else np.asfortranarray(A)  # as the peers want it

    def ours(tol: float, **options: Any) -> Array:
        return minimize(LeastSquares(A, b), ball, max_iter=10**5, tol=tol * (b @ b), **options).x

    working_sets = [{"variant": "fully-corrective", "candidates": k} for k in (50, 75, 100)]
    penalty = np.abs((A @ ours(1e-13, **working_sets[-1]) - b) @ A).max()  # that has the same minimiser
    alphas = [penalty / len(b)]

    def by_sklearn(tol: float, **options: Any) -> Array:
        with sklearn.config_context(assume_finite=True, skip_parameter_validation=True):
            unchecked = {"check_input": False, "copy_X": False, "precompute": False, "random_state": 0}
            return lasso_path(A, b, alphas=alphas, tol=tol, **unchecked, **options)[1][:, 0]

    def by_celer(tol: float, **options: Any) -> Array:
        with sklearn.config_context(assume_finite=True):
            return celer.celer_path(A, b, "lasso", alphas=alphas, tol=tol, **options)[1][:, 0]

    def gap(x: Array) -> float:
        """Of the penalised problem, with the residual scaled into the dual set."""
        residual = b - A @ x
        dual = residual * min(1, penalty / np.abs(residual @ A).max())
        return (residual - dual) @ (residual - dual) / 2 + penalty * np.abs(x).sum() - dual @ A @ x

    def tuned(solve: Callable[..., Array], *settings: dict[str, Any]) -> Callable[[], Array]:
        runs = []
        for options in settings:
            tries = (partial(solve, tol, **options) for tol in GAP / (b @ b) * np.geomspace(100, 0.01, 9))
            if run := next((run for run in tries if gap(run()) <= GAP), None):
                runs.append(run)
        if not runs:
            raise RuntimeError(f"{solve.__name__} does not reach a gap of {GAP} on the {kind} problem")
        return runs[int(np.argmin(watch.race(*runs, rounds=9, burst=0)))]

    return [
        tuned(ours, *working_sets),
        tuned(ours, {"variant": "pairwise"}),
        tuned(by_sklearn, {"selection": "cyclic"}, {"selection": "random"}),
        tuned(by_celer, *({"p0": p0, "prune": prune} for p0 in (10, 100, 300) for prune in (True, False))),
    ]


def line_search(watch: Stopwatch) -> None:
    A, b, ball = regression("Gaussian")
    objectives = Logistic(A, np.sign(b)), PowerDistance(A, np.cos(np.arange(ball.n)), 4)
    rows = []
    for objective in objectives:
        plain = Callables(objective.value, objective.grad)
        runs = (partial(minimize, f, ball, "away", max_iter=t) for f, t in ((objective, 100), (plain, 10)))
        ours, theirs, product = watch.race(*runs, lambda: b @ A)
        rows.append((f"`{type(objective).__name__}`", *map(duration, (ours / 100, theirs / 10, product))))
    print_table(("objective", "a step", "a step with f as `Callables`", "one product with A"), rows)


def callables(watch: Stopwatch) -> None:
    # copt does not cap an open-loop pairwise step, and raises.
    methods = [("vanilla", step) for step in COPT_STEPS] + [
        ("pairwise", step) for step in list(COPT_STEPS)[1:]
    ]
    rows = ((*method, *(_callables(watch, n, *method) for n in (10, 10_000))) for method in methods)
    print_table(("variant", "step", "n = 10", "n = 10,000"), rows)


def _callables(watch: Stopwatch, n: int, variant: str, step: str) -> str:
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

    theirs = partial(copt_run, f_and_grad, ball, variant, step, 1000)
    ours = partial(minimize, Callables(f, grad, smoothness=1), ball, variant, step, max_iter=1000, tol=0)
    steps = np.array([ours().nit, theirs().nit + 1])
    return " / ".join(f"{each:.0f}" for each in 1e6 * np.array(watch.race(ours, theirs)) / steps)


def scaling(watch: Stopwatch) -> None:
    rows = (_sparse_runs(watch, *size) for size in ((10**5, 100), (10**6, 100), (10**6, 1000)))
    print_table(("n", "steps", "vanilla", "away", "allocated by a run"), rows)


def _sparse_runs(watch: Stopwatch, n: int, steps: int) -> list[str]:
    rng = np.random.default_rng(0)
    A, b = five_a_column(rng, n // 10, n), rng.normal(size=n // 10)

    def run(variant: str) -> None:
        minimize(LeastSquares(A, b), L1Ball(n, 1000), variant, max_iter=steps, tol=0)

    with threadpool_limits(1):
        times = watch.race(partial(run, "vanilla"), partial(run, "away"), rounds=3 if steps <= 100 else 1)
        tracemalloc.start()
        run("away")
        allocated = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
    return [f"{n:,}", f"{steps:,}", *map(duration, times), f"{allocated / 1e6:.0f} MB"]


def main() -> None:
    sections = {
        run.__name__.replace("_", "-"): run for run in (beside_copt, lasso, line_search, callables, scaling)
    }
    parser = command_line(__doc__)
    parser.add_argument("sections", nargs="*", metavar="SECTION", help=f"{', '.join(sections)}; default all")
    args = parser.parse_args()
    chosen = args.sections or list(sections)
    if unknown := set(chosen) - set(sections):
        parser.error(f"no section is called {min(unknown)!r}")
    with threadpool_limits(1):
        for name in chosen:
            print(f"{name}:\n")
            sections[name](Stopwatch(args.cpu))


if __name__ == "__main__":
    main()
