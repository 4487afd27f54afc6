"""Splitting the text of a CSV file into rows and cells."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress

from muniment.base.errors import Invalid
from muniment.formats.spreadsheets import limits
from muniment.formats.spreadsheets.cells import Line, Sheet, Value, line_of, tidy
from muniment.formats.spreadsheets.columns import HEADER_DEPTH, Column, find_header
from muniment.formats.spreadsheets.formulas import unguard

_SEPARATORS = "\t;,"
_DECLARATION = re.compile(r'"?sep=([^\w"\r\n ])"?[;,\t ]*(?:\r\n?|\n|$)', re.IGNORECASE)
# Excel writes bare separators down to its last row once a whole column has been formatted.
_MAX_RECORDS = 1_100_000
_MAX_LINE_LENGTH = 2 * limits.MEGABYTE


def read_delimited(text: str, columns: Sequence[Column]) -> Sheet:
    # Excel does not show the declaration, so it has no row number.
    if declared := _DECLARATION.match(text):
        text, separator = text[declared.end() :], declared[1]
    else:
        head = text[: limits.MEGABYTE]
        separator = max(_SEPARATORS, key=lambda candidate: _fit(head, candidate, columns))
    return Sheet(list(_lines(text.rstrip("\x1a"), separator)), separator=separator)


def _fit(head: str, separator: str, columns: Sequence[Column]) -> tuple[int, int, int]:
    """A header decides; then rows of equal width; then that prose puts a space after it."""
    lines: list[Line] = []
    with suppress(Invalid):
        for line in _lines(head, separator):
            lines.append(line)
            if len(lines) == HEADER_DEPTH:
                break
    header = find_header(lines, columns)
    widths = Counter(line.width for line in lines if line.width > 1)
    return (
        len(header.positions) if header and not header.missing else 0,
        max(widths.values(), default=0),
        head.count(separator) > head.count(separator + " "),
    )


def _lines(text: str, separator: str) -> Iterator[Line]:
    area = 0
    for number, record in enumerate(_records(text, separator), 1):
        if number > _MAX_RECORDS:
            raise limits.sheet_too_large()
        if not any(record):
            continue
        area += len(record)
        if area > limits.MAX_CELLS:
            raise limits.sheet_too_large()
        if max(map(len, record)) > limits.MAX_CELL_LENGTH:
            raise limits.cell_too_long(number)
        cells: list[Value] = [cell and tidy(unguard(cell)) for cell in record]
        if line := line_of(number, cells):
            if number > limits.MAX_ROWS or len(line.cells) > limits.MAX_COLUMNS:
                raise limits.sheet_too_large()
            yield line


def _records(text: str, separator: str) -> Iterator[list[str]]:
    taken: list[str] = []
    number = 1

    def source() -> Iterator[str]:
        # The extra line end makes a quotation that is still open at the end span two lines.
        for line in io.StringIO(text + "\n\n", newline=""):
            if len(line) > _MAX_LINE_LENGTH:
                if line.count(separator) > limits.MAX_COLUMNS:
                    raise limits.sheet_too_large()
                raise limits.cell_too_long(number)
            if len(taken) > limits.MAX_CELL_LENGTH:
                raise limits.cell_too_long(number)
            taken.append(line)
            yield line

    try:
        for record in csv.reader(source(), delimiter=separator, skipinitialspace=True):
            if len(taken) > 1:
                _check_quotes("".join(taken), separator, number)
            taken.clear()
            yield record
            number += 1
    except csv.Error:
        raise limits.cell_too_long(number) from None


def _check_quotes(record: str, separator: str, number: int) -> None:
    """Loose quotes are harmless within a line, but across lines they would swallow rows."""
    record = re.sub(f'" +(?=[{re.escape(separator)}\r\n])', '"', record)
    source = io.StringIO(record, newline="")
    try:
        list(csv.reader(source, delimiter=separator, skipinitialspace=True, strict=True))
    except csv.Error:
        raise Invalid(
            "Row %(row)s has a quotation mark that is never closed. Close it or remove it.",
            row=number,
        ) from None
