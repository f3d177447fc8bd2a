"""Writes docs/fault-table.md: python -m tests.catalogue.fault_table"""

from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import fwverify
from tests.catalogue import faulty, independent, models, scripts, unnamed

SEEDS, SHRUNK = range(10), 2  # on the other seeds the search ends at the first failure
CATALOGUES = {
    "Known kinds of fault, and subtle ones": faulty.FAULTY,
    "Faults written without sight of the checks": independent.FAULTY,
    "Faults in methods without a name, written likewise": unnamed.FAULTY,
    "Faults in solvers of the named models and on curved sets, written likewise": models.FAULTY,
    "Faults in a branch of their own, written likewise": scripts.FAULTY,
}
HEAD = f"""# Which check catches which fault

Written by `python -m tests.catalogue.fault_table`, from the solvers in `tests/catalogue/`, each checked
with default settings on {len(SEEDS)} seeds. The last three columns come from the first {SHRUNK} of them.
A check is listed if it failed on each, and in brackets if on some.
The dimension and the steps are the largest of the first finding, after shrinking.
For a model, the dimension is the number of points or links, or the square of the number of nodes of a graph.
"""
COLUMNS = "| fault | declared as | seeds caught | failed checks | dimension | steps |\n" + "|---" * 6 + "|\n"


def size(failure):
    problem, step = failure.case.problem, failure.violation.step
    return problem.n, problem.max_iter if step is None else step + 1


def first_failure_only():
    """Interrupts what follows its shrinking, which the table does not show."""
    stages = set()

    def progress(stage, problems):
        if stage.startswith("shrinking"):
            stages.add(stage)
        if stage.startswith("asking") or len(stages) > 1:
            raise KeyboardInterrupt

    return progress


def row(place):
    solver = CATALOGUES[place[0]][place[1]]
    seeds = SEEDS[:SHRUNK]
    reports = [fwverify.check_solver(solver, seed, progress=first_failure_only()) for seed in seeds]
    sizes = [size(report.findings[0].failure) for report in reports if report.findings]
    rest = (fwverify.check_solver(solver, seed, shrink=False, fail_fast=True) for seed in SEEDS[SHRUNK:])
    caught, checks = len(sizes) + sum(report.verdict == "fail" for report in rest), []
    for name in (check.name for check in reports[0].checks):
        if failed := sum(report[name].status == "failed" for report in reports):
            checks.append(name if failed == len(seeds) else f"({name})")
    largest = [max(column) for column in zip(*sizes, strict=True)] or ["", ""]
    fault = solver.function.__doc__.replace("|", "\\|")
    cells = [
        fault,
        f"{solver.variant}, {solver.step}",
        f"{caught} of {len(SEEDS)}",
        ", ".join(checks),
        *largest,
    ]
    line = f"| {' | '.join(map(str, cells))} |\n"
    print(line, end="", flush=True)
    return line


if __name__ == "__main__":
    text = HEAD
    with ProcessPoolExecutor() as pool:
        for title, solvers in CATALOGUES.items():
            text += f"\n## {title}\n\n{COLUMNS}" + "".join(pool.map(row, [(title, name) for name in solvers]))
    (Path(__file__).parents[2] / "docs" / "fault-table.md").write_text(text, encoding="utf-8")
