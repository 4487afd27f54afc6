"""Tables as CSV and XLSX, in which text stays text."""

import datetime as dt
import io
import re
from collections.abc import Iterable, Mapping, Sequence
from decimal import Decimal
from itertools import chain

from muniment.base.errors import Invalid
from muniment.formats.spreadsheets import limits
from muniment.formats.spreadsheets.cells import EXCEL_DIGITS, Cell
from muniment.formats.spreadsheets.formulas import guard

_EXCEL_ROWS = 1_048_576
_EXCEL_COLUMNS = 16_384
# Excel has no earlier dates than 1900, and counts a 29 February in that year.
_FIRST_SOUND_DAY = dt.date(1900, 3, 1)
_SURROGATES = re.compile("[\ud800-\udfff]")
_LIKE_THOUSANDS = re.compile(r"-?[1-9]\d{0,2}\.\d{3}")


class _ExactFloat(float):
    """XlsxWriter formats numbers to 16 digits, and some floats need 17."""

    def __format__(self, _: str, /) -> str:
        return float.__repr__(self)


def write_csv(header: Sequence[str], rows: Iterable[Sequence[Cell]]) -> bytes:
    """Write a table as CSV in UTF-8, with the mark by which Excel recognises it.

    No text becomes a formula.
    """
    output = io.StringIO(newline="")
    output.write(",".join(map(_csv_field, header)) + "\r\n")
    for row in rows:
        output.write(",".join(map(_csv_field, row)) + "\r\n")
    return output.getvalue().encode("utf-8-sig")


def write_xlsx(header: Sequence[str], rows: Iterable[Sequence[Cell]], *, title: str) -> bytes:
    """Write a table as one XLSX sheet. A number or date that Excel cannot hold becomes text."""
    from xlsxwriter import Workbook

    output = io.BytesIO()
    workbook = Workbook(output, {"in_memory": True})
    sheet = workbook.add_worksheet(_sheet_name(title))
    heading_style = workbook.add_format({"bold": True, "num_format": "@"})
    # The text format also keeps a cell from changing when someone edits it.
    text_style = workbook.add_format({"num_format": "@"})
    day_style = workbook.add_format({"num_format": "yyyy-mm-dd"})
    moment_style = workbook.add_format({"num_format": "yyyy-mm-dd hh:mm:ss"})
    widths: dict[int, int] = {}
    for y, row in enumerate(chain([header], rows)):
        if y >= _EXCEL_ROWS or len(row) > _EXCEL_COLUMNS:
            raise Invalid("The table is too large for a workbook. Export it as CSV.")
        for x, cell in enumerate(row):
            if cell is None:
                continue
            text = _plain(cell)
            widths[x] = max(widths.get(x, 0), len(text))
            if isinstance(cell, bool):
                sheet.write_boolean(y, x, cell)
            elif isinstance(cell, int | float | Decimal) and _fits_number(cell):
                sheet.write_number(y, x, _ExactFloat(cell))
            elif isinstance(cell, dt.date) and _fits_date(cell):
                style = moment_style if isinstance(cell, dt.datetime) else day_style
                sheet.write_datetime(y, x, cell, style)
            elif sheet.write_string(y, x, text, text_style if y else heading_style):
                raise Invalid(
                    "Row %(row)s has a cell of more than %(limit)s characters, which a workbook"
                    " cannot hold. Export the table as CSV.",
                    row=y + 1,
                    limit=limits.MAX_CELL_LENGTH,
                )
    for x, width in widths.items():
        sheet.set_column(x, x, min(max(width + 2, 10), 60))
    sheet.freeze_panes(1, 0)
    workbook.close()
    return output.getvalue()


def write_form(header: Sequence[str], choices: Mapping[str, Sequence[str]], *, title: str) -> bytes:
    """Write an XLSX sheet to fill in: all text, so that no code is altered, with lists under some
    headings.
    """
    from xlsxwriter import Workbook
    from xlsxwriter.utility import xl_range_abs

    workbook = Workbook(output := io.BytesIO(), {"in_memory": True})
    sheet, lists = workbook.add_worksheet(_sheet_name(title)), workbook.add_worksheet("_")
    lists.hide()
    bold, text = (workbook.add_format({"bold": is_top, "num_format": "@"}) for is_top in (1, 0))
    for x, heading in enumerate(header):
        sheet.set_column(x, x, max(len(heading) + 3, 14), text)
        sheet.write_string(0, x, heading, bold)
        for y, choice in enumerate(listed := choices.get(heading, ())):
            lists.write_string(y, x, choice, text)
        if listed:
            source = f"=_!{xl_range_abs(0, x, len(listed) - 1, x)}"
            sheet.data_validation(1, x, _EXCEL_ROWS - 1, x, {"validate": "list", "source": source})
    sheet.freeze_panes(1, 0)
    workbook.close()
    return output.getvalue()


def _csv_field(cell: Cell) -> str:
    if cell is None:
        return ""
    text = _plain(cell)
    if isinstance(cell, int | float | Decimal) and Decimal(cell).is_finite():
        # Dutch and Polish readers would take 1.234 for a thousand and more.
        return text + "0" if _LIKE_THOUSANDS.fullmatch(text) else text
    if isinstance(cell, dt.date):
        return text
    return '"' + guard(text).replace('"', '""') + '"'


def _plain(cell: Cell) -> str:
    if isinstance(cell, bool):
        return "TRUE" if cell else "FALSE"
    if isinstance(cell, Decimal):
        return format(cell, "f")
    return _SURROGATES.sub("\ufffd", str(cell))


def _fits_number(number: float | Decimal) -> bool:
    exact = Decimal(number)
    if not exact.is_finite() or isinstance(number, float):
        return exact.is_finite()
    return abs(exact) < 10**EXCEL_DIGITS and Decimal(f"{float(exact):.{EXCEL_DIGITS}g}") == exact


def _fits_date(day: dt.date) -> bool:
    if isinstance(day, dt.datetime):
        return day.tzinfo is None and not day.microsecond and day.date() >= _FIRST_SOUND_DAY
    return day >= _FIRST_SOUND_DAY


def _sheet_name(title: str) -> str:
    """Excel allows 31 UTF-16 units, forbids some punctuation, and keeps one name for itself."""
    words = re.sub(r"[\[\]:*?/\\\0-\x1f\ud800-\udfff\ufffe\uffff]", " ", title).split()
    name = " ".join(words).encode("utf-16-le")[:62].decode("utf-16-le", "ignore").strip("' ")
    return f"{name}_" if name.lower() == "history" else name or "1"
