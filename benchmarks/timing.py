"""Timing runs in turns, and printing the results as Markdown."""

from __future__ import annotations

import argparse
import os
import statistics
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from threadpoolctl import threadpool_limits

# NumPy and SciPy each bring a BLAS, whose threads spin for a while after a call and would slow the other's.
_SPINNING = 0.15


@dataclass(frozen=True)
class Stopwatch:
    cpu: bool = False  # CPU time on one thread, which says more than the clock on a busy machine

    def race(
        self, *runs: Callable[[], Any], rounds: int = 3, burst: float = 0.05, pause: float = 0
    ) -> list[float]:
        """The median seconds of each run. In each round it is repeated for ``burst`` seconds."""
        now = time.process_time if self.cpu else time.perf_counter
        times: list[list[float]] = [[] for _ in runs]
        for _ in range(rounds):
            for run, taken in zip(runs, times, strict=True):
                time.sleep(pause)
                spent = 0.0
                while spent <= burst:
                    start = now()
                    run()
                    taken.append(now() - start)
                    spent += taken[-1]
        return list(map(statistics.median, times))

    def by_threads(self, *runs: Callable[[], Any], rounds: int = 3) -> Iterator[tuple[str, list[float]]]:
        """BLAS takes all cores by default. They are set here, since a shell may have limited them."""
        default = {} if self.cpu else {f"{os.cpu_count()} (the default)": os.cpu_count()}
        for label, count in (default | {"1": 1}).items():
            with threadpool_limits(count):
                times = self.race(*runs, rounds=rounds, burst=0.1, pause=_SPINNING * (count != 1))
            yield label, times


def command_line(description: str | None) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--cpu", action="store_true", help="CPU time on one thread, for a busy machine")
    return parser


def duration(seconds: float) -> str:
    unit, size = ("s", 1) if seconds >= 0.9995 else ("ms", 1e-3) if seconds >= 0.9995e-3 else ("µs", 1e-6)
    return f"{seconds / size:.3g} {unit}"


def print_table(heads: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    print("|", " | ".join(heads), "|\n" + "|---" * len(heads) + "|")
    for row in rows:
        print("|", " | ".join(map(str, row)), "|", flush=True)
    print()
