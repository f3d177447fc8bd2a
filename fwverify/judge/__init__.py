"""Explains a run, step by step. The checks ask it what happened, and what holds for the method."""
