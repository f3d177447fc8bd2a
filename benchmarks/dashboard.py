"""Measure the latest commits that changed the code, and publish asv's dashboard in .asv/html."""

from __future__ import annotations

import argparse
import sys

from benchmarks.commits import PACKAGES, CannotMeasure, asv, git, has_solvers, resolve, run_asv


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.dashboard", description=__doc__)
    parser.add_argument("commits", nargs="*", metavar="COMMIT", help="measure these instead")
    parser.add_argument("--last", type=int, default=5, metavar="N", help="how many commits (default 5)")
    parser.add_argument("--bench", default=".", metavar="REGEX", help="only these benchmarks")
    parser.add_argument("--quick", action="store_true", help="one timing each: rough, and much sooner")
    args = parser.parse_args()
    options = ["--bench", args.bench]
    if args.quick:
        options += ["-a", "number=1", "-a", "repeat=1", "-a", "rounds=1", "-a", "warmup_time=0"]
    try:
        latest = git("rev-list", "--first-parent", f"-{max(args.last, 0)}", "HEAD", "--", *PACKAGES).decode()
        commits = [resolve(name) for name in args.commits] or list(filter(has_solvers, latest.split()))[::-1]
        if not commits:
            raise CannotMeasure("there is no commit to measure")
        for commit in commits:
            run_asv(commit, options)
    except CannotMeasure as error:
        print(f"dashboard: {error}", file=sys.stderr)
        return 2
    if failed := asv("publish").returncode:
        return failed
    print("The dashboard is in .asv/html. To see it: asv preview")
    return 0


if __name__ == "__main__":
    sys.exit(main())
