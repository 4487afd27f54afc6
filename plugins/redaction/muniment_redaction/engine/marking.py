"""Which places of a page a plan hides, and which words stay."""

import re
import unicodedata
from bisect import bisect_right
from collections.abc import Iterator, Sequence
from itertools import accumulate

from muniment_redaction.engine.columns import BARRIER, down_the_columns
from muniment_redaction.engine.values import Area, Box, Page, Plan, Token

_OVERLAP = 0.2
"""Of a word's height. The boxes of neighbouring lines touch without hiding a letter."""


def fold(text: str) -> str:
    """Only the letters and digits, in lower case and without accents or ligatures."""
    text = unicodedata.normalize("NFKD", text).casefold().replace("ł", "l")
    return "".join(filter(str.isalnum, text))


def occurrences(term: str, words: Sequence[str]) -> Iterator[range]:
    """Also inside a longer word, or over spaces and line ends if it starts where a word does."""
    folded = list(map(fold, words))
    starts, whole, wanted = [0, *accumulate(map(len, folded))], "".join(folded), fold(term)
    place = whole.find(wanted) if wanted else -1
    while place >= 0:
        first, last = (bisect_right(starts, one) - 1 for one in (place, place + len(wanted) - 1))
        parts = (len(fold(part)) for part in re.split(r"\W", words[first]))
        if first == last or place - starts[first] in (0, *accumulate(parts)):
            yield range(first, last + 1)
        place = whole.find(wanted, place + 1)


def holds_term(text: str, plan: Plan) -> bool:
    return any(any(occurrences(term.text, text.split())) for term in plan.terms)


def overlaps(token: Token, area: Area) -> bool:
    own = token.area
    width, height = own[2] - own[0], own[3] - own[1]
    across, down = (min(own[n + 2], area[n + 2]) - max(own[n], area[n]) for n in (0, 1))
    if token.turn % 2:
        return across > _OVERLAP * width and down > _OVERLAP * height / len(token.text)
    return down > _OVERLAP * height and across > _OVERLAP * width / len(token.text)


def hidden_on(number: int, page: Page, plan: Plan) -> list[Box]:
    boxes = [one for one in plan.boxes if one.page == number]
    for read in (page.words, *page.recognised) if plan.terms else ():
        tokens = [*read, BARRIER, *down_the_columns(read)]
        words = [one.text for one in tokens]
        for term in plan.terms:
            places = {place for found in occurrences(term.text, words) for place in found}
            boxes += [Box(number, tokens[place].area, term.ground) for place in sorted(places)]
    return list(dict.fromkeys(boxes))


def merged(typed: list[Token], readings: Sequence[list[Token]]) -> list[Token]:
    for tokens in readings:
        new = [one for one in tokens if not any(overlaps(one, other.area) for other in typed)]
        typed = [*typed, *new]
    return typed


def remaining(page: Page, hidden: Sequence[Box]) -> list[Token]:
    """A word goes whole as soon as a part of it is hidden."""
    return [one for one in page.words if not any(overlaps(one, box.area) for box in hidden)]
