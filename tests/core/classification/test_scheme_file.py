import datetime as dt

import pytest
from hypothesis import given, seed, settings
from hypothesis import strategies as st

from muniment.base.errors import Invalid
from muniment.classification.scheme_file import ClassRow, read_scheme_file
from muniment.formats.spreadsheets import write_xlsx


def tree(data):
    return [(item.code, item.parent) for item in read_scheme_file(data).classes]


def listing(*codes):
    return "".join(f"{code},Roads\n" for code in codes).encode()


def workbook(*codes):
    return write_xlsx(["code", "title"], [[code, "Title"] for code in codes], title="Plan")


@pytest.mark.parametrize(
    "text",
    [
        "code,title,description\nA,Bestuur,Raad\nA.1,Leges,\n",
        "Omschrijving;Code;Toelichting\nBestuur;A;Raad\nLeges;A.1;\n",
        "Symbol\tHasło klasyfikacyjne\tKod nadrzędny\tOpis\nA\tBestuur\t-\tRaad\nA.1\tLeges\ta\n",
        "\nA,Bestuur,Raad\nA.1,Leges,\n",
        "\nA,Bestuur,,Raad\nA.1,Leges,A,\n",
        "\nA,Bestuur,Raad,\nA.1,Leges,,A\n",
    ],
)
def test_a_scheme_reads_the_same_under_any_header_or_none(text):
    scheme = read_scheme_file(text.encode())
    assert scheme.classes == (
        ClassRow("A", "Bestuur", None, "Raad", 2),
        ClassRow("A.1", "Leges", "A", "", 3),
    )
    assert scheme.warnings == ()


@pytest.mark.parametrize(
    "expected",
    [
        [("01", None), ("01.1", "01"), ("01.10", "01"), ("01.10.1", "01.10")],
        [("00", None), ("00 01", "00"), ("00 01 02", "00 01")],
        [("1", None), ("1.2.3", "1"), ("10", None), ("2.1", None)],
        [("HR", None), ("HR-1", "HR"), ("HR-1/a", "HR-1"), ("HRM", None)],
        [("0", None), ("00", None), ("1", None), ("01", None)],
    ],
)
def test_parents_follow_from_the_codes(expected):
    assert tree(listing(*(code for code, _ in expected))) == expected


def test_trailing_dots_are_dropped():
    assert tree(listing("1.", "1.1.", "1.1.1")) == [("1", None), ("1.1", "1"), ("1.1.1", "1.1")]


def test_a_child_waits_for_its_parent_and_the_rest_keeps_its_order():
    assert [code for code, _ in tree(listing("2.1", "3", "2", "1"))] == ["3", "2", "2.1", "1"]


def test_a_parent_column_counts_for_more_than_the_codes():
    data = b"code,title,parent\n1,a,\n2,b,\n1.1,c,2\n1.2,d,\n"
    assert tree(data) == [("1", None), ("2", None), ("1.1", "2"), ("1.2", None)]


@pytest.mark.parametrize("save", [listing, workbook])
def test_zeros_that_excel_dropped_come_back_if_other_codes_show_them(save):
    data = save(0, "00 01", 1, "01 01", 5)
    assert [code for code, _ in tree(data)] == ["00", "00 01", "01", "01 01", "05"]
    assert "row" in str(read_scheme_file(data).warnings[0])


def test_codes_saved_as_numbers_are_read_with_a_warning():
    data = workbook(1, 1.1, 1.2)
    assert tree(data) == [("1", None), ("1.1", "1"), ("1.2", "1")]
    assert "row 3 was read as “1.1”" in str(read_scheme_file(data).warnings[0])


@pytest.mark.parametrize(
    "codes",
    [(1, 1.9, 1.1), (1, 1.01, 1.1), (1, "01.10.01", 1.1), (1, 2, dt.date(2024, 10, 1))],
)
def test_a_code_that_excel_spoiled_is_refused(codes):
    with pytest.raises(Invalid, match=r"^Row 4, column “code”.*Format the column as text"):
        read_scheme_file(workbook(*codes))


def test_what_was_skipped_is_mentioned():
    [column] = read_scheme_file(b"code,title,parnet\n1,a,\n").warnings
    [title] = read_scheme_file(b"Our file plan\n1,a\n").warnings
    assert "“parnet” is not known" in str(column)
    assert "Row 1 (“Our file plan”) was skipped" in str(title)


def test_every_fault_is_reported_with_its_row():
    text = "code,title,parent\nA,a,\na.,b,\nB,,\nC,c,Z\nD,d,E\nE,e,D\nF,below a cycle,E\nG,g,G\n"
    with pytest.raises(Invalid) as refusal:
        read_scheme_file(text.encode())
    causes = ["also in row 2", "is empty", "No class has the code “Z”", *["under itself"] * 3]
    for problem, row, cause in zip(refusal.value.problems, [3, 4, 5, 6, 7, 9], causes, strict=True):
        assert str(problem.message).startswith(f"Row {row},")
        assert cause in str(problem.message)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("code,title\n", "no classes"),
        ("Tunnus,Nimike\n1,a\n", "not clear what the columns hold"),
        ("Roads,1\nBridges,2\n", "not clear what the columns hold"),
        ("Tunnus,Title\n1,a\n", "“code” is missing"),
        ("01\n02,b\n", "Row 1, column “title”"),
        ("...,a\n", "at least one letter or digit"),
        ("ł" * 1001 + ",a\n", "too long"),
        ("1," + "a" * 1001, "at most 1000 characters"),
    ],
    ids=lambda value: value[:20],
)
def test_an_unusable_file_is_refused(text, cause):
    with pytest.raises(Invalid, match=cause):
        read_scheme_file(text.encode())


def test_five_thousand_levels_listed_from_the_bottom_up():
    rows = [f"c{n},Title,c{n - 1}" for n in range(4999, 0, -1)]
    data = "\n".join(["code,title,parent", *rows, "c0,Top,"]).encode()
    assert tree(data) == [("c0", None), *((f"c{n}", f"c{n - 1}") for n in range(1, 5000))]


def test_a_thousand_levels_of_dotted_codes():
    codes = [".".join("1" * depth) for depth in range(1, 1001)]
    assert tree(listing(*codes)) == list(zip(codes, [None, *codes], strict=False))


def test_a_hundred_thousand_classes():
    codes = [f"{a}.{b}" if b else str(a) for a in range(100) for b in range(1000)]
    found = tree(listing(*codes))
    assert (len(found), found[-1]) == (100_000, ("99.999", "99"))


PIECES = [b"code", b"title", b"parent", b"sep=", b"\xef\xbb\xbf", b"\xff\xfe", b"PK\x03\x04"]
PIECES += [b"\xc5\x82", b"\r\n", b"\n1,a", *(bytes([b]) for b in b'01a.,;\t\n" -\0\xb3\xea')]


@seed(1)
@settings(max_examples=1000, deadline=None, database=None)
@given(st.binary(max_size=300) | st.lists(st.sampled_from(PIECES), max_size=40).map(b"".join))
def test_any_bytes_give_a_sound_scheme_or_a_message(data):
    try:
        classes = read_scheme_file(data).classes
    except Invalid as error:
        assert str(error).endswith(".")
        return
    seen = {None}
    for item in classes:
        assert item.title
        assert item.parent in seen
        assert item.code not in seen
        seen.add(item.code)
