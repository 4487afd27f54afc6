"""A table as PDF, XLSX or CSV, in the reader's language."""

from muniment.base.translations import LANGUAGES
from muniment.formats.file_names import Folder, safe_name
from muniment.formats.pdf import make_pdf
from muniment.formats.pdf_document import (
    Band,
    Block,
    Document,
    Facts,
    Heading,
    Lines,
    Note,
    Paragraph,
    Signatures,
    Table,
)
from muniment.formats.zip_stream import zipped
from muniment.reports.catalogue import ReportFile, table_file
from muniment.reports.declaration import signed_pdf
from muniment.reports.report import Cell, Column, ColumnKind, Wording, shown
from muniment.reports.report_files import Format

__all__ = [
    "LANGUAGES",
    "Band",
    "Block",
    "Cell",
    "Column",
    "ColumnKind",
    "Document",
    "Facts",
    "Folder",
    "Format",
    "Heading",
    "Lines",
    "Note",
    "Paragraph",
    "ReportFile",
    "Signatures",
    "Table",
    "Wording",
    "make_pdf",
    "safe_name",
    "shown",
    "signed_pdf",
    "table_file",
    "zipped",
]
