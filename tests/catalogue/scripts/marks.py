"""Reads the marks of a faulty branch from the source."""

import inspect

MARK = "# fault"


def marked_lines(function):
    """The numbers of the marked lines of a function, and of the helpers in its file that it calls."""
    named = [function.__globals__.get(name) for name in function.__code__.co_names]
    helpers = [f for f in named if inspect.isfunction(f) and f.__module__ == function.__module__]
    marked = set()
    for part in (function, *helpers):
        lines, first = inspect.getsourcelines(part)
        marked |= {number for number, line in enumerate(lines, first) if line.rstrip().endswith(MARK)}
    return marked
