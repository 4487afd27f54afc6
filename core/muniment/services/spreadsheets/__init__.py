"""The one reader and the one writer of CSV files and workbooks. Neither touches the disk."""

from muniment.services.spreadsheets.cells import Cell
from muniment.services.spreadsheets.columns import Column
from muniment.services.spreadsheets.limits import MAX_FILE_BYTES, MAX_ROWS
from muniment.services.spreadsheets.problems import Problems
from muniment.services.spreadsheets.reader import Table, read_table
from muniment.services.spreadsheets.rows import Row
from muniment.services.spreadsheets.writer import write_csv, write_form, write_xlsx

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
