"""Every statement that is tested, in the paper's order."""

from fwverify.reproduce.claims import error_bounds, facial, progress, rates, recurrence, scaling, wolfe

CLAIMS = (
    recurrence.LEMMA_2_6,
    progress.PROGRESS_BOUNDS,
    rates.THEOREM_3_2,
    scaling.LEMMA_3_3,
    error_bounds.PROPOSITION_3_4,
    wolfe.LOWER_BOUND,
    rates.THEOREM_3_6,
    scaling.LEMMA_3_7,
    facial.LEMMA_3_9,
    error_bounds.PROPOSITION_3_10,
    rates.THEOREM_3_12,
    scaling.LEMMA_3_13,
    facial.LEMMA_3_14,
    error_bounds.PROPOSITION_3_15,
    rates.THEOREM_3_16,
    rates.THEOREM_3_18,
    error_bounds.PROPOSITION_3_19,
    facial.LEMMA_4_2,
    facial.THEOREM_4_3,
    facial.COROLLARY_4_4,
    facial.COROLLARY_4_5,
)
