"""Each finding is confirmed by a script that uses the real package and nothing of fwverify."""

import runpy
from pathlib import Path

import pytest

import fwverify

SCRIPTS = sorted((Path(__file__).parents[1] / "examples" / "findings").glob("*.py"))


@pytest.mark.parametrize("script", SCRIPTS, ids=lambda script: script.stem)
def test_the_script_shows_its_finding(script, capsys):
    runpy.run_path(str(script))
    assert capsys.readouterr().out and "fwverify" not in script.read_text()


def test_pot_takes_allowed_steps_but_stops_early():
    report = fwverify.check_solver("pot-cg", examples=100, shrink=False)
    assert (report["allowed-step"].status, report["stopping"].status) == ("passed", "failed")
