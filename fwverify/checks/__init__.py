"""The properties that a run must have: (problem, trace) -> verdict."""
