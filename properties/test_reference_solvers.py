"""Every check on every reference solver and step rule.

FWVERIFY_SEEDS and FWVERIFY_EXAMPLES make the run longer.
"""

import os

import pytest

import fwverify
from fwverify.observe.declaration import STEPS_OF

SEEDS = int(os.environ.get("FWVERIFY_SEEDS", 1))
EXAMPLES = int(os.environ.get("FWVERIFY_EXAMPLES", 100))
PAIRS = [(variant, step) for variant, steps in STEPS_OF.items() if variant != "other" for step in steps]


@pytest.mark.parametrize("seed", range(SEEDS))
@pytest.mark.parametrize(("variant", "step"), PAIRS)
def test_reference_solver_passes_every_check(variant, step, seed):
    report = fwverify.check_solver(variant, seed, step=step, examples=EXAMPLES, shrink=False)
    assert report.ok, str(report)
    assert report["allowed-step"].status == "passed"
    assert report.steps["allowed"] > 4 * report.steps.get("undecided", 0)
