"""A report as a file: PDF, XLSX or CSV."""

from datetime import datetime
from enum import StrEnum

from muniment.base.errors import Invalid
from muniment.base.messages import Message
from muniment.formats.pdf import make_pdf
from muniment.formats.pdf_document import Block, Document, Facts, Heading, Note, Table
from muniment.formats.spreadsheets import write_csv, write_xlsx
from muniment.formats.workers import Workers
from muniment.reports.report import Cell, ColumnKind, Report, Wording

_MOST_IN_PORTRAIT = 4


class Format(StrEnum):
    """The kinds of file that a report can be, each with its limits."""

    PDF = "pdf"
    XLSX = "xlsx"
    CSV = "csv"

    @property
    def media_type(self) -> str:
        return _MEDIA_TYPES[self]

    @property
    def most_rows(self) -> int:
        return 50_000 if self is Format.PDF else 250_000

    @property
    def most_cells(self) -> int:
        return 500_000 if self is Format.PDF else 2_500_000

    def holds(self, rows: int, columns: int) -> bool:
        return rows <= self.most_rows and rows * columns <= self.most_cells

    def too_large(self) -> Invalid:
        return Invalid(
            "This is too large for %(format)s: the limits are %(rows)s rows and %(cells)s cells. "
            "Choose a smaller part or fewer columns.",
            format=self.name,
            rows=self.most_rows,
            cells=self.most_cells,
        )


_MEDIA_TYPES = {
    Format.PDF: "application/pdf",
    Format.XLSX: "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
    Format.CSV: "text/csv",
}


def write_report(workers: Workers, say: Wording, report: Report, form: Format) -> bytes:
    if form is Format.PDF:
        blocks: list[Block] = [
            Heading(report.title),
            Facts(list(report.facts)),
            table_block(say, report),
        ]
        wide = len(report.columns) > _MOST_IN_PORTRAIT
        footer = f"{report.title} · {report.made}"
        return make_pdf(workers, Document(report.title, report.language, blocks, footer, wide))
    header = [column.label for column in report.columns]
    rows = ([_for_sheet(cell) for cell in row] for row in report.rows)
    if form is Format.CSV:
        return write_csv(header, rows)
    return write_xlsx(header, rows, title=report.title)


def table_block(say: Wording, report: Report) -> Block:
    if not report.rows:
        return Note(say(Message("There is nothing to report.")))
    return Table(
        [column.label for column in report.columns],
        report.texts(),
        [column.kind is ColumnKind.NUMBER for column in report.columns],
    )


def _for_sheet(cell: Cell) -> Cell:
    if isinstance(cell, datetime):  # A workbook knows no time zones.
        return cell.astimezone().replace(tzinfo=None, microsecond=0)
    return None if cell == "" else cell
