"""Laziness, momentum and schedules, as declarations, flags and files give them."""

import dataclasses
import json
from pathlib import Path

import pytest

import fwverify
from fwverify import InputError
from fwverify.adapters.registry import load_solver
from fwverify.cli import main
from fwverify.observe.edits import amended, from_spec
from fwverify.observe.schedule import Schedule

WOLFE = str(Path(__file__).parents[2] / "examples" / "problems" / "wolfe.json")


def test_a_momentum_may_round_to_more_than_one():
    assert dataclasses.replace(load_solver("vanilla"), momentum=Schedule(4, 8, 2 / 3)).momentum_share(0) == 1


@pytest.mark.parametrize(
    "options",
    [
        ["--variant", "conjugate"],
        ["--variant", "in-face-pairwise"],
        ["--variant", "away", "--lazy", "2"],
        ["--variant", "blended-pairwise", "--local-factor", "2"],
        ["--variant", "vanilla", "--momentum", "1/(t+1)", "--step-size", "2/(t+8)"],
    ],
    ids=" ".join,
)
def test_what_solve_prints_passes_check_trace(options, tmp_path, capfd):
    options = [*options, "--step", "open-loop" if "--step-size" in options else "short"]
    assert main(["solve", WOLFE, *options, "--max-iter", "5", "--exact", "--trace", "--json"]) == 0
    (tmp_path / "run.json").write_text(capfd.readouterr().out)
    assert main(["check-trace", WOLFE, str(tmp_path / "run.json"), *options]) == 0


@pytest.mark.slow
def test_a_case_keeps_a_modifier_from_the_command_line(tmp_path, capfd, brief_shrinking):
    options = ["--momentum", "0.5", "--examples", "20", "--jobs", "1", "--cases", str(tmp_path), "--json"]
    assert main(["check", "vanilla", *options]) == 1
    case = json.loads(capfd.readouterr().out)["findings"][0]["case"]
    assert fwverify.replay(case).verdict == "fail"


def test_a_greeting_holds_the_modifiers_as_data():
    edit = from_spec({"variant": "vanilla", "momentum": 0.25}, "the greeting")
    assert amended(load_solver("lazy-away"), edit | {"lazy": None}).momentum_share(7) == 0.25
    assert amended(load_solver("lazy-away"), {"variant": "in-face"}).lazy is None


@pytest.mark.parametrize(
    ("text", "third"),
    [("0.1", 0.1), ("2/(t+2)", 0.5), ("lambda t: 4 / (t + 6) ** (2/3)", 1.0), ("1/4", 0.25)],
)
def test_a_schedule_is_read_from_text(text, third):
    assert Schedule.from_text(text)(2) == pytest.approx(third)


@pytest.mark.parametrize("text", ["", "t", "2/(t+0)", "__import__('os')", "1/0", "-1"])
def test_other_text_is_no_schedule(text):
    with pytest.raises(InputError, match="a schedule is such as"):
        Schedule.from_text(text)


@pytest.mark.parametrize(
    ("claims", "cause"),
    [
        ({"lazy": True}, "a factor K"),
        ({"local_factor": 2}, "goes with away, blended-pairwise"),
        ({"momentum": 0.9}, "function of t"),
        ({"lazy": 2, "momentum": Schedule(2, 2)}, "both lazy"),
    ],
)
def test_a_bad_modifier_names_its_cause(claims, cause):
    with pytest.raises(InputError, match=cause):
        dataclasses.replace(load_solver("vanilla"), **claims)
