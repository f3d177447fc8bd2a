"""A right run is never accused, to however few digits it is printed."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import fwverify
from fwverify import strategies
from fwverify.adapters.registry import load_solver
from fwverify.formats.digits import resolution_of
from fwverify.observe.channels import observe
from fwverify.observe.declaration import STEPS_OF


@pytest.mark.parametrize("variant", [variant for variant in STEPS_OF if variant != "other"])
@settings(max_examples=60)
@given(data=st.data(), form=st.sampled_from(["%.6g", "%.6f", "%.9g", "%.12f"]))
def test_a_printed_reference_run_is_not_accused(variant, data, form):
    solver = load_solver(variant, step=data.draw(st.sampled_from(STEPS_OF[variant])))
    problem = data.draw(strategies.problems(solver=solver))
    printed = np.char.mod(form, observe(solver, problem).iterates).astype(float)
    resolution = resolution_of(printed, problem.polytope.reach)
    report = fwverify.check_trace(problem, printed, variant, solver.step, resolution)
    assert report.verdict != "fail", str(report)
