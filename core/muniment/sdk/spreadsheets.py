"""The product's one reader and one writer of CSV files and workbooks."""

from muniment.formats.spreadsheets import (
    MAX_FILE_BYTES,
    Column,
    Row,
    Table,
    read_table,
    write_csv,
    write_form,
    write_xlsx,
)
from muniment.formats.spreadsheets.columns import fold
from muniment.formats.spreadsheets.dates import parse_moment

__all__ = [
    "MAX_FILE_BYTES",
    "Column",
    "Row",
    "Table",
    "fold",
    "parse_moment",
    "read_table",
    "write_csv",
    "write_form",
    "write_xlsx",
]
