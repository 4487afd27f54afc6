"""The product's one reader and one writer of CSV files and workbooks."""

from muniment.services.spreadsheets import (
    MAX_FILE_BYTES,
    Column,
    Row,
    Table,
    read_table,
    write_csv,
    write_form,
    write_xlsx,
)
from muniment.services.spreadsheets.columns import fold
from muniment.services.spreadsheets.dates import parse_moment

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
