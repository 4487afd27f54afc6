"""The passage of a hit that shows why it matched."""

from collections.abc import Sequence
from dataclasses import dataclass

from tantivy import Document, Occur, Query, Searcher, SnippetGenerator

from muniment_search.analysis import BODY, SCHEMA
from muniment_search.query import Phrase, in_field

LENGTH = 220
_STRETCH = 20_000
_MOST_STRETCHES = 15


@dataclass(frozen=True)
class Span:
    text: str
    matches: bool = False


class Snippets:
    def __init__(self, searcher: Searcher, phrases: Sequence[Phrase]) -> None:
        query = Query.boolean_query([(Occur.Should, in_field(BODY, phrase)) for phrase in phrases])
        self._generator = SnippetGenerator.create(searcher, query, SCHEMA, BODY)
        self._generator.set_max_num_chars(LENGTH)
        self._longest_word = max((word for phrase in phrases for word in phrase), key=len)

    def of(self, texts: Sequence[str]) -> list[Span]:
        """The best passage of the first stretch that matches, or else the first text's start."""
        for text in texts:
            for start in self._starts(text):
                if spans := self._marked(text, start):
                    return spans
        first = next(filter(None, texts), "")
        return [Span(first if len(first) <= LENGTH else f"{first[:LENGTH]}…")] if first else []

    def _starts(self, text: str) -> list[int]:
        # Analysing a long text whole would be slow, so look first where a word plainly occurs.
        starts = list(range(0, len(text), _STRETCH))[:_MOST_STRETCHES]
        if len(starts) > 1 and (found := text.lower().find(self._longest_word)) >= _STRETCH:
            starts.insert(0, text.rfind(" ", 0, found - LENGTH) + 1)
        return starts

    def _marked(self, text: str, start: int) -> list[Span]:
        document = Document()
        document.add_text(BODY, text[start : start + _STRETCH + LENGTH])
        snippet = self._generator.snippet_from_doc(document)
        if not (ranges := snippet.highlighted()):
            return []
        fragment = snippet.fragment()
        data, position = fragment.encode(), 0  # The ranges count bytes.
        spans = [] if text.startswith(fragment) else [Span("…")]
        for found in ranges:
            spans.append(Span(data[position : found.start].decode()))
            spans.append(Span(data[found.start : found.end].decode(), matches=True))
            position = found.end
        spans.append(Span(data[position:].decode()))
        return spans if fragment in text[-len(fragment) - 3 :] else [*spans, Span("…")]
