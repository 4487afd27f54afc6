"""The one reader and the one writer of CSV files and workbooks. Neither touches the disk."""

from muniment.formats.spreadsheets.cells import Cell
from muniment.formats.spreadsheets.columns import Column
from muniment.formats.spreadsheets.limits import MAX_FILE_BYTES, MAX_ROWS
from muniment.formats.spreadsheets.problems import Problems
from muniment.formats.spreadsheets.reader import Table, read_table
from muniment.formats.spreadsheets.rows import Row
from muniment.formats.spreadsheets.writer import write_csv, write_form, write_xlsx

__all__ = [
    "MAX_FILE_BYTES",
    "MAX_ROWS",
    "Cell",
    "Column",
    "Problems",
    "Row",
    "Table",
    "read_table",
    "write_csv",
    "write_form",
    "write_xlsx",
]
