"""The rates against the slowest runs that their proofs allow."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fwverify import InputError, theory

SHAPE = {"dim": 3, "rows": 2}
EARNED = {"3.2": 0, "3.6": 1, "3.12": 3, "3.16": 2, "3.18": 0}
FACTOR = {"3.2": 2, "3.18": 4}
thetas = st.sampled_from([0, 0.25, 1 / 3, 0.5]) | st.floats(0, 0.5)


def slowest_run(theorem, start, mu, theta, credit, drops):
    """Good steps make the least progress allowed, with L = 1, and drop steps make none."""
    gaps, credits = [start], [credit]
    for drop in drops:
        h = gaps[-1]
        if drop and credits[-1]:
            gaps.append(h)
            credits.append(credits[-1] - 1)
        else:
            gaps.append(h * (1 - min(mu ** (2 * theta) * h ** (1 - 2 * theta) / FACTOR.get(theorem, 8), 0.5)))
            credits.append(min(credits[-1] + EARNED[theorem], 3))
    return np.array(gaps), np.array(credits)


@settings(max_examples=150)
@given(
    st.sampled_from(list(EARNED)),
    st.floats(0.01, 1000),
    st.floats(0.01, 10),
    thetas,
    st.booleans(),
    st.lists(st.booleans(), max_size=12),
)
def test_no_run_that_the_proof_allows_breaks_its_rate(theorem, start, mu, theta, from_vertex, drops):
    credit = 3 * (not from_vertex and theorem in ("3.12", "3.16"))
    gaps, credits = slowest_run(theorem, start, mu, theta, credit, drops + [True] * 60)
    constants = {"curvature": 1, "mu": mu, "theta": theta, "from_vertex": from_vertex, **SHAPE}
    sharp = theory.rate_bound(theorem, gaps, support_sizes=credits + 1, face_dims=credits, **constants)
    assert (gaps <= sharp * (1 + 1e-12)).all()
    assert (sharp <= theory.rate_bound(theorem, gaps, **constants) * (1 + 1e-12)).all()
    for t in range(1, len(gaps), 7):
        if gaps[t] < start:
            assert theory.iterations_needed(theorem, start, gaps[t] * (1 - 1e-9), **constants) > t


@settings(max_examples=150)
@given(st.floats(0, 1), st.floats(0.01, 3), st.lists(st.floats(0, 1), max_size=20))
def test_lemma_2_6(start, p, sigmas):
    betas = [start]
    for sigma in sigmas:
        betas.append((1 - sigma * betas[-1] ** p) * betas[-1])
    assert (betas <= theory.recurrence_bound(start, p, sigmas) * (1 + 1e-12)).all()


def test_each_regime_has_its_value():
    gaps, sizes = [16, 8, 4, 4, 4, 3, 2], [1, 2, 3, 2, 1, 2, 3]
    bound = theory.rate_bound("3.6", gaps, curvature=1, mu=1, theta=0, support_sizes=sizes)
    assert bound == pytest.approx([16, 8, 8, 4, 4, 8 / 3, 8 / 3])
    assert theory.rate_bound("3.2", [8, 4, 1], curvature=2, mu=1, theta=0.5) == pytest.approx([8, 6, 4.5])
    bound = theory.rate_bound("3.18", [8, 2, 1], curvature=2, mu=1, theta=0.5, pairwise_slopes=[9, 1, 1])
    assert bound == pytest.approx([8, 4, 1.75])
    assert not theory.rate_bound("3.2", [0, 0], curvature=1, mu=1, theta=0.25).any()


def test_theorem_3_12_as_printed_counts_a_first_drop_step_as_good():
    gaps, constants = (
        [1, 62500 / 63751],
        {"curvature": 2, "mu": 0.75, "theta": 0.5, "dim": 2, "from_vertex": False},
    )
    assert theory.rate_bound("3.12", gaps, printed=True, **constants)[1] == 61 / 64 < gaps[1]
    assert theory.rate_bound("3.12", gaps, **constants)[1] == 1


def test_a_plateau_may_end_in_a_drop_step():
    gaps, credits = slowest_run("3.6", 8, 1, 0, 0, [False, False, True])
    constants = {"curvature": 1, "mu": 1, "theta": 0, "support_sizes": credits + 1}
    assert theory.rate_bound("3.6", gaps, **constants)[3] >= gaps[3]


@pytest.mark.parametrize(
    ("theorem", "theta", "cause"), [("3.3", 0, "choose"), ("3.2", 1, "theta"), ("3.12", 0, "dim")]
)
def test_bad_constants_are_named(theorem, theta, cause):
    with pytest.raises(InputError, match=cause):
        theory.rate_bound(theorem, [1], curvature=1, mu=1, theta=theta)
