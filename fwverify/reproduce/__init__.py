"""The paper, statement by statement: searches in floats, refutations in exact rationals."""
