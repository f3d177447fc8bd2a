"""The files that go with a failure: its case, a script for a bug report, and a plot."""

from __future__ import annotations

import pprint
import sys
from pathlib import Path

from fwverify.errors import InputError
from fwverify.problems.cases import SavedCase
from fwverify.report.escaping import printable
from fwverify.report.result import Failure
from fwverify.report.step_plot import plot_step
from fwverify.storage import write_atomically

_SCRIPT = """# Reproduces one failure, with no other file than the solver. Needs fwverify.
import fwverify

CASE = {case}

report = fwverify.replay(CASE)
print(report)
raise SystemExit(0 if report.ok else 1)
"""


def write_artefacts(failure: Failure, saved: SavedCase, folder: str | Path) -> None:
    try:
        path = saved.save(folder)
    except InputError as error:  # a user's own data may be of any type
        print(printable(f"fwverify: no case was saved: {error}"), file=sys.stderr)
        return
    failure.path = str(path)
    script = _SCRIPT.format(case=pprint.pformat(saved.to_spec(), width=100, compact=True, sort_dicts=False))
    failure.script = str(write_atomically(path.with_suffix(".py"), script))
    # A case keeps its image only where neither problem fails alone, and then the image's step is at fault.
    assert failure.case is not None
    image = failure.case.image
    problem = image[1] if image and saved.check == "affine-invariance" else failure.case.problem
    if failure.violation.path and problem.n in (2, 3) and (not image or problem is image[1]):
        plot_step(problem, failure.violation, path.with_suffix(".png"))
        failure.plot = str(path.with_suffix(".png"))
