"""The index's fields, and the one analyser that both documents and queries go through."""

import re
import unicodedata
from decimal import Decimal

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

FORMAT = 6
"""Raise it whenever the fields or the analyser change; an index of another format is rebuilt."""

TITLE, DETAILS, BODY = "title", "details", "body"
WEIGHTS = {TITLE: 3.0, DETAILS: 2.0, BODY: 1.0}
LEAD = "lead"
"""The opening words of the text, which mostly are its heading. It only ranks."""
PROMINENT = "prominent"
PRIOR = "prior"
SERIAL = "serial"
"""These three only rank too; see `ranking.py`."""
JOINED = "joined"
"""Words that have a hyphen, without it."""
TRAITS = "traits"
POLISH = "polish"
"""The trait of an item whose words look Polish."""
TAILS = "tails"
"""Long words backwards, so that the end of a compound is a prefix."""
CODES = "codes"
"""Numbers, identifiers and dates, each in one spelling; see `spellings.py`."""
NAMED = "named"
"""`name:word` for each word of a named detail."""
ORDERED = "ordered"
"""`name:value`, written so that the order of the text is the order of the values."""
GRANTEES = "grantees"
"""Who had a grant on this very record. It only shortens a query; see `scope.py`."""
FACETS = ("kind", "place", "type", "year", "state")
SORT_KEYS = {
    "title": "title_key",
    "reference": "reference_key",
    "date": "created",
    "dated": "dated_up",
    "-dated": "dated_down",
}
"""What has no date of its own comes last either way, so that order has a key for each way."""
SHORTEST_COMPOUND = 7

BREAK = "\u200b"
_UNSPACED = re.compile("([\u0e00-\u0e7f\u3040-\u30ff\u3400-\u9fff\uac00-\ud7af])")
_NUMBER = re.compile("[0-9]+")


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
    builder.add_text_field(LEAD, tokenizer_name="words", index_option="basic")
    builder.add_text_field(TAILS, tokenizer_name="words", index_option="basic")
    builder.add_text_field(NAMED, tokenizer_name="given")
    for name in (CODES, ORDERED, PROMINENT, JOINED, TRAITS):
        builder.add_text_field(name, tokenizer_name="given", index_option="basic")
    for name in (*FACETS, SORT_KEYS["title"], SORT_KEYS["reference"]):
        builder.add_text_field(name, fast=True, tokenizer_name="raw", index_option="basic")
    for name in (SORT_KEYS["date"], SORT_KEYS["dated"], SORT_KEYS["-dated"], SERIAL):
        builder.add_integer_field(name, fast=True)
    builder.add_float_field(PRIOR, fast=True)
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


def sort_key(text: str) -> str:
    """Under which 9 comes before 10, and accents do not count."""
    return _NUMBER.sub(lambda number: number[0].zfill(9), " ".join(words_of(text[:100])))[:60]


def ordered_number(value: Decimal) -> str:
    """Fields hold at most 24 figures before the point, and 12 after it."""
    top, bottom = value.as_integer_ratio()
    return str(min(max(top * 10**12 // bottom + 10**36, 0), 2 * 10**36)).zfill(37)
