"""The index's fields, and the one analyser that both documents and queries go through."""

import unicodedata

from tantivy import Filter, Schema, SchemaBuilder, TextAnalyzer, TextAnalyzerBuilder, Tokenizer

from muniment.sdk.access import Link

FORMAT = 2
"""Raise it whenever the fields or the analyser change; an index of another format is rebuilt."""

ANALYSER_NAME = "muniment"
TITLE, DETAILS, BODY = "title", "details", "body"
WEIGHTS = {TITLE: 3.0, DETAILS: 2.0, BODY: 1.0}


def _analyser() -> TextAnalyzer:
    builder = TextAnalyzerBuilder(Tokenizer.simple()).filter(Filter.remove_long(120))
    return builder.filter(Filter.lowercase()).filter(Filter.ascii_fold()).build()


def _schema() -> Schema:
    # Nothing is stored: the index holds terms and ids, and no text that could be read back.
    builder = SchemaBuilder()
    for link in Link:
        builder.add_unsigned_field(link.value, indexed=True, fast=link is Link.SELF)
    for name in WEIGHTS:
        builder.add_text_field(name, tokenizer_name=ANALYSER_NAME)
    return builder.build()


ANALYSER = _analyser()
SCHEMA = _schema()


def normal(text: str) -> str:
    return unicodedata.normalize("NFKC", text)


def words_of(text: str) -> list[str]:
    return ANALYSER.analyze(normal(text))
