import pytest
from hypothesis import given, seed, settings
from hypothesis import strategies as st

from muniment.formats.text_encodings import code_pages, decode_text

WESTERN = [
    "Financiën",
    "enquête",
    "carrière",
    "geïnd",
    "3 à 4 m³",
    "Päätöksenteko ja johtaminen",
    "Åland",
    "Muñoz",
    "Søren",
    "Inês",
    "‘s-Hertogenbosch – € 5",
]
POLISH = [
    "Zażółć gęślą jaźń",
    "Zarządzanie",
    "Gdańsk",
    "Sprawy zamknięte",
    "SPÓŁKA",
    "Łódź",
    "5 zł",
    "Księgowość",
    "Urzędy",
    "Strójwąs",
    "Dvořák",
]


@pytest.mark.parametrize(
    "encoding",
    ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "utf-32-le", "utf-32-be"],
)
def test_unicode_is_recognised_with_or_without_a_mark(encoding):
    text = "Financiën i księgowość\n"
    assert decode_text(text.encode(encoding)) == text


@pytest.mark.parametrize(
    ("text", "page"), [(t, "cp1252") for t in WESTERN] + [(t, "cp1250") for t in POLISH]
)
def test_a_word_or_two_tell_the_code_page(text, page):
    assert decode_text(text.encode(page)) == text
    assert code_pages(text.encode(page)) == (page,)


def test_polish_from_an_old_unix_system():
    text = "Zarządzanie oświatą"
    assert decode_text(text.encode("iso8859-2")) == text


@pytest.mark.parametrize(
    ("text", "page"),
    [
        ("1;Financiën\n2;Café en hotel\n3;Coördinatie\n4;Geïnde leges", "cp850"),
        ("1;Financiën\r2;Café en hotel\r3;Coördinatie\r4;Geïnde leges", "mac-roman"),
        ("1;Päätöksenteko\n2;Ympäristö\n3;Työllisyys ja henkilöstö", "cp850"),
        ("1;Päätöksenteko\r2;Ympäristö\r3;Työllisyys ja henkilöstö", "mac-roman"),
        ("1;Zarządzanie\n2;Księgowość\n3;Sprawy zamknięte\n4;Łódź", "cp852"),
    ],
)
def test_what_excel_saves_for_dos_and_macintosh(text, page):
    assert code_pages(text.encode(page)) == (page,)
    assert decode_text(text.encode(page)) == text


@pytest.mark.parametrize(
    "text",
    ["foto’s en ‘auto’s’", "“Ja”, zei hij…", "1,5‰ en 20°C", "Jansen† • Acme™", "„Groß“ – § 5"],
)
def test_punctuation_from_windows_is_not_taken_for_their_letters(text):
    assert code_pages(text.encode("cp1252")) == ("cp1252",)


def test_a_word_that_fits_both_code_pages_is_left_open():
    assert code_pages("crêpe".encode("cp1252")) == ("cp1252", "cp1250")


def test_other_scripts_go_to_the_general_detector():
    text = "Городской совет утвердил бюджет на следующий год и направил его в архив. " * 3
    assert code_pages(text.encode("cp1251")) == ()
    assert decode_text(text.encode("cp1251")) == text


def test_one_pasted_byte_does_not_spoil_utf8():
    assert decode_text("Łódź, ".encode() + b"Belgi\xeb") == "Łódź, België"


@seed(1)
@settings(max_examples=300, deadline=None, database=None)
@given(st.binary(max_size=200))
def test_any_bytes_give_text_that_can_be_stored(data):
    text = decode_text(data)
    assert text.encode().decode() == text
