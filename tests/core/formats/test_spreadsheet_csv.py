import csv
import datetime as dt
import io
import unicodedata
from decimal import Decimal

import pytest

from muniment.base.errors import Invalid
from muniment.formats.spreadsheets import MAX_FILE_BYTES, MAX_ROWS, Column, Problems, read_table

COLUMNS = [
    Column("code", ("kod",), required=True),
    Column("title", ("titel", "tytuł"), required=True),
]
ROWS = [["01", "Financiën, enquêtes; carrière"], ["01.10", 'De "oude" raad']]


def saved(rows=(["code", "title"], *ROWS), separator=",", ending="\r\n"):
    output = io.StringIO(newline="")
    csv.writer(output, delimiter=separator, lineterminator=ending).writerows(rows)
    return output.getvalue()


def read(data, **options):
    rows = read_table(data, COLUMNS, **options).rows
    return [[row.code("code"), row.text("title")] for row in rows]


def cells(accessor, *texts, **options):
    data = saved([["value"], *([text] for text in texts)], separator=";")
    rows = read_table(("sep=;\n" + data).encode(), [Column("value")]).rows
    return [getattr(row, accessor)("value", **options) for row in rows]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
@pytest.mark.parametrize("separator", ",;\t")
@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
def test_every_way_of_saving_reads_the_same(encoding, separator, ending):
    assert read(saved(separator=separator, ending=ending).encode(encoding)) == ROWS


@pytest.mark.parametrize(
    "text",
    [
        "sep=|\n" + saved(separator="|"),
        "Overzicht 2024, concept\n\n" + saved(separator=";") + ";\n;\n",
        unicodedata.normalize("NFD", saved()).replace(" ", "\xa0"),
        saved([["", " TYTUL ", "", "Kod (tekst)"], *(["", f" {t} ", "", c] for c, t in ROWS)]),
        saved([["code", "title"], ROWS[0], ["code", "title"], ROWS[1]]),
        saved([["code", "title"], *([f'="{code}"', title] for code, title in ROWS)]),
    ],
)
def test_an_untidy_file_reads_like_a_clean_one(text):
    assert read(text.encode()) == ROWS


@pytest.mark.parametrize("separator", ",;\t")
def test_the_header_may_be_left_out_if_the_caller_allows(separator):
    data = saved([["Our file plan"], *ROWS], separator).encode()
    assert read(data, header_optional=True) == ROWS
    with pytest.raises(Invalid) as refusal:
        read(data)
    assert [problem.field for problem in refusal.value.problems] == ["code", "title"]


def test_other_columns_are_there_for_the_asking():
    table = read_table(b"code,Room,title\n1,B2,Maps\n", COLUMNS)
    assert table.other_headings == ("Room",)
    assert table.rows[0].others() == {"Room": "B2"}


def test_an_unclear_code_page_is_asked_for():
    data = "code,title\n1,crêpe\n".encode("cp1252")
    with pytest.raises(Invalid, match=r"Line 2 reads “crêpe”.*“crępe”"):
        read(data)
    assert read(data, encoding="windows-1252") == [["1", "crêpe"]]
    with pytest.raises(Invalid, match="Line 2 has characters"):
        read(data, encoding="utf-8")


@pytest.mark.parametrize("name", ["klingon", "base64", "idna", "a\0b"])
def test_an_unknown_encoding_is_refused(name):
    with pytest.raises(Invalid, match="is not known"):
        read(b"code,title\n", encoding=name)


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"", "empty"),
        (b"\xef\xbb\xbf \r\n\r\n", "empty"),
        (b"%PDF-1.7\ncode,title\n", "not a spreadsheet"),
        (b"<html><table>", "not a spreadsheet"),
        (bytes(range(256)), "not a spreadsheet"),
        ("code,title\n1,Городской совет\n".encode("cp1251"), "Line 2 has characters"),
        ("code,title\n1,빔걱뜸 당룅\n".encode("cp949"), "Line 2 has characters"),
        (b'code,title\n1,"Open\n2,Next\n3,"Last"\n', "Row 2 has a quotation mark"),
        (b'code,title\n1,Fine\n2,"Cut of', "Row 3 has a quotation mark"),
        (b"code,title\n1,Roads, bridges\n", "Row 2 has more cells"),
        (b"code,title,Title\n", "“Title” twice"),
        (b'Plan\n\ncode,Titel\n1,"a\nb"\n\n2,\n', "Row 6, column “Titel”: This cell is empty"),
        (b"code,title\n1,#N/A\n", "formula gives #N/A"),
    ],
)
def test_a_bad_file_is_refused_with_its_cause(data, cause):
    with pytest.raises(Invalid, match=cause):
        read(data)


@pytest.mark.parametrize(
    ("piece", "times", "cause"),
    [
        (b"x", MAX_FILE_BYTES, "larger than 50 MB"),
        (b"x", 40_000, "Row 2 has a cell of more than"),
        (b"x", 400_000, "Row 2 has a cell of more than"),
        (b"x,", 501, "too large"),
        (b"1,x\n", MAX_ROWS, "too large"),
        (b"\n", 2_000_000, "too large"),
    ],
)
def test_a_file_past_a_limit_is_refused(piece, times, cause):
    with pytest.raises(Invalid, match=cause):
        read(b"code,title\n" + piece * times)


def test_problems_are_reported_together_up_to_a_cap():
    problems = Problems()
    for row in read_table(b"code,title\n" + b"1,\n" * 60, COLUMNS).rows:
        problems.attempt(row.text, "title")
    with pytest.raises(Invalid, match="not shown: 10") as refusal:
        problems.check()
    rows = [problem.message.values["row"] for problem in refusal.value.problems[:-1]]
    assert rows == list(range(2, 52))


def test_dates_are_read_day_first():
    texts = ["2024-03-01", "1-3-2024", "01/03/2024", "01.03.2024 r.", "20240301", "1 mrt 2024"]
    texts += ["1 marca 2024", "1 III 2024", "March 1, 2024", "2024-03-01T23:30:00+01:00"]
    assert cells("date", *texts) == [dt.date(2024, 3, 1)] * len(texts)


@pytest.mark.parametrize("text", ["31-02-2024", "01-03-24", "45352", "soon", "1-3-2024 25:00"])
def test_a_doubtful_date_is_refused(text):
    with pytest.raises(Invalid, match=r"Row 2.*not a date"):
        cells("date", text)


def test_american_dates_are_not_read_the_wrong_way_round():
    with pytest.raises(Invalid, match=r"Row 2.*month first"):
        cells("date", "03/01/2024", "03/25/2024")


def test_numbers_take_either_decimal_mark():
    texts = ["1234.5", "1234,5", "1.234,5", "1,234.5", "1\xa0234,5", "1,2345E3"]
    assert cells("number", *texts) == [Decimal("1234.5")] * len(texts)
    assert cells("number", "−2", "(2)", "2-") == [-2] * 3


def test_the_column_settles_decimals_or_thousands():
    assert cells("number", "1.234", "0,5")[0] == 1234
    assert cells("number", "1.234", "0.5")[0] == Decimal("1.234")
    with pytest.raises(Invalid, match="decimals or thousands"):
        cells("number", "1.234", "7")


def test_yes_and_no_in_three_languages():
    assert cells("yes_no", "Yes", "JA", "tak", "nee", "FAŁSZ", "0") == [True] * 3 + [False] * 3
    with pytest.raises(Invalid, match="yes or no"):
        cells("yes_no", "maybe")


def test_a_code_of_known_length_gets_its_zeros_back():
    assert cells("code", "12345672", "A1", digits=9) == ["012345672", "A1"]


@pytest.mark.parametrize("text", ["1,23457E+11", "01-okt", "Oct-01", "01.paź"])
def test_a_code_that_excel_spoiled_is_refused(text):
    with pytest.raises(Invalid, match="Format the column as text"):
        cells("code", text)
