"""Long runs over the catalogue: python -m tests.catalogue.soak {faulty,right}"""

import argparse
from collections import Counter

import fwverify
from fwverify.report.terminal import render_failure
from tests.catalogue import FAULTY, RIGHT


def detection(names, seeds):
    missed = 0
    for name in names:
        reports = [fwverify.check_solver(FAULTY[name], seed, shrink=False, fail_fast=True) for seed in seeds]
        misses = [report.seed for report in reports if report.ok]
        missed += len(misses)
        print(
            name,
            f"missed on seeds {misses}" if misses else f"caught within {max(r.problems for r in reports)}",
            flush=True,
        )
    print(f"{missed} misses in {len(names) * len(seeds)} searches")
    return missed


def false_alarms(names, seeds, examples):
    problems, alarms, steps = 0, 0, Counter()
    for seed in seeds:
        for name in names:
            report = fwverify.check_solver(RIGHT[name], seed, examples=examples, shrink=False)
            problems, alarms, steps = (
                problems + report.problems,
                alarms + (not report.ok),
                steps + Counter(report.steps),
            )
            print(
                name,
                seed,
                report.steps,
                *(render_failure(check).plain for check in report.failures),
                flush=True,
            )
    print(f"{alarms} searches with a false alarm; {problems} problems; steps: {dict(steps)}")
    return alarms


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("catalogue", choices=["faulty", "right"])
    parser.add_argument("--seeds", type=int, nargs="+", default=range(10))
    parser.add_argument("--examples", type=int, default=200, help="for each right solver and seed")
    parser.add_argument("--only", default="", help="the solvers whose name contains this")
    args = parser.parse_args()
    if args.catalogue == "faulty":
        raise SystemExit(bool(detection([name for name in FAULTY if args.only in name], args.seeds)))
    raise SystemExit(
        bool(false_alarms([name for name in RIGHT if args.only in name], args.seeds, args.examples))
    )
