"""The passage of a hit that shows why it matched."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import chain, islice

from tantivy import Document, Query, Searcher, SnippetGenerator

from muniment_search.language.analysis import BODY, BREAK, SCHEMA, normal, words_of
from muniment_search.language.matching import Matcher, either

LENGTH = 220
_STRETCH = 20_000
_MOST_STRETCHES = 15
_MOST_TERMS = 2000
_MOST_WORDS, _MOST_PLACES = 4, 12


@dataclass(frozen=True)
class Span:
    text: str
    matches: bool = False


def _places(word: str, text: str) -> Iterator[int]:
    end = 0
    while (start := text.find(word, end)) >= 0:
        end = start + len(word)
        if not (text[start - 1 : start].isalnum() or text[end : end + 1].isalnum()):
            yield start


class Snippets:
    def __init__(self, searcher: Searcher, matcher: Matcher, texts: Sequence[str]) -> None:
        """`texts` are those of all the hits, in which wildcards are looked up."""
        terms = set(matcher.terms)
        if matcher.patterns:
            fits = re.compile("|".join(matcher.patterns)).fullmatch
            terms.update(
                filter(fits, {word for text in texts for word in words_of(text[: 3 * _STRETCH])})
            )
        self._terms = terms
        query = either(
            Query.term_query(SCHEMA, BODY, term) for term in sorted(terms, key=len)[:_MOST_TERMS]
        )
        self._generator = SnippetGenerator.create(searcher, query, SCHEMA, BODY)
        self._generator.set_max_num_chars(LENGTH)
        self._words = sorted(set(matcher.plain_words or terms), key=len)[-_MOST_WORDS:]

    def of(self, texts: Sequence[str]) -> list[Span]:
        """The best passage of the first stretch that matches, or else the first text's start."""
        for text in texts if self._terms else ():
            for start, end in self._stretches(text):
                if spans := self._marked(text, start, end):
                    return spans
        first = next(filter(None, texts), "")
        return self.whole(first if len(first) <= LENGTH else f"{first[:LENGTH]}…")

    def whole(self, text: str) -> list[Span]:
        """For a short text, such as a title."""
        spans: list[Span] = []
        for piece in filter(None, re.split(r"([^\W_]+)", text)):
            matches = bool(self._terms.intersection(words_of(piece)))
            if spans and not (matches or spans[-1].matches):
                piece = spans.pop().text + piece
            spans.append(Span(piece, matches))
        return spans

    def _stretches(self, text: str) -> Iterator[tuple[int, int]]:
        """Analysing is slow, so look first where most of the words plainly occur together."""
        lower = text.lower()
        most = _MOST_PLACES if len(self._words) > 1 else 1
        places = [list(islice(_places(word, lower), most)) for word in self._words]

        def nearby(place: int) -> int:
            return sum(any(0 <= one - place < LENGTH - 30 for one in own) for own in places)

        if found := sorted(chain(*places)):
            best = max(found, key=nearby) if sum(map(bool, places)) > 1 else found[0]
            start = text.rfind(" ", max(0, best - LENGTH), max(0, best - 30)) + 1
            if best - start < LENGTH:
                yield start, best + LENGTH
        for start in range(0, min(len(text), _MOST_STRETCHES * _STRETCH), _STRETCH):
            yield start, start + _STRETCH + LENGTH

    def _marked(self, text: str, start: int, end: int) -> list[Span]:
        document = Document()
        document.add_text(BODY, normal(text[start:end]))
        snippet = self._generator.snippet_from_doc(document)
        if not (ranges := snippet.highlighted()):
            return []
        data, position = snippet.fragment().encode(), 0  # The ranges count bytes.

        def piece(first: int, last: int | None) -> str:
            return data[first:last].decode().replace(BREAK, "")

        fragment = piece(0, None)
        spans = [] if text.startswith(fragment) else [Span("…")]
        for found in ranges:
            spans.append(Span(piece(position, found.start)))
            spans.append(Span(piece(found.start, found.end), matches=True))
            position = found.end
        spans.append(Span(piece(position, None)))
        return spans if fragment in text[-len(fragment) - 3 :] else [*spans, Span("…")]
