"""Cells and sheets as they come out of a file, before anything is known about the columns."""

import datetime as dt
import re
from dataclasses import dataclass
from decimal import Decimal
from typing import NamedTuple

from muniment.base.text import clean_text

Cell = str | int | Decimal | float | bool | dt.date | dt.datetime | None
"""What the writer takes."""

Value = str | int | float | bool | dt.date | dt.datetime | dt.time | dt.timedelta
"""What the reader finds. An empty cell is the empty string."""

# Excel holds numbers to this many digits, and rounds away the rest.
EXCEL_DIGITS = 15

_COLOUR_CODES = re.compile("\x1b\\[[0-9;]*m")
_INVISIBLE = re.compile("[\u00ad\u200b\u200e\u200f\u2060\ufeff]")
_FIXED_SPACES = re.compile("[\u00a0\u2000-\u200a\u202f\u3000]")


class Line(NamedTuple):
    """A row that is not empty, without its trailing empty cells. `width` counts those too."""

    number: int
    cells: list[Value]
    width: int


@dataclass(frozen=True)
class Sheet:
    """A workbook's sheet has a `name`, and a CSV file a `separator`."""

    lines: list[Line]
    name: str = ""
    separator: str = ""


def tidy(text: str) -> str:
    if text.isascii() and text.isprintable():
        return text.strip()
    text = _INVISIBLE.sub("", _COLOUR_CODES.sub("", text))
    return clean_text(re.sub("\r+\n?", "\n", _FIXED_SPACES.sub(" ", text)))


def line_of(number: int, cells: list[Value]) -> Line | None:
    width = len(cells)
    while cells and cells[-1] == "":
        cells.pop()
    return Line(number, cells, width) if cells else None


def as_text(value: Value) -> str:
    if isinstance(value, str):
        return value
    if isinstance(value, bool):
        return "TRUE" if value else "FALSE"
    if isinstance(value, float):
        return format(Decimal(f"{value:.{EXCEL_DIGITS}g}"), "f")
    return str(value)


def excerpt(text: str) -> str:
    """Enough of `text` to find it by, for a message."""
    line = " ".join(text[:200].split())
    return line if len(line) <= 60 else line[:59] + "…"
