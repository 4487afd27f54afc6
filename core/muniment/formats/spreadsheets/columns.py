"""The columns that a caller expects, and finding them in a header row."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass

from muniment.formats.spreadsheets.cells import Line

HEADER_DEPTH = 100
"""How many rows that are not empty are searched for the header."""


@dataclass(frozen=True)
class Column:
    """A column to look for, under its name or an alias, best first.

    Letter case, accents, spaces and punctuation do not count. Two columns may share an alias:
    a required column has first choice. A `required` column must be there, and filled in each row.
    """

    name: str
    aliases: tuple[str, ...] = ()
    _: KW_ONLY
    required: bool = False


@dataclass(frozen=True)
class Header:
    line: Line
    positions: dict[str, int]
    missing: tuple[Column, ...]
    repeated: tuple[int, ...]


def fold(text: str) -> str:
    """Return only the letters and digits of a text, in lower case and without accents."""
    text = unicodedata.normalize("NFKD", text.casefold().replace("ł", "l"))
    return "".join(filter(str.isalnum, text))


def find_header(lines: Sequence[Line], columns: Sequence[Column]) -> Header | None:
    """The first of the rows that come nearest to naming `columns`."""
    wanted = [
        (column, [fold(name) for name in (column.name, *column.aliases)])
        for column in sorted(columns, key=lambda column: not column.required)
    ]
    found = (_match(line, wanted) for line in lines[:HEADER_DEPTH])
    return max(
        (header for header in found if header.positions),
        key=lambda header: (-len(header.missing), len(header.positions)),
        default=None,
    )


def _match(line: Line, wanted: list[tuple[Column, list[str]]]) -> Header:
    exact: dict[str, list[int]] = {}
    without_hint: dict[str, list[int]] = {}
    for position, cell in enumerate(line.cells):
        if isinstance(cell, str) and 0 < len(cell) <= 200:
            exact.setdefault(fold(cell), []).append(position)
            # As in "Date of birth (dd-mm-yyyy)".
            without_hint.setdefault(fold(re.split(r"[(\[（]", cell)[0]), []).append(position)
    positions: dict[str, int] = {}
    repeated: list[int] = []
    for headings in (exact, without_hint):
        for column, names in wanted:
            for name in names:
                free = [at for at in headings.get(name, ()) if at not in positions.values()]
                if free and column.name not in positions:
                    positions[column.name] = free[0]
                    repeated += free[1:2]
    missing = (column for column, _ in wanted if column.required and column.name not in positions)
    return Header(line, positions, tuple(missing), tuple(repeated))
