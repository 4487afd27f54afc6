import datetime as dt
import io
import random
import subprocess
import sys
import zipfile
from decimal import Decimal

import pytest
import xlsxwriter
import xlwt

from muniment.base.errors import Invalid
from muniment.formats.spreadsheets import Column, read_table

COLUMNS = [Column("code", required=True), Column("title", required=True), Column("since")]
CELLS = {
    (0, 0): "Our file plan",
    (2, 1): "Code",
    (2, 2): "Title",
    (2, 3): "Since",
    (4, 1): 7,
    (4, 2): " Księgowość ",
    (4, 3): dt.date(2024, 3, 1),
}
OASIS = "urn:oasis:names:tc:opendocument:xmlns"


def xlsx(*sheets):
    output = io.BytesIO()
    options = {"in_memory": True, "default_date_format": "dd-mm-yyyy"}
    with xlsxwriter.Workbook(output, options) as workbook:
        for cells in sheets:
            sheet = workbook.add_worksheet()
            for (y, x), value in cells.items():
                if value == "=NA()":
                    sheet.write_formula(y, x, value, None, "#N/A")
                else:
                    sheet.write(y, x, value)
    return output.getvalue()


def xls(cells):
    workbook, output = xlwt.Workbook(), io.BytesIO()
    sheet = workbook.add_sheet("Plan")
    for (y, x), value in cells.items():
        pattern = "dd-mm-yyyy" if isinstance(value, dt.date) else "General"
        sheet.write(y, x, value, xlwt.easyxf(num_format_str=pattern))
    workbook.save(output)
    return output.getvalue()


def zipped(parts):
    output = io.BytesIO()
    with zipfile.ZipFile(output, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name, content in parts.items():
            archive.writestr(name, content, zipfile.ZIP_STORED if name == "mimetype" else None)
    return output.getvalue()


def ods_cell(value):
    if isinstance(value, str):
        return f'<table:table-cell office:value-type="string"><text:p>{value}</text:p>'
    if isinstance(value, dt.date):
        return f'<table:table-cell office:value-type="date" office:date-value="{value}">'
    if isinstance(value, int):
        return f'<table:table-cell office:value-type="float" office:value="{value}">'
    return "<table:table-cell>"


def ods(cells, repeat=1, manifest=""):
    rows = "".join(
        f'<table:table-row table:number-rows-repeated="{repeat}">'
        + "".join(ods_cell(cells.get((y, x))) + "</table:table-cell>" for x in range(4))
        + "</table:table-row>"
        for y in range(5)
    )
    # LibreOffice fills a sheet up with empty rows.
    rows += '<table:table-row table:number-rows-repeated="1048570">'
    rows += '<table:table-cell table:number-columns-repeated="1024"/></table:table-row>'
    spaces = " ".join(f'xmlns:{name}="{OASIS}:{name}:1.0"' for name in ("office", "table", "text"))
    return zipped(
        {
            "mimetype": "application/vnd.oasis.opendocument.spreadsheet",
            "META-INF/manifest.xml": f'<manifest:manifest xmlns:manifest="{OASIS}:manifest:1.0">'
            f"<manifest:file-entry>{manifest}</manifest:file-entry></manifest:manifest>",
            "content.xml": f"<office:document-content {spaces}><office:body><office:spreadsheet>"
            f'<table:table table:name="Plan">{rows}</table:table>'
            "</office:spreadsheet></office:body></office:document-content>",
        }
    )


@pytest.mark.parametrize("save", [xlsx, xls, ods])
def test_each_kind_of_workbook_gives_the_same_row(save):
    [row] = read_table(save(CELLS), COLUMNS).rows
    assert (row.row_number, row.code("code"), row.number("code")) == (5, "7", Decimal(7))
    assert (row.text("title"), row.date("since")) == ("Księgowość", dt.date(2024, 3, 1))


def test_the_sheet_with_the_columns_is_found_and_a_second_one_is_mentioned():
    table = read_table(xlsx({(0, 0): "Read me"}, {}, CELLS, CELLS), COLUMNS)
    assert [row.code("code") for row in table.rows] == ["7"]
    assert [warning.values["name"] for warning in table.warnings] == ["Sheet4"]


def test_a_failed_formula_is_not_taken_for_an_empty_cell():
    [row] = read_table(xlsx(CELLS | {(4, 3): "=NA()"}), COLUMNS).rows
    with pytest.raises(Invalid, match="Row 5, column “Since”: The formula gives #N/A"):
        row.date("since")


def locked_xls():
    # The record after the first gets the type FilePass.
    data = xls(CELLS)
    return data.replace(b"\xe1\x00\x02\x00\xb0\x04", b"\x2f\x00\x02\x00\x01\x00", 1)


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: xlsx({}), "empty"),
        (lambda: xlsx(CELLS)[:2000], "damaged"),
        (lambda: xls(CELLS)[:2000], "damaged"),
        (lambda: zipped({"word/document.xml": "<document/>"}), "not a spreadsheet"),
        (locked_xls, "password"),
        (lambda: xls(CELLS)[:512] + "EncryptedPackage\0".encode("utf-16-le"), "password"),
        (lambda: ods(CELLS, manifest="<manifest:encryption-data/>"), "password"),
        (lambda: xlsx(CELLS | {(1_048_575, 16_383): "stray"}), "too large"),
        (lambda: xlsx(CELLS | {(250_000, 0): "stray"}), "too large"),
        (lambda: xls(CELLS | {(65_535, 255): "stray"}), "too large"),
        (lambda: ods(CELLS, repeat=200_000), "too large"),
        (lambda: zipped({"xl/workbook.xml": bytes(251 * 2**20)}), "unpacks to more than 250 MB"),
    ],
)
def test_a_bad_workbook_is_refused_with_its_cause(make, cause, capfd):
    with pytest.raises(Invalid, match=cause):
        read_table(make(), COLUMNS)
    assert capfd.readouterr().err == ""


@pytest.mark.parametrize("save", [xlsx, xls, ods])
def test_random_damage_gives_a_table_or_a_message(save):
    chance, refused = random.Random(1), 0
    for _ in range(10):
        data = bytearray(save(CELLS))
        for _ in range(8):
            data[chance.randrange(4, len(data))] = chance.randrange(256)
        try:
            assert "code" in read_table(bytes(data), COLUMNS).found
        except Invalid:
            refused += 1
    assert refused


def test_importing_the_package_loads_no_spreadsheet_library():
    program = "import sys, muniment.formats.spreadsheets; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", program], text=True).split()
    assert not {"python_calamine", "xlsxwriter", "charset_normalizer"} & set(loaded)
