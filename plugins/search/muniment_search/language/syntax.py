"""From typed text to a tree. Any text is valid: what is not syntax is words."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import date

from muniment.sdk import Invalid
from muniment.sdk.text import clean_line
from muniment_search.language.dates import day_at
from muniment_search.language.periods import MOST_WORDS, NAMED_MONTH, named_period, period_of
from muniment_search.language.spellings import HOUSE_NUMBER, SPACED_CODE, SPACED_NUMBER

LONGEST_QUERY = 1000
MOST_SLOP = 100
DATE_FIELDS = ("date", "dated", "closed")
_TEXT_FIELDS = ("", "title", "text")
_DEEPEST = 20

_QUOTED = re.compile(r'["“”„]([^"“”„]*)["“”„](?:~([0-9]+))?')
_BARE = re.compile(r'[^\s()"“”„]+')
_FIELD = re.compile(r"([^\W\d][\w-]*):(?=\S)")
_NO_VALUE = re.compile(r"[/\\:)]")  # An address, a path or a smiley.
_BRACKETED = re.compile(r"([\[{]) ?([^\[\]{}]+?) (?:TO|TOT|DO|\.\.) ([^\[\]{}]+?) ?([\]}])", re.I)
_COMPARED = re.compile(r"([<>])(=?)(?=[^\s()=])")
_WILDCARD = re.compile(r"[*?]")
_END = re.compile(r"[.,;]?(?:[ )]|$)")
_NEGATING = re.compile(r'-(?=[^\W\d]|[("“„])')
_OPERATORS = ("AND", "OR", "NOT")
_TRANSLATED = {"EN": "AND", "ORAZ": "AND", "OF": "OR", "LUB": "OR", "NIET": "NOT", "NIE": "NOT"}


@dataclass(frozen=True)
class Words:
    """One word, several joined by punctuation, or a phrase between quotes."""

    text: str
    quoted: bool = False
    slop: int = 0
    field: str = ""


@dataclass(frozen=True)
class Range:
    """An empty bound is open."""

    field: str
    low: str
    high: str
    with_low: bool = True
    with_high: bool = True


@dataclass(frozen=True)
class Every:
    parts: tuple["Node", ...]


@dataclass(frozen=True)
class Either:
    parts: tuple["Node", ...]


@dataclass(frozen=True)
class Not:
    part: "Node"


@dataclass(frozen=True)
class _Scope:
    """`field:` before a bracket."""

    field: str


Node = Words | Range | Every | Either | Not
_Token = Node | _Scope | str


def checked_query(text: str) -> str:
    if len(text := clean_line(text)) > LONGEST_QUERY:
        raise Invalid("Search for at most %(limit)s characters.", field="q", limit=LONGEST_QUERY)
    return text


def parse(
    text: str,
    field_named: Callable[[str], str | None],
    today: date,
    note_unknown: Callable[[str], None] = lambda name: None,
) -> Node:
    """`field_named` gives the proper name of a field, or None if there is no such field.

    The value after an unknown name is searched for everywhere.
    """
    scanner = _Scanner(text, field_named, today)
    tokens = scanner.tokens()
    for name in scanner.unknown_fields:
        note_unknown(name)
    if not any(isinstance(token, Node) for token in tokens):
        return Every(tuple(Words(token) for token in tokens if token in _OPERATORS))
    tokens.reverse()
    parts = []
    while tokens:
        parts.append(_every(tokens, "", 0))
    return parts[0] if len(parts) == 1 else Every(tuple(parts))


def _every(tokens: list[_Token], field: str, depth: int) -> Every:
    """AND binds more tightly than OR, and that than a mere space: `permit tree OR hedge`."""
    groups: list[list[list[Node]]] = []
    joint, negates, scope = "", False, field
    while tokens and (mark := tokens.pop()) != ")":
        if isinstance(mark, _Scope):
            scope = mark.field
        elif mark == "NOT":
            negates = not negates
        elif mark in ("AND", "OR"):
            joint = str(mark)
        elif not isinstance(mark, str) or depth < _DEEPEST:
            node = _every(tokens, scope, depth + 1) if isinstance(mark, str) else mark
            if isinstance(node, Words) and not node.field:
                node = replace(node, field=field)
            if not (joint and groups):
                groups.append([])
            if joint != "AND" or not groups[-1]:
                groups[-1].append([])
            groups[-1][-1].append(Not(node) if negates else node)
            joint, negates, scope = "", False, field
    return Every(tuple(Either(tuple(Every(tuple(one)) for one in group)) for group in groups))


class _Scanner:
    def __init__(self, text: str, field_named: Callable[[str], str | None], today: date) -> None:
        self._text, self._at, self._field_named, self._today = text, 0, field_named, today
        self.unknown_fields: list[str] = []

    def _take(self, pattern: re.Pattern[str]) -> re.Match[str] | None:
        if match := pattern.match(self._text, self._at):
            self._at = match.end()
        return match

    def tokens(self) -> list[_Token]:
        found: list[_Token] = []
        while self._at < len(self._text):
            if (token := self._next()) is not None:
                found.append(token)
        return found

    def _next(self) -> _Token | None:
        if self._take(_NEGATING):
            return "NOT"
        named = _FIELD.match(self._text, self._at)
        if named and (field := self._field_named(named[1])):
            self._at = named.end()
            return self._value(field)
        if named and not _NO_VALUE.match(self._text, named.end()):
            self.unknown_fields.append(named[1])
            self._at = named.end()
            if self._text.startswith("(", self._at) or not (value := self._words()):
                return None
            # It may be no field at all, and a text that has both words comes first.
            both = Words(f"{named[1]} {value.text}", quoted=True)
            return value if _WILDCARD.search(value.text) else Either((value, both))
        if period := self._period():
            dated = Range("date", period, period)
            return dated if " " in period else Either((dated, Words(period)))
        if words := self._words():
            if words.quoted and named_period(words.text, self._today):
                return Either((words, Range("date", words.text, words.text)))
            # In a text that is all capitals, these are ordinary words.
            name = words.text if self._text.isupper() else _TRANSLATED.get(words.text, words.text)
            return name if name in _OPERATORS and not words.quoted else words
        self._at += 1
        return character if (character := self._text[self._at - 1]) in "()" else None

    def _period(self) -> str | None:
        ahead = re.split(r'[()"“”„]', self._text[self._at : self._at + 60])[0].split(" ")
        for count in range(min(MOST_WORDS, len(ahead)), 0, -1):
            text = " ".join(ahead[:count])
            if text.replace(" ", "").isalnum() and ahead[0] and named_period(text, self._today):
                self._at += len(text)
                return text
        return None

    def _words(self, field: str = "") -> Words | None:
        if quoted := self._take(_QUOTED):
            return Words(quoted[1], quoted=True, slop=min(int(quoted[2] or 0), MOST_SLOP))
        start = self._at
        if end := self._end_of_spaced(field):
            self._at = end
            return Words(self._text[start:end])
        bare = self._take(_BARE)
        return Words(bare[0]) if bare else None

    def _end_of_spaced(self, field: str) -> int | None:
        """Of a date, number or code that starts here, and may have spaces in it."""
        text, start = self._text, self._at
        ends = [day[1]] if (day := day_at(text, start)) else []
        if field in DATE_FIELDS:
            month = NAMED_MONTH.match(text, start)
            ends += [month.end()] if month and period_of(month[0], self._today) else []
        else:
            patterns = (SPACED_NUMBER, HOUSE_NUMBER) if field in _TEXT_FIELDS else ()
            codes = filter(None, (one.match(text, start) for one in (*patterns, SPACED_CODE)))
            ends += sorted((one.end() for one in codes if not one[0].endswith("OR")), reverse=True)
        return next((end for end in ends if _END.match(text, end)), None)

    def _value(self, field: str) -> _Token | None:
        if self._text.startswith("(", self._at):
            return _Scope(field)
        if span := self._take(_BRACKETED):
            low, high = (bound.strip('"* ') for bound in (span[2], span[3]))
            return Range(field, low, high, span[1] == "[", span[4] == "]")
        compared = self._take(_COMPARED)
        period = self._period()
        words = Words(period, quoted=True) if period else self._words(field.partition("|")[0])
        if words is None:
            return None
        if compared and compared[1] == ">":
            return Range(field, words.text, "", with_low=bool(compared[2]))
        if compared:
            return Range(field, "", words.text, with_high=bool(compared[2]))
        low, dots, high = words.text.partition("..")
        if dots and not words.quoted and (low or high):
            return Range(field, low, high)
        return replace(words, field=field)
