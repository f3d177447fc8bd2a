"""Reading the iterates from a local variable of code that cannot be edited.

An update may take several statements, so the variable is read where the function's main loop begins an
iteration, and once more where it ends. A function without such a loop is one step, and is read as it returns.
"""

from __future__ import annotations

import ast
import contextlib
import linecache
import sys
from collections.abc import Callable, Iterator
from functools import cache
from types import CodeType, FrameType
from typing import Any, NamedTuple


class Unseen(BaseException):
    """The run shows nothing of what was to be watched. The solver must not be able to catch that."""


class Cut(BaseException):
    """Ends a run that has no cap of its own."""


class _Loop(NamedTuple):
    first: int
    body: int  # the lines before it are its head
    last: int


@contextlib.contextmanager
def watching(watch: str, note: Callable[[Any, bool], None]) -> Iterator[None]:
    """``note`` gets each value, and whether the loop has ended. It may raise Cut."""
    function, _, variable = watch.partition(":")
    expression = compile(variable.strip(), "watch", "eval")
    entered = seen = False

    def read(frame: FrameType, ended: bool) -> None:
        nonlocal seen
        try:
            value = eval(expression, frame.f_globals | frame.f_locals)
        except Exception:  # it has no value yet
            return
        if value is not None:
            seen = True
            note(value, ended)

    def on_call(frame: FrameType, event: str, argument: Any) -> Any:
        nonlocal entered
        code = frame.f_code
        if not function.endswith(code.co_name) or not _is_called(frame, function):
            return None
        entered, loop = True, _main_loop(code, expression.co_names[-1:])
        place, has_looped = "outside", False

        def on_line(frame: FrameType, event: str, argument: Any) -> Any:
            nonlocal place, has_looped
            line = frame.f_lineno
            if event == "exception":
                return on_line
            if event == "line" and loop and loop.first <= line <= loop.last:
                # A head may take several lines, and a whole loop just one.
                is_head = line < loop.body or line == loop.first
                if is_head and (place != "head" or loop.body == loop.first):
                    read(frame, False)
                place, has_looped = "head" if is_head else "body", True
            elif place != "outside" or (event == "return" and not has_looped):
                place = "outside"
                read(frame, loop is not None)
            return on_line

        return on_line

    before = sys.gettrace()
    sys.settrace(on_call)
    try:
        with contextlib.suppress(Cut):
            yield
    finally:
        sys.settrace(before)
    if not seen:
        raise Unseen(
            f"{function} has no variable {variable}" if entered else f"no function {function} was run"
        )


def _is_called(frame: FrameType, function: str) -> bool:
    path = f".{frame.f_globals.get('__name__')}.{frame.f_code.co_qualname}"
    return any(known.endswith(f".{function}") for known in (path, path.replace(".<locals>", "")))


@cache
def _main_loop(code: CodeType, names: tuple[str, ...]) -> _Loop | None:
    """The longest of its outermost loops that mention one of the names; or of all, if none does."""
    source = "".join(linecache.getlines(code.co_filename))
    if not source:
        raise Unseen(f"the source of {code.co_name} is not at hand")
    last = max(line or 0 for _, _, line in code.co_lines())
    functions = [
        node
        for node in ast.walk(ast.parse(source))
        if isinstance(node, ast.FunctionDef)
        and node.name == code.co_name
        and code.co_firstlineno <= node.lineno <= last
    ]
    loops = list(_outermost_loops(functions[0])) if functions else []
    if not loops:
        return None

    def rank(loop: ast.For | ast.While) -> tuple[bool, int]:
        mentions = any(getattr(node, "id", getattr(node, "attr", "")) in names for node in ast.walk(loop))
        return mentions, (loop.end_lineno or 0) - loop.lineno

    main = max(loops, key=rank)
    return _Loop(main.lineno, main.body[0].lineno, main.body[-1].end_lineno or main.lineno)


def _outermost_loops(node: ast.AST) -> Iterator[ast.For | ast.While]:
    for child in ast.iter_child_nodes(node):
        if isinstance(child, ast.For | ast.While):
            yield child
        elif not isinstance(child, ast.FunctionDef | ast.ClassDef):
            yield from _outermost_loops(child)
