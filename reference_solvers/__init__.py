"""The algorithms of Wirth, Peña and Pokutta, in floats and in exact rationals."""

from reference_solvers.driver import minimize

__all__ = ["minimize"]
