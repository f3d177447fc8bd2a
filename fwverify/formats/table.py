"""Tables of numbers in text, however they were saved."""

from __future__ import annotations

import codecs
import contextlib
import csv
import re
import unicodedata
from typing import NamedTuple

import numpy as np

from fwverify.errors import InputError
from fwverify.formats.json_file import parse_number
from fwverify.numbers import Array

_COMMENT = re.compile(r"\s*(%|```|#(?![A-Z/0]+[!?]|N/A))")  # #DIV/0! is a spreadsheet's error, no comment
# R's print numbers a row as [1,], and Julia and NumPy put a row in brackets.
_BRACKETS = re.compile(r"^[ \t]*\[(?:(\d+),\]|([^\[\]\r\n]*)\][ \t]*(?=\r|$))", re.MULTILINE)
COORDINATE = re.compile(r"[xX][_ .\[(]?(\d+)[\])]?")
_NUMERIC = re.compile(r"[-+]?([\d.,][-+\d.,/edED]*|(?i:nan|inf|infinity))")


class Table(NamedTuple):
    values: Array
    header: tuple[str, ...] = ()  # in lower case


def decode(raw: bytes) -> str:
    marks = {codecs.BOM_UTF32_LE: "utf-32", codecs.BOM_UTF32_BE: "utf-32"}
    marks |= {codecs.BOM_UTF16_LE: "utf-16", codecs.BOM_UTF16_BE: "utf-16"}
    plain = "utf-16-be" if raw[:1] == b"\0" else "utf-16-le" if raw[1:2] == b"\0" else "utf-8-sig"
    encoding = next((name for mark, name in marks.items() if raw.startswith(mark)), plain)
    # A legacy code page can only touch titles: digits are the same in all of them.
    return raw.decode(encoding, errors="replace").replace("\ufeff", "").rstrip("\x1a")


def read_table(text: str) -> Table:
    """Rows above the numbers are titles, the last of them perhaps a header. Cells are Fractions."""
    text = unicodedata.normalize("NFKC", text).replace("\u2212", "-").replace("\u200b", "")
    text = _BRACKETS.sub(r"\1\2", text)
    lines = [(i, line) for i, line in enumerate(text.splitlines(), 1) if line.strip(' \t,;|"')]
    body = [(i, line) for i, line in lines if not _COMMENT.match(line)]
    if not body:
        raise InputError("the file holds no numbers")
    last = body[-1][1].strip()
    delimiter = next((mark for mark in ";\t|" if mark in last), "," if "," in last else None)
    if delimiter == "," and re.fullmatch(r"[^\s,]+(,\d\S*)?(\s+[^\s,]+(,\d\S*)?)+", last):
        delimiter = None  # spaces between the cells, and decimal commas inside them
    rows = [(i, _cells(line, delimiter)) for i, line in body]
    first = next((k for k, (_, cells) in enumerate(rows) if _is_data(cells)), None)
    if first is None:
        raise InputError("the file holds no rows of numbers")
    names = rows[first - 1][1] if first else []
    # Beside named coordinates, the other columns may have gaps, as a step size has at the start.
    patchy = any(map(COORDINATE.fullmatch, names))
    width = max(len(cells) for _, cells in rows[first:]) if patchy else len(rows[-1][1])
    if patchy:
        rows[first:] = [(i, cells + [""] * (width - len(cells))) for i, cells in rows[first:]]
    names = ["", *names] if len(names) == width - 1 > 0 else names  # R leaves the row names' column unnamed
    if len(names) > width and delimiter is not None:
        raise InputError(f"the header names {len(names)} columns, but line {rows[-1][0]} has {width} values")
    header = [name.lower() for name in names] if len(names) == width else []
    # A named column of words throughout, such as the kind of each step, is a note.
    columns = zip(header, zip(*(cells for _, cells in rows[first:]), strict=False), strict=False)
    notes = {
        j
        for j, (name, column) in enumerate(columns)
        if not (all(map(_is_number, column)) if patchy else any(map(_NUMERIC.fullmatch, column)))
        and not COORDINATE.fullmatch(name)
    }
    values = []
    for i, cells in rows[first:]:
        if len(cells) != len(rows[first][1]):
            raise InputError(
                f"line {i} has {len(cells)} values, but line {rows[first][0]} has {len(rows[first][1])}"
            )
        try:
            values.append([parse_number(_plain(cell)) for j, cell in enumerate(cells) if j not in notes])
        except InputError as error:
            raise InputError(f"line {i}: {error}") from None
    return Table(
        np.array(values, dtype=object), tuple(name for j, name in enumerate(header) if j not in notes)
    )


def _cells(line: str, delimiter: str | None) -> list[str]:
    try:
        cells = (
            line.split()
            if delimiter is None
            else next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
        )
    except csv.Error as error:
        raise InputError(f"the file is not a table: {error}") from None
    cells = [cell.strip().strip('"') for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _plain(cell: str) -> str:
    """A comma inside a cell is a decimal comma; Fortran writes D for E."""
    return re.sub(r"(?<=\d)[dD](?=[-+]?\d)", "e", cell if "." in cell else cell.replace(",", "."))


def _is_number(cell: str) -> bool:
    with contextlib.suppress(InputError):
        return parse_number(_plain(cell)) is not None
    return False


def _is_data(cells: list[str]) -> bool:
    numeric = [bool(_NUMERIC.fullmatch(cell)) for cell in cells]
    if not cells or cells == ["", *map(str, range(len(cells) - 1))]:  # the header that pandas writes
        return False
    return 2 * sum(numeric) + numeric[0] > len(cells)
