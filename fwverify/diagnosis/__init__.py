"""From violations to what a solver is instead."""
