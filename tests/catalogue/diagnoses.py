"""How good the findings are: python -m tests.catalogue.diagnoses {findings,identify}"""

import argparse
import statistics
import time
from collections import Counter
from concurrent.futures import ProcessPoolExecutor

import fwverify
from tests.catalogue import FAULTY, RIGHT, scripts


def findings(name):
    solver, started = FAULTY[name], time.perf_counter()
    report = fwverify.check_solver(solver)
    seconds = time.perf_counter() - started
    passes = bool(report.declare) and all(finding.declare for finding in report.findings)
    places = [place.rpartition(":") for finding in report.findings[:1] for place in finding.lines]
    branch = scripts.branch_of(solver)
    hit = any(int(number) in branch for _, _, number in places)
    summary = [(finding.checks[0], finding.only_when, finding.declare) for finding in report.findings]
    print(
        f"{name}: {seconds:.1f} s, {summary}",
        "PASSES" * passes,
        ("MISSED", "HIT")[hit] * bool(branch),
        flush=True,
    )
    counts = {"one finding": len(report.findings) == 1, "pass with declare": passes, "caught": not report.ok}
    return Counter(counts | {"in a branch": bool(branch), "branch shown": hit}), seconds


def identify(name):
    solver, started = RIGHT[name], time.perf_counter()
    identity = fwverify.identify(solver)
    seconds = time.perf_counter() - started
    # A solver that claims nothing of its steps may still have a rule.
    steps = [solver.step] if solver.traits.named and solver.step != "other" else [identity.step]
    claims = [f"{identity.variant} with {identity.step} steps", *identity.alike]
    is_named = any(
        claim.startswith(f"{solver.variant} with {step} steps") for claim in claims for step in steps
    )
    is_named |= not solver.traits.named and identity.verdict == "pass"  # it has a name after all
    print(f"{name}: {seconds:.1f} s, {identity.verdict}, {claims}", "WRONG" * (not is_named), flush=True)
    return Counter({"named": is_named, "with others alike": is_named and bool(identity.alike)}), seconds


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("measure", choices=["findings", "identify"])
    parser.add_argument(
        "--only", nargs="*", default=[""], help="the solvers whose name contains one of these"
    )
    parser.add_argument("--jobs", type=int)
    args = parser.parse_args()
    measure, catalogue = (findings, FAULTY) if args.measure == "findings" else (identify, RIGHT)
    names = [name for name in catalogue if any(part in name for part in args.only)]
    with ProcessPoolExecutor(args.jobs) as pool:
        counts, seconds = zip(*pool.map(measure, names), strict=True)
    print(f"{len(names)} solvers: {dict(sum(counts, Counter()))}")
    print(
        f"on one core each: a median of {statistics.median(seconds):.1f} s, and {max(seconds):.1f} s at most"
    )
