"""A table as PDF, XLSX or CSV, in the reader's language."""

from muniment.reports.report import Column, ColumnKind, Wording
from muniment.reports.service import ReportFile, table_file
from muniment.reports.writing import Format

__all__ = ["Column", "ColumnKind", "Format", "ReportFile", "Wording", "table_file"]
