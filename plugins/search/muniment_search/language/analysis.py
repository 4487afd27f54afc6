"""The index's fields, and the one analyser that both documents and queries go through."""

import re
import unicodedata
from collections.abc import Iterable, Iterator
from decimal import Decimal
from itertools import filterfalse

from tantivy import (
    Filter,
    Index,
    Schema,
    SchemaBuilder,
    TextAnalyzer,
    TextAnalyzerBuilder,
    Tokenizer,
)

from muniment.sdk.access import Link

FORMAT = 5
"""Raise it whenever the fields or the analyser change; an index of another format is rebuilt."""

TITLE, DETAILS, BODY = "title", "details", "body"
WEIGHTS = {TITLE: 3.0, DETAILS: 2.0, BODY: 1.0}
LEAD = "lead"
"""The opening words of the text, which mostly are its heading. It only ranks."""
TAILS = "tails"
"""Long words backwards, so that the end of a compound is a prefix."""
CODES = "codes"
"""Identifiers without their spaces and punctuation."""
NAMED = "named"
"""`name:word` for each word of a named detail."""
ORDERED = "ordered"
"""`name:value`, written so that the order of the text is the order of the values."""
GRANTEES = "grantees"
"""Who had a grant on this very record. It only shortens a query; see `scope.py`."""
FACETS = ("kind", "place", "type", "year", "state")
SORT_KEYS = {"title": "title_key", "reference": "reference_key", "date": "created"}
SHORTEST_COMPOUND = 7

BREAK = "\u200b"
_UNSPACED = re.compile("([\u0e00-\u0e7f\u3040-\u30ff\u3400-\u9fff\uac00-\ud7af])")
_DIGIT = re.compile("[0-9]")
_NEAR_DIGITS = re.compile("[0-9](?>(?:[^0-9]{0,8}+[0-9])*)")
_NUMBER = re.compile("[0-9]+")
_AMOUNT = re.compile(r"€?([0-9]{1,3}(?:\.[0-9]{3})+),(?:[0-9]{2}|-)[.,]?")
_DUTCH_PHONE = re.compile("(?:00)?310?([1-9][0-9]{8})")
_ALSO_CODES = re.compile("[0-9]{1,2}-[A-Za-z]|0031[0-9]{9}")
SPACED_CODE = re.compile(
    r"\b(?:[A-Za-z]{2}[0-9]{2}(?: [A-Za-z0-9]{4})(?: [0-9]{4}){1,6}(?: [0-9]{1,3})?"  # IBAN
    r"|[1-9][0-9]{3} [A-Za-z]{2}"  # Dutch postcode
    r"|[0-9]{2,4}(?:[ -][0-9]{2,8}){1,4})\b"  # Telephone and other long numbers
)


def _analyser() -> TextAnalyzer:
    builder = TextAnalyzerBuilder(Tokenizer.simple()).filter(Filter.remove_long(120))
    return builder.filter(Filter.lowercase()).filter(Filter.ascii_fold()).build()


def _schema() -> Schema:
    # Nothing is stored: the index holds terms, ids and short keys, and no text to read back.
    builder = SchemaBuilder()
    for link in Link:
        builder.add_unsigned_field(link.value, indexed=True, fast=link is Link.SELF)
    builder.add_unsigned_field(GRANTEES, indexed=True)
    for name in WEIGHTS:
        builder.add_text_field(name, tokenizer_name="words")
    builder.add_text_field(LEAD, tokenizer_name="words", index_option="freq")
    builder.add_text_field(TAILS, tokenizer_name="words", index_option="basic")
    builder.add_text_field(NAMED, tokenizer_name="given")
    for name in (CODES, ORDERED):
        builder.add_text_field(name, tokenizer_name="given", index_option="basic")
    for name in (*FACETS, SORT_KEYS["title"], SORT_KEYS["reference"]):
        builder.add_text_field(name, fast=True, tokenizer_name="raw", index_option="basic")
    builder.add_integer_field(SORT_KEYS["date"], fast=True)
    return builder.build()


ANALYSER = _analyser()
SCHEMA = _schema()


def with_analysers(index: Index) -> Index:
    index.register_tokenizer("words", ANALYSER)
    index.register_tokenizer("given", TextAnalyzerBuilder(Tokenizer.whitespace()).build())
    return index


def normal(text: str) -> str:
    """In scripts without spaces each character counts as a word, so any phrase can be found."""
    if text.isascii():
        return text
    return _UNSPACED.sub(rf"{BREAK}\1{BREAK}", unicodedata.normalize("NFKC", text))


def words_of(text: str) -> list[str]:
    return ANALYSER.analyze(normal(text))


def code_forms(text: str) -> set[str]:
    """Run together; and so again without leading zeros, as in R-2026-12 for R-2026-000012."""
    words = words_of(text)
    short = [word.lstrip("0") or "0" for word in words]
    forms = {"".join(words), "-".join(short)} if len(words) > 1 else set(words)
    if amount := _AMOUNT.fullmatch(text):
        forms.add(amount[1].replace(".", ""))
    if phone := _DUTCH_PHONE.fullmatch("".join(words)):
        forms.add(f"0{phone[1]}")
    return forms


def codes_in(text: str, tokens: Iterable[str]) -> Iterator[str]:
    codes = {
        one
        for one in filterfalse(str.isalpha, tokens)
        if (4 < len(one) < 60 and not one.isalnum() and _DIGIT.search(one))
        or _ALSO_CODES.fullmatch(one)
    }
    for near in _NEAR_DIGITS.finditer(text):  # Trying every word would take ten times as long.
        codes.update(SPACED_CODE.findall(text, max(0, near.start() - 2), near.end() + 4))
    for code in codes:
        yield from code_forms(code)


def sort_key(text: str) -> str:
    """Under which 9 comes before 10, and accents do not count."""
    return _NUMBER.sub(lambda number: number[0].zfill(9), " ".join(words_of(text[:100])))[:60]


def ordered_number(value: Decimal) -> str:
    """Fields hold at most 24 figures before the point, and 12 after it."""
    top, bottom = value.as_integer_ratio()
    return str(min(max(top * 10**12 // bottom + 10**36, 0), 2 * 10**36)).zfill(37)
