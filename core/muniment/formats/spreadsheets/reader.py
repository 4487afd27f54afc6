"""From the bytes of a file to a table with the columns that the caller declared."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

from muniment.base.errors import Invalid
from muniment.base.messages import Message
from muniment.formats.spreadsheets import limits
from muniment.formats.spreadsheets.cells import Line, Sheet, as_text, excerpt
from muniment.formats.spreadsheets.column_conventions import Habits
from muniment.formats.spreadsheets.columns import Column, Header, find_header
from muniment.formats.spreadsheets.decoding import decode_csv
from muniment.formats.spreadsheets.delimited import read_delimited
from muniment.formats.spreadsheets.problems import Problems
from muniment.formats.spreadsheets.rows import FoundColumn, Row
from muniment.formats.spreadsheets.workbooks import is_workbook, read_sheets


@dataclass(frozen=True)
class Table:
    """The rows of a sheet that are not empty. `found` names the declared columns that it has."""

    rows: tuple[Row, ...]
    found: frozenset[str]
    has_header: bool
    other_headings: tuple[str, ...]
    warnings: tuple[Message, ...] = ()


def read_table(
    data: bytes,
    columns: Sequence[Column],
    *,
    encoding: str | None = None,
    header_optional: bool = False,
) -> Table:
    """Read the first visible sheet that has the required columns. It may have no rows.

    With `header_optional`, a file without a header has its columns in the order of `columns`.
    """
    sheets = _sheets(data, columns, encoding)
    passed: list[tuple[Sheet, Header | None]] = []
    for sheet in sheets:
        header = find_header(sheet.lines, columns)
        if header and not header.missing:
            table = _under_header(sheet, header, columns)
            return replace(table, warnings=_unread(sheets, columns))
        passed.append((sheet, header))
    if not passed:
        raise Invalid("The file is empty. Choose a file with a table in it.")
    needed = [column for column in columns if column.required] or columns[:1]
    if header_optional:
        for sheet, header in passed:
            lines = _below_title(sheet.lines, len(needed))
            if header and header.line in lines[:1] and not _has_figures(header.line):
                raise _missing(header.missing)
            if lines:
                return _without_header(sheet, lines, columns)
    headers = [header for _, header in passed if header]
    raise _missing(min((header.missing for header in headers), key=len, default=needed))


def _sheets(data: bytes, columns: Sequence[Column], encoding: str | None) -> Iterator[Sheet]:
    if len(data) > limits.MAX_FILE_BYTES:
        raise Invalid(
            "The file is larger than %(limit)s MB. Split it into smaller files.",
            limit=limits.MAX_FILE_BYTES // limits.MEGABYTE,
        )
    if is_workbook(data):
        yield from read_sheets(data)
    elif (sheet := read_delimited(decode_csv(data, encoding), columns)).lines:
        yield sheet


def _unread(sheets: Iterator[Sheet], columns: Sequence[Column]) -> tuple[Message, ...]:
    """Further sheets with the same columns may be the rest of the table."""
    names: list[str] = []
    # What is wrong with a later sheet does not spoil the one that was read.
    with suppress(Invalid):
        for sheet in sheets:
            if (header := find_header(sheet.lines, columns)) and not header.missing:
                names.append(sheet.name)
    return tuple(
        Message(
            "The sheet “%(name)s” was not read. Move its rows to the first table if they belong"
            " there.",
            name=excerpt(name),
        )
        for name in names[: limits.MAX_PROBLEMS]
    )


def _missing(columns: Sequence[Column]) -> Invalid:
    return Invalid.of(
        problem
        for column in columns
        for problem in Invalid(
            "The column “%(column)s” is missing. Add it, with one of these headings above it:"
            " %(headings)s.",
            field=column.name,
            column=column.name,
            headings=", ".join((column.name, *column.aliases)),
        ).problems
    )


def _under_header(sheet: Sheet, header: Header, columns: Sequence[Column]) -> Table:
    top = header.line
    headings = [" ".join(as_text(cell).split()) for cell in top.cells]
    if header.repeated:
        raise Invalid(
            "Row %(row)s has the heading “%(heading)s” twice. Rename or remove one of the columns.",
            row=top.number,
            heading=excerpt(headings[header.repeated[0]]),
        )
    # Reports repeat their header on every page.
    repeat = top.cells if len(top.cells) > 1 else None
    lines = [line for line in sheet.lines if line.number > top.number and line.cells != repeat]
    _refuse_overflow(sheet, lines, top.width)
    taken = set(header.positions.values())
    others = {at: heading for at, heading in enumerate(headings) if heading and at not in taken}
    labels = {name: excerpt(headings[at]) for name, at in header.positions.items()}
    rows = _rows(sheet, lines, columns, header.positions, labels, others)
    return Table(rows, frozenset(header.positions), True, tuple(others.values()))


def _without_header(sheet: Sheet, lines: list[Line], columns: Sequence[Column]) -> Table:
    widths = Counter(line.width for line in lines)
    _refuse_overflow(sheet, lines, max(widths, key=lambda width: (widths[width], width)))
    used = sorted({at for line in lines for at, cell in enumerate(line.cells) if cell != ""})
    positions = {column.name: at for column, at in zip(columns, used, strict=False)}
    warnings = tuple(
        Message(
            "Row %(row)s (“%(text)s”) was skipped as a title above the table.",
            row=line.number,
            text=excerpt(as_text(line.cells[-1])),
        )
        for line in sheet.lines[: min(len(sheet.lines) - len(lines), limits.MAX_PROBLEMS)]
    )
    rows = _rows(sheet, lines, columns, positions, {}, {})
    return Table(rows, frozenset(positions), False, (), warnings)


def _below_title(lines: list[Line], needed: int) -> list[Line]:
    """The lines from the first that is neither a comment nor too few cells with words in them."""
    for index, line in enumerate(lines):
        cells = [as_text(cell) for cell in line.cells if cell != ""]
        is_title = len(cells) < needed and re.search(r"[^\W\d]{4}", " ".join(cells))
        if not is_title and not cells[0].startswith("# "):
            rest = lines[index:]
            return rest if any(len(line.cells) >= needed for line in rest) else []
    return []


def _has_figures(line: Line) -> bool:
    return any(re.search(r"\d", as_text(cell)) for cell in line.cells)


def _refuse_overflow(sheet: Sheet, lines: list[Line], width: int) -> None:
    """In CSV a cell too many is usually text that was cut in two at a separator."""
    problems = Problems()
    for line in lines if sheet.separator else ():
        if len(line.cells) > width:
            problems.add(
                Invalid(
                    "Row %(row)s has more cells than the table has columns. Put text that holds a"
                    " comma or semicolon in quotation marks, or give every column a heading.",
                    row=line.number,
                )
            )
    problems.check()


def _rows(
    sheet: Sheet,
    lines: list[Line],
    columns: Sequence[Column],
    positions: dict[str, int],
    labels: dict[str, str],
    others: dict[int, str],
) -> tuple[Row, ...]:
    places = {
        column.name: FoundColumn(
            column,
            labels.get(column.name, column.name),
            positions.get(column.name),
            Habits(lines, positions.get(column.name, 0), sheet.separator),
        )
        for column in columns
    }
    return tuple(Row(line, places, others) for line in lines)
