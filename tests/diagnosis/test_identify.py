import json
from pathlib import Path

import pytest

import fwverify
from fwverify.cli import main
from tests.catalogue import FAULTY, RIGHT, unnamed

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("brief_shrinking")]
EXAMPLE = Path(__file__).parents[2] / "examples" / "away_steps.py"


def test_a_plain_function_is_named(tmp_path, capfd):
    file = tmp_path / "plain.py"
    file.write_text(EXAMPLE.read_text().replace("@fwverify", "# "))
    assert main(["identify", f"{file}:run", "--json"]) == 0
    document = json.loads(capfd.readouterr().out)
    assert (document["variant"], document["step"]) == ("away", "line-search")
    assert document["declare"] == 'variant="away", step="line-search"'


def test_a_faulty_solver_gets_the_nearest_and_where_it_stops_fitting():
    identity = fwverify.identify(FAULTY["StopsJustShortOfADrop[away, short, calls]"].function)
    assert (identity.variant, identity.step, identity.verdict) == ("away", "short", "fail")
    assert "stops fitting" in str(identity) and identity.findings[0].checks[0] == "allowed-step"


def test_claims_that_cannot_be_told_apart_are_both_named():
    from reference_solvers import plugin

    limited = fwverify.Solver(
        plugin.blended_pairwise("short").function, "other", "other", polytopes=["simplex"]
    )
    identity = fwverify.identify(limited)
    named = {f"{identity.variant} with {identity.step} steps", *identity.alike}
    assert named == {"blended-pairwise with short steps", "in-face with short steps"}  # a face is a support


def test_a_method_without_a_name_is_other():
    name = next(name for name in unnamed.RIGHT if "boost" in name)
    identity = fwverify.identify(RIGHT[name])
    assert identity.variant == "other" and "If you meant another method" in str(identity)


@pytest.mark.parametrize(
    ("function", "words"), [(lambda p: p.x0, "no step was seen"), (lambda p: 1 / 0, "raised")]
)
def test_a_solver_that_shows_no_step_is_not_identified(function, words):
    identity = fwverify.identify(function)
    assert identity.verdict != "pass" and words in str(identity)


@pytest.mark.parametrize(
    ("name", "declare"),
    [
        ("momentum", 'variant="vanilla", step="open-loop", momentum=lambda t: 2 / (t + 2)'),
        ("eager-blended-pairwise", 'variant="blended-pairwise", step="line-search", local_factor=2'),
        ("block-coordinate", 'variant="block-coordinate", step="line-search"'),
    ],
)
def test_a_wider_method_is_named_where_no_plain_one_fits(name, declare):
    assert fwverify.identify(name).declare == declare


def test_a_method_is_named_whose_steps_only_its_rule_can_judge():
    identity = fwverify.identify(RIGHT["momentum_constant_from_zero"])  # it often stands still
    assert identity.declare == 'variant="vanilla", step="line-search", momentum=lambda t: 0.25'


def test_iterates_guessed_from_runs_with_random_ties_call_for_no_wider_method():
    assert fwverify.identify(RIGHT["RandomTies[vanilla, open-loop, caps]"]).method == "vanilla"
