"""A table as PDF, XLSX or CSV, in the reader's language."""

from muniment.reports.names import Folder, safe_name
from muniment.reports.report import Cell, Column, ColumnKind, Wording, shown
from muniment.reports.service import ReportFile, table_file
from muniment.reports.writing import Format
from muniment.services.pdf import make_pdf
from muniment.services.pdf_document import Block, Document, Facts, Heading, Note, Paragraph, Table
from muniment.services.translations import LANGUAGES
from muniment.services.zip_stream import zipped

__all__ = [
    "LANGUAGES",
    "Block",
    "Cell",
    "Column",
    "ColumnKind",
    "Document",
    "Facts",
    "Folder",
    "Format",
    "Heading",
    "Note",
    "Paragraph",
    "ReportFile",
    "Table",
    "Wording",
    "make_pdf",
    "safe_name",
    "shown",
    "table_file",
    "zipped",
]
