"""Writes docs/fault-table.md: python -m tests.catalogue.fault_table"""

import argparse
import statistics
import time
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import fwverify
from tests.catalogue import faulty, independent, methods, models, scripts, unnamed

SEEDS = range(10)
CATALOGUES = {
    "Known kinds of fault, and subtle ones": faulty.FAULTY,
    "Faults written without sight of the checks": independent.FAULTY,
    "Faults in methods without a name, written likewise": unnamed.FAULTY,
    "Faults in solvers of the named models and on curved sets, written likewise": models.FAULTY,
    "Faults in a branch of their own, written likewise": scripts.FAULTY,
    "Faults in the methods from outside the paper, written likewise": methods.FAULTY,
}
HEAD = f"""# Which check catches which fault

Written by `python -m tests.catalogue.fault_table`, from the solvers in `tests/catalogue/`, each checked
with default settings on {len(SEEDS)} seeds. The columns after the count of seeds come from the first of them.
The dimension and the steps are those of the first finding, after shrinking. For a model, the dimension is
the number of points or links, or the square of the number of nodes of a graph.
The last column has the edit with which the solver passes: its fault is exactly a [habit](reports.md).
"""
TITLES = (
    "fault",
    "declared as",
    "seeds caught",
    "failed checks",
    "findings",
    "dimension",
    "steps",
    "passes with",
)
COLUMNS = f"| {' | '.join(TITLES)} |\n" + "|---" * len(TITLES) + "|\n"


def size(failure):
    problem, step = failure.case.problem, failure.violation.step
    return problem.n, problem.max_iter if step is None else step + 1


def row(place):
    solver, started = CATALOGUES[place[0]][place[1]], time.perf_counter()
    report = fwverify.check_solver(solver, SEEDS[0])
    seconds, findings = time.perf_counter() - started, report.findings
    others = (fwverify.check_solver(solver, seed, shrink=False, fail_fast=True) for seed in SEEDS[1:])
    caught = sum(other.verdict == "fail" for other in (report, *others))
    cure = report.declare * all(finding.declare for finding in findings)
    dimension, steps = size(findings[0].failure) if findings else ("", "")
    branch = scripts.branch_of(solver)
    shown = {int(place.rpartition(":")[2]) for finding in findings[:1] for place in finding.lines}
    cells = [
        solver.function.__doc__.replace("|", "\\|"),
        f"{solver.method_name}, {solver.step}",
        f"{caught} of {len(SEEDS)}",
        ", ".join(check.name for check in report.failures),
        *(len(findings), dimension, steps),
        cure and f"`{cure}`",
    ]
    line = f"| {' | '.join(map(str, cells))} |\n"
    print(f"{seconds:.1f} s", line, end="", flush=True)
    counts = {
        "solvers": 1,
        "caught on every seed": caught == len(SEEDS),
        "fit on paper": bool(findings) and dimension <= 4 and steps <= 10,
        "one finding": len(findings) == 1,
        "pass with an edit": bool(cure),
        "in a branch": bool(branch),
        "branch shown": bool(branch & shown),
    }
    return line, Counter(counts), seconds


if __name__ == "__main__":
    argparse.ArgumentParser(description=__doc__).parse_args()
    text, total, times = HEAD, Counter(), []
    with ProcessPoolExecutor() as pool:
        parts = {
            title: pool.map(row, [(title, name) for name in solvers]) for title, solvers in CATALOGUES.items()
        }
        for title, rows in parts.items():
            lines, counts, seconds = zip(*rows, strict=True)
            text += f"\n## {title}\n\n{COLUMNS}" + "".join(lines)
            total, times = sum(counts, total), [*times, *seconds]
    (Path(__file__).parents[2] / "docs" / "fault-table.md").write_text(text, encoding="utf-8")
    print(f"{dict(total)}; a report takes a median of {statistics.median(times):.1f} s on one core")
