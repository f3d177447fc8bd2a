"""A figure together with the numbers that it draws."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any, TypeAlias

from matplotlib.figure import Figure

Rows: TypeAlias = list[dict[str, Any]]


@dataclass(frozen=True)
class Exhibit:
    """``data`` becomes the CSV file, and ``table`` stands under the figure."""

    title: str
    caption: str
    figure: Figure
    data: Rows
    table: Rows = field(default_factory=list)


def series(labels: dict[str, Any], **columns: Any) -> Rows:
    """A row for each position in the columns, each with the same labels."""
    return [labels | dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]
