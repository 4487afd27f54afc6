"""Finding words in the pages of one file: those that a person types, or those of their search."""

import re
import unicodedata
from bisect import bisect_right
from collections.abc import Callable, Sequence
from functools import cache
from itertools import accumulate, groupby
from operator import itemgetter
from typing import NamedTuple

from muniment.sdk import Invalid
from muniment.sdk.access import Actor
from muniment.sdk.records import search_matches
from muniment_viewer.paging import Pages
from muniment_viewer.words import text_of

MOST_HITS = 2000
LONGEST_WANTED = 200
_WORD = re.compile(r"[^ \n]+[ \n]?")
_PLAIN = str.maketrans({"ł": "l", "ø": "o", "’": "'", "‘": "'", "“": '"', "”": '"', "–": "-"})

Ranges = Sequence[tuple[int, int]]
Matcher = Callable[[Sequence[str]], Sequence[Ranges]]
"""For each text, the start and end of each match."""


class Hit(NamedTuple):
    page: int
    first: int
    """The position of its first word among those of the page, from 0."""
    last: int


@cache
def _folded(letter: str) -> str:
    decomposed = unicodedata.normalize("NFKD", letter.casefold().translate(_PLAIN))
    return "".join(part for part in decomposed if not unicodedata.combining(part))


def typed_matcher(wanted: str) -> Matcher:
    """Part of a word will do, and capitals and accents do not matter."""
    if len(wanted) > LONGEST_WANTED:
        raise Invalid("Enter at most %(limit)s characters.", field="q", limit=LONGEST_WANTED)
    words = "".join(map(_folded, wanted)).split()
    pattern = re.compile(r"\s+".join(map(re.escape, words)))

    def ranges_in(text: str) -> Ranges:
        pieces = list(map(_folded, text)) if words else []
        found = [match.span() for match in pattern.finditer("".join(pieces))] if words else []
        # A letter can fold to several, or to none.
        ends = list(accumulate(map(len, pieces))) if found else []
        return [
            (bisect_right(ends, start), bisect_right(ends, end - 1) + 1) for start, end in found
        ]

    return lambda texts: list(map(ranges_in, texts))


def matcher_for(actor: Actor, wanted: str, search_id: int | None) -> Matcher:
    """What is not there as it was typed is looked for as a search would: in its other spellings."""
    as_typed = typed_matcher(wanted)

    def matches(texts: Sequence[str]) -> Sequence[Ranges]:
        found, search = as_typed(texts), wanted.strip() or search_id
        return search_matches(actor, search, texts) if search and not any(found) else found

    return matches


def _readings(text: str) -> list[list[str]]:
    """Its words. A hyphen that ends a line may be part of the word or not, so both are tried."""
    words = _WORD.findall(text)
    if "-\n" not in text:
        return [words]
    return [
        [word.replace("-\n", hyphen) if len(word) > 2 else word for word in words]
        for hyphen in ("", "-")
    ]


def hits_in(texts: Sequence[str], matcher: Matcher) -> list[Hit]:
    """In the order of reading. Those that share a word count as one."""
    readings = [(page, words) for page, text in enumerate(texts, 1) for words in _readings(text)]
    matches = matcher(["".join(words).replace("\n", " ") for _, words in readings])
    found = set()
    for (page, words), ranges in zip(readings, matches, strict=True):
        ends = list(accumulate(map(len, words))) if ranges else []
        for start, end in ranges:
            found.add(Hit(page, bisect_right(ends, start), bisect_right(ends, end - 1)))
    hits: list[Hit] = []
    for hit in sorted(found):
        if hits and hits[-1].page == hit.page and hit.first <= hits[-1].last:
            hits[-1] = hits[-1]._replace(last=max(hit.last, hits[-1].last))
        else:
            hits.append(hit)
    return hits


def marked(texts: Sequence[str], hits: Sequence[Hit]) -> list[list[tuple[str, bool]]]:
    """Each page's text in pieces, each with whether it is a hit."""
    wanted = {(hit.page, at) for hit in hits for at in range(hit.first, hit.last + 1)}
    pages = []
    for page, text in enumerate(texts, 1):
        words = [((page, at) in wanted, word) for at, word in enumerate(_WORD.findall(text))]
        runs = groupby(words, key=itemgetter(0))
        pages.append([("".join(word for _, word in run), is_hit) for is_hit, run in runs])
    return pages


def phrases_in(text: str, matcher: Matcher) -> list[str]:
    """For a file without pages, in whose text the browser then looks for these."""
    return sorted({text[start:end] for start, end in matcher([text])[0]})[:MOST_HITS]


def texts_with_ocr(pages: Pages) -> tuple[list[str], list[int]]:
    """The text of each page, and the numbers of the scans that OCR has yet to read."""
    own = pages.texts()
    texts, unread = list(own.texts), []
    for number in own.scans:
        seen = pages.recognised(number)
        if seen is None:
            unread.append(number)
        elif texts[number - 1]:
            texts[number - 1] = text_of(pages.words(number, recognise=False))
        else:
            texts[number - 1] = text_of(seen)
    return texts, unread
