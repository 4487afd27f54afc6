"""A workbook set to print its columns side by side. Otherwise its rows are cut across pages."""

import io
import re
import zipfile

_COLUMNS_A_PAGE = 26
_XLSX_SHEET = re.compile(r"xl/worksheets/[^/]+\.xml")
_XLSX_PRINTING = re.compile(rb"<(?:pageSetUpPr|pageSetup)\b[^>]*/>")
_XLSX_LAST_COLUMN = re.compile(rb'<dimension ref="[A-Z]+\d+:([A-Z]+)')
_ODS_LAYOUT = re.compile(rb"<style:page-layout-properties\b[^>]*?(?=/?>)")
_ODS_SCALE = re.compile(rb'\s\w+:scale-to[\w-]*="[^"]*"')


def _pages_across(sheet: bytes) -> int:
    last = _XLSX_LAST_COLUMN.search(sheet)
    columns = 0
    for letter in last[1] if last else b"A":
        columns = columns * 26 + letter - ord("A") + 1
    return -(-columns // _COLUMNS_A_PAGE)


def _fitted_xlsx_sheet(sheet: bytes) -> bytes:
    fit = b'<sheetPr><pageSetUpPr fitToPage="1"/></sheetPr>'
    page = b'<pageSetup paperSize="9" orientation="landscape" fitToWidth="%d" fitToHeight="0"/>'
    sheet = re.sub(rb"<worksheet\b[^>]*>", rb"\g<0>" + fit, _XLSX_PRINTING.sub(b"", sheet), count=1)
    return sheet.replace(b"</worksheet>", page % _pages_across(sheet) + b"</worksheet>")


def _fitted_ods_styles(styles: bytes) -> bytes:
    fit = b' style:scale-to-X="1" style:scale-to-Y="0"'
    return _ODS_LAYOUT.sub(lambda layout: _ODS_SCALE.sub(b"", layout[0]) + fit, styles)


def fitted_to_width(workbook: bytes) -> bytes:
    """An XLSX or ODS file. Only the copy that is converted changes."""
    fitted = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(workbook)) as old, zipfile.ZipFile(fitted, "w") as new:
        for member in old.infolist():
            data = old.read(member)
            if _XLSX_SHEET.fullmatch(member.filename):
                data = _fitted_xlsx_sheet(data)
            elif member.filename == "styles.xml":
                data = _fitted_ods_styles(data)
            new.writestr(member.filename, data, member.compress_type, compresslevel=1)
    return fitted.getvalue()
