import csv
import datetime as dt
import io
import zipfile
from decimal import Decimal
from functools import partial

import pytest
from hypothesis import given, seed, settings
from hypothesis import strategies as st

from muniment.base.errors import Invalid
from muniment.formats.spreadsheets import Column, read_table, write_csv, write_xlsx

FORMULAS = ["=1+1", "+31 6", "-2+3", "@SUM(A1)", "{=1}", '="007"', "'=1", "a;=1", "a\n=1"]
VALUES = {
    "paragraphs": [*FORMULAS, "007", "01.10", 'a "b",  c', "'s-Gravenhage", "Łódź 🙂", "<r>&</r>"],
    "number": [0, -5, 10**20 + 1, 0.1 + 0.2, 1e-9, Decimal("1.234"), Decimal("0." + "1" * 20)],
    "yes_no": [True, False, None],
    "date": [dt.date(1, 1, 1), dt.date(1899, 12, 31), dt.date(1900, 2, 28), dt.date(1900, 3, 1)],
    "moment": [
        dt.datetime.fromisoformat(text)
        for text in (
            "2024-03-01 00:00",
            "2024-03-01 23:59:59",
            "2024-03-01 10:00:00.000001",
            "2024-03-01 10:00+02:00",
            "1850-03-01 10:00",
        )
    ],
}


def read_back(write, accessor, values):
    data = write(["n", "value"], enumerate(values))
    rows = read_table(data, [Column("n"), Column("value")]).rows
    return [getattr(row, accessor)("value") for row in rows]


@pytest.mark.parametrize("write", [write_csv, partial(write_xlsx, title="Export")])
@pytest.mark.parametrize("accessor", VALUES)
def test_what_is_written_is_read_back(write, accessor):
    expected = [Decimal(repr(v)) if isinstance(v, float) else v for v in VALUES[accessor]]
    assert read_back(write, accessor, VALUES[accessor]) == expected


@seed(1)
@settings(max_examples=300, deadline=None, database=None)
@given(st.text("'\"=+-@;,\t\n a0", max_size=8))
def test_guarding_text_in_csv_loses_nothing(text):
    assert read_back(write_csv, "paragraphs", [text]) == [text.strip()]


@pytest.mark.parametrize("separator", ",;")
def test_no_csv_cell_starts_a_formula_wherever_excel_splits(separator):
    data = write_csv(["n", "=heading"], [[1, text] for text in [*FORMULAS, "\t=1", 'a;"=1']])
    rows = csv.reader(io.StringIO(data.decode("utf-8-sig"), newline=""), delimiter=separator)
    assert [cell for row in rows for cell in row if cell.startswith(tuple("=+-@\t"))] == []


def test_a_workbook_has_no_formula_or_link_and_takes_any_title():
    rows = [[text] for text in [*FORMULAS, "https://example.org"]]
    with zipfile.ZipFile(io.BytesIO(write_xlsx(["a"], rows, title="'2024/25: [all]" * 9))) as parts:
        sheet = parts.read("xl/worksheets/sheet1.xml")
    assert sheet.count(b't="s"') == len(rows) + 1
    assert b"<f" not in sheet
    assert b"hyperlink" not in sheet


def test_text_too_long_for_a_workbook_is_refused_not_cut():
    with pytest.raises(Invalid, match="Row 2 has a cell"):
        write_xlsx(["a"], [["x" * 40_000]], title="Export")
