"""How much the reader takes on. docs/spreadsheets.md states the same figures."""

from muniment.base.errors import Invalid

MEGABYTE = 1024 * 1024

MAX_FILE_BYTES = 50 * MEGABYTE
"""The largest file that `read_table` takes."""
MAX_UNPACKED_BYTES = 250 * MEGABYTE
MAX_ROWS = 250_000
MAX_COLUMNS = 500
MAX_CELLS = 5_000_000
MAX_CELL_LENGTH = 32_767  # As in Excel.
MAX_PROBLEMS = 50
MAX_WORKBOOK_SECONDS = 60


def sheet_too_large() -> Invalid:
    return Invalid(
        "The sheet is too large: the limits are %(rows)s rows, %(columns)s columns and %(cells)s"
        " cells. Delete any stray cells far below or beside the table, or split the file.",
        rows=MAX_ROWS,
        columns=MAX_COLUMNS,
        cells=MAX_CELLS,
    )


def cell_too_long(row: int) -> Invalid:
    return Invalid(
        "Row %(row)s has a cell of more than %(limit)s characters. Shorten it, or look there for"
        " a quotation mark that is never closed.",
        row=row,
        limit=MAX_CELL_LENGTH,
    )
