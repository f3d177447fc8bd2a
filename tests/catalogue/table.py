"""Writes docs/fault-table.md: python -m tests.catalogue.table"""

from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import fwverify
from tests.catalogue import FAULTY

HEAD = """# Which check catches which fault

Written by `python -m tests.catalogue.table`, with default settings and seed 0, from the solvers in
`tests/catalogue/faulty.py`. The dimension and the steps are those of the first failure, after shrinking.

| fault | declared as | failed checks | dimension | steps |
|---|---|---|---|---|
"""


def row(name):
    solver = FAULTY[name]
    failures = fwverify.check_solver(solver).failures
    cells = [solver.function.__doc__.replace("|", "\\|"), f"{solver.variant}, {solver.step}"]
    if not failures:
        return [*cells, "**none**", "", ""]
    first = failures[0].failure
    steps = first.case.problem.max_iter if first.violation.step is None else first.violation.step + 1
    return [*cells, ", ".join(check.name for check in failures), str(first.case.problem.n), str(steps)]


if __name__ == "__main__":
    with ProcessPoolExecutor() as pool:
        text = HEAD + "".join(f"| {' | '.join(cells)} |\n" for cells in pool.map(row, FAULTY))
    (Path(__file__).parents[2] / "docs" / "fault-table.md").write_text(text, encoding="utf-8")
