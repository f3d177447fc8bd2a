"""The checker through its command line, each figure beside a peer: ``python benchmarks/campaigns.py``.

Times are wall times with start-up, so use an idle machine. A pair runs in turns, and its medians are given.
"""

from __future__ import annotations

import argparse
import contextlib
import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import psutil

ROOT = Path(__file__).resolve().parents[1]
FAULTY = f"{ROOT / 'examples' / 'away_steps.py'}:faulty"
RIGHT = "fw_adapter.py:run"
LAST_POINT = """
import fwverify

@fwverify.solver(variant="vanilla", step="line-search")
def run(problem):
    x = problem.x0.astype(float)
    for _ in range(problem.max_iter):
        d = problem.polytope.lmo(problem.objective.grad(x)) - x
        x = x + problem.line_search(x, d, 1.0) * d
    return x
"""
HANGING = "def run(problem):\n    while True:\n        pass\n"


def measure(arguments: list[str], watch_memory: bool = False, source: Path = ROOT) -> float:
    """Seconds; or megabytes, the peak of the largest process."""
    with tempfile.TemporaryDirectory() as folder:  # a new one, so that no saved case is found
        subprocess.run([sys.executable, *fwverify("init")], cwd=folder, check=True, capture_output=True)
        Path(folder, "hanging.py").write_text(HANGING)
        Path(folder, "last_point.py").write_text(LAST_POINT)
        environment = os.environ | {"PYTHONPATH": str(source)}
        started, peak = time.perf_counter(), 0
        process = psutil.Popen(
            [sys.executable, *arguments], cwd=folder, env=environment, stdout=subprocess.DEVNULL
        )
        while watch_memory and process.poll() is None:
            with contextlib.suppress(psutil.Error):
                family = [process, *process.children(recursive=True)]
                peak = max(peak, *(member.memory_info().rss for member in family))
            time.sleep(0.2)
        process.communicate()
        seconds = time.perf_counter() - started
    if process.returncode not in (0, 1):
        raise SystemExit(f"{' '.join(arguments)} exited with {process.returncode}")
    return peak / 2**20 if watch_memory else seconds


def fwverify(command: str, *rest: str) -> list[str]:
    return ["-m", "fwverify", *command.split(), *rest]


def campaign(examples: int, jobs: int) -> list[str]:
    return fwverify(f"check {RIGHT} --examples {examples} --jobs {jobs} --campaign campaign.json")


# Each is the subject and its peer.
PAIRS = {
    "help": (fwverify("--help"), ["-c", "import numpy"]),
    "default": (fwverify(f"check {RIGHT}"), fwverify(f"check {RIGHT} --examples 1")),
    "last-point": (fwverify("check last_point.py:run"), fwverify(f"check {RIGHT}")),
    "fault": (fwverify("check", FAULTY), fwverify(f"check {RIGHT}")),
    "hang": (fwverify("check hanging.py:run --variant other --step other"), fwverify(f"check {RIGHT}")),
    "workers": (campaign(4000, 1), campaign(4000, 2)),
    "memory": (campaign(30_000, 2), campaign(3000, 2)),
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("pairs", nargs="*", metavar="PAIR", help=f"of {', '.join(PAIRS)}; by default all")
    parser.add_argument("--repeats", type=int, default=3, help="default 3; memory is measured once")
    parser.add_argument("--against", metavar="COMMIT", help="the peer is the same command at this commit")
    args = parser.parse_args()
    if unknown := set(args.pairs) - set(PAIRS):
        parser.error(f"there is no pair {min(unknown)!r}")
    with tempfile.TemporaryDirectory() as earlier:
        if args.against:
            subprocess.run(["git", "clone", "-q", str(ROOT), earlier], check=True)
            subprocess.run(["git", "checkout", "-q", args.against], cwd=earlier, check=True)
        for name in args.pairs or PAIRS:
            subject, peer = PAIRS[name]
            runs = [(subject, ROOT), (subject, Path(earlier)) if args.against else (peer, ROOT)]
            compare(name, runs, args.repeats)


def compare(name: str, runs: list[tuple[list[str], Path]], repeats: int) -> None:
    memory = name == "memory"
    rounds = [[measure(run, memory, source) for run, source in runs] for _ in range(1 if memory else repeats)]
    subject, peer = (statistics.median(column) for column in zip(*rounds, strict=True))
    ratios = ", ".join(f"{first / second:.2f}" for first, second in rounds)
    unit = "MB" if memory else "s"
    print(f"{name:10} {subject:.2f} {unit} against {peer:.2f} {unit}; ratios {ratios}", flush=True)


if __name__ == "__main__":
    main()
