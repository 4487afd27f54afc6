"""Where a text matches a search, and the passage of a hit that shows why it was found."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import chain, islice

from muniment_search.language.analysis import words_of
from muniment_search.language.spellings import joined_words_in, spellings_in

LENGTH = 220
_BEFORE = 30
_FIRST_STRETCH, _MOST_READ = 1000, 300_000
_MOST_WORDS, _MOST_PLACES = 4, 12
_UNSPACED = "\u0e00-\u0e7f\u3040-\u30ff\u3400-\u9fff\uac00-\ud7af"
_WORD = re.compile(rf"[{_UNSPACED}]|(?:[^\W_{_UNSPACED}]|[\u0300-\u036f])+")
_ASCII_WORD = re.compile("[a-z0-9]+")

Range = tuple[int, int]


@dataclass
class Marks:
    """What a search asks for, in the terms of the index."""

    terms: set[str] = field(default_factory=set)
    phrases: set[tuple[str, ...]] = field(default_factory=set)
    codes: set[str] = field(default_factory=set)
    patterns: list[str] = field(default_factory=list)
    parts: set[str] = field(default_factory=set)
    """Of what looked like one number or date. They count in a text that lacks the whole."""
    plain_words: list[str] = field(default_factory=list)
    typed: set[str] = field(default_factory=set)
    """Only these choose a passage: the other terms depend on what the whole index has."""


@dataclass(frozen=True)
class Span:
    text: str
    matches: bool = False


@dataclass(frozen=True)
class Passage:
    spans: list[Span]
    text_number: int | None = None
    """Which of the texts it is from, counted from 0. None if none of them matches."""
    offset: int = 0
    """Where its first match starts in that text."""


def _places(word: str, text: str) -> Iterator[int]:
    end = 0
    while (start := text.find(word, end)) >= 0:
        end = start + len(word)
        if not (text[start - 1 : start].isalnum() or text[end : end + 1].isalnum()):
            yield start


def _words(text: str) -> list[tuple[str, int, int]]:
    """Each as the index has it, with its start and end."""
    if text.isascii():
        return [(one[0], *one.span()) for one in _ASCII_WORD.finditer(text.lower())]
    return [
        (word, *one.span())
        for one in _WORD.finditer(text)
        for word in ((one[0].lower(),) if one[0].isascii() else words_of(one[0]))
    ]


def _merged(ranges: Iterable[Range]) -> list[Range]:
    found: list[Range] = []
    for start, end in sorted(ranges):
        if found and start < found[-1][1]:
            found[-1] = (found[-1][0], max(end, found[-1][1]))
        else:
            found.append((start, end))
    return found


def _spans(text: str, ranges: Iterable[Range], start: int, end: int) -> list[Span]:
    spans = []
    for first, last in ranges:
        spans += [Span(text[start:first]), Span(text[first:last], matches=True)]
        start = last
    return [span for span in (*spans, Span(text[start:end])) if span.text]


class Snippets:
    def __init__(self, marks: Marks) -> None:
        self._marks = marks
        self._fits = re.compile("|".join(marks.patterns)).fullmatch if marks.patterns else None
        plain = marks.plain_words or marks.typed
        self._plain = sorted(set(plain), key=lambda word: (len(word), word))[-_MOST_WORDS:]

    @cached_property
    def _phrases(self) -> dict[str, list[tuple[str, ...]]]:
        """By their first word."""
        found: dict[str, list[tuple[str, ...]]] = {}
        for phrase in self._marks.phrases:
            found.setdefault(phrase[0], []).append(phrase)
        return found

    def ranges(self, text: str) -> list[Range]:
        """The start and end of every match, in characters of `text`: in order, without overlap."""
        found, has_whole = self._matches(text)
        return _merged(found if has_whole else [*found, *self._parts(text)])

    def ranges_in_pages(self, texts: Sequence[str]) -> list[list[Range]]:
        """As `ranges`, for each page. Loose pieces count only if no page has the whole."""
        found = list(map(self._matches, texts))
        if any(has_whole for _, has_whole in found):
            return [_merged(ranges) for ranges, _ in found]
        return [
            _merged([*own[0], *self._parts(text)]) for own, text in zip(found, texts, strict=True)
        ]

    def _parts(self, text: str) -> list[Range]:
        parts = self._marks.parts
        return [
            (start, end) for word, start, end in (_words(text) if parts else ()) if word in parts
        ]

    def _matches(self, text: str) -> tuple[list[Range], bool]:
        """And whether a phrase, number or date is among them."""
        marks, fits, words = self._marks, self._fits, _words(text)
        found = [
            (start, end)
            for word, start, end in words
            if word in marks.terms or (fits and fits(word))
        ]
        found += [
            (start, end)
            for start, end, joined in joined_words_in(text)
            if joined & marks.terms or (fits and any(map(fits, joined)))
        ]
        whole = [
            (start, words[place + len(phrase) - 1][2])
            for place, (word, start, _) in enumerate(words if self._phrases else ())
            for phrase in self._phrases.get(word, ())
            if tuple(one[0] for one in words[place : place + len(phrase)]) == phrase
        ]
        if marks.codes:
            whole += [
                (start, end) for start, end, codes in spellings_in(text) if codes & marks.codes
            ]
        return found + whole, bool(whole)

    def whole(self, text: str) -> list[Span]:
        """For a short text, such as a title."""
        return _spans(text, self.ranges(text), 0, len(text))

    def of(self, texts: Sequence[str]) -> list[Span]:
        return self.passage(texts).spans

    def passage(self, texts: Sequence[str]) -> Passage:
        """The best passage of the first text that matches, or else the first text's start."""
        marks = self._marks
        if marks.terms or marks.phrases or marks.codes or marks.patterns:
            for by_parts in (False, True) if marks.parts else (False,):
                for number, text in enumerate(texts):
                    if found := self._best(text, by_parts=by_parts):
                        return _passage(text, number, found)
        first = next(filter(None, texts), "")
        return Passage(self.whole(first if len(first) <= LENGTH else f"{first[:LENGTH]}…"))

    def _best(self, text: str, *, by_parts: bool) -> list[Range]:
        for start, end in self._stretches(text):
            start, end = _word_start(text, start), _word_start(text, end)
            stretch = text[start:end]
            if found := _merged(self._parts(stretch) if by_parts else self._matches(stretch)[0]):
                return [(start + first, start + last) for first, last in found]
        return []

    def _stretches(self, text: str) -> Iterator[Range]:
        """Analysing is slow, so look first where most of the words plainly occur together."""
        lower = text.replace("İ", "I").lower()  # Its small letter is two characters long.
        most = _MOST_PLACES if len(self._plain) > 1 else 1
        places = [list(islice(_places(word, lower), most)) for word in self._plain]

        def nearby(place: int) -> int:
            return sum(any(0 <= one - place < LENGTH - _BEFORE for one in own) for own in places)

        # With one word, a reader starts at its first mention, even if that is in a compound.
        if len(self._plain) == 1 and (first := lower.find(self._plain[0])) >= 0:
            yield first - _BEFORE, first + LENGTH
        if found := sorted(chain(*places)):
            best = max(found, key=nearby) if sum(map(bool, places)) > 1 else found[0]
            yield best - _BEFORE, best + LENGTH
        elif inside := [at for word in self._plain if (at := lower.find(word[:-1] or word)) >= 0]:
            yield inside[0] - _BEFORE, inside[0] + LENGTH  # Mostly another form, or a compound.
        start, size = 0, _FIRST_STRETCH
        while start < min(len(text), _MOST_READ):
            yield start, start + size + LENGTH
            start, size = start + size, 2 * size


def _word_start(text: str, at: int) -> int:
    """Of the word in which this place is."""
    if not 0 < at < len(text):
        return max(0, min(at, len(text)))
    first = max(0, at - 60)
    space = max(text.rfind(" ", first, at), text.rfind("\n", first, at))
    return space + 1 if space >= 0 or not first else at


def _passage(text: str, number: int, ranges: Sequence[Range]) -> Passage:
    first, first_end = ranges[0]
    start = _word_start(text, min(first - _BEFORE, len(text) - LENGTH))
    if first_end - start > LENGTH:
        start = first
    ends_text = len(text) - start <= LENGTH + _BEFORE
    end = len(text) if ends_text else max(_word_start(text, start + LENGTH), first_end)
    shown = [(one, min(other, end)) for one, other in ranges if one < end]
    spans = _spans(text, shown, start, start + len(text[start:end].rstrip()))
    cut = [Span("…")]
    return Passage(
        cut * (start > 0) + spans + cut * bool(text[end : end + 9].strip()), number, first
    )
