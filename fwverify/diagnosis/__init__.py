"""From violations to findings: their causes, premises, lines and cures, found by experiment."""
