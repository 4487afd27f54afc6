"""From the tree of a search to one query."""

import re
from collections.abc import Sequence
from dataclasses import replace
from decimal import Decimal
from functools import cached_property
from os.path import commonprefix

from tantivy import Occur, Query, Searcher

from muniment.sdk import Message, format_id
from muniment.sdk.access import Actor, levels_of, user_ids_named
from muniment.sdk.records import FieldKind, Kind, classes_under, list_types, visible_classes
from muniment_search import scope
from muniment_search.documents import ordered_text
from muniment_search.language import ranking
from muniment_search.language.analysis import ORDERED, ordered_number, words_of
from muniment_search.language.matching import Matcher, among, either, every, unscored
from muniment_search.language.periods import period_of
from muniment_search.language.syntax import (
    DATE_FIELDS,
    Either,
    Every,
    Node,
    Not,
    Range,
    Words,
    parse,
)

_MOST_WEIGHED = 24
_NUMBER = re.compile(r"[-+]?[0-9]{1,24}([.,][0-9]{1,12})?")


def _by_alias(table: dict[str, str]) -> dict[str, str]:
    return {
        "".join(words_of(alias)): name
        for name, aliases in table.items()
        for alias in (name, *aliases.split())
    }


_FIELDS = _by_alias(
    {
        "title": "titel tytuł",
        "text": "content tekst inhoud treść",
        "reference": "ref code kenmerk sygnatura znak",
        "description": "omschrijving beschrijving opis",
        "keyword": "tag trefwoord hasło",
        "file": "filename bestand plik",
        "location": "locatie vindplaats lokalizacja",
        "date": "created year datum jaar data rok",
        "closed": "gesloten zamknięto",
        "kind": "soort rodzaj",
        "state": "status stan",
        "medium": "drager nośnik",
        "type": "typ",
        "class": "klasse rubriek klasa",
        "level": "niveau poziom",
        "by": "door przez",
    }
)
_FACTS = {
    "dated": "document-date documentdatum gedateerd dagtekening data-dokumentu datowany",
    "sender": "afzender nadawca",
    "recipient": "recipients ontvanger ontvangers geadresseerde odbiorca odbiorcy adresat",
    "direction": "richting kierunek",
}
_FACT_NAMES = _by_alias(_FACTS)
_SHORT_FACT_NAMES = _by_alias({"sender": "from van od", "recipient": "to aan do"})
_VALUES = _by_alias(
    {
        "class": "klasse rubriek klasa",
        "dossier": "teczka sprawa",
        "volume": "deel tom",
        "record": "document stuk dokument",
        "open": "otwarta otwarty",
        "closed": "gesloten zamknięta zamknięty",
        "draft": "concept szkic projekt",
        "final": "definitief ostateczny",
        "digital": "digitaal cyfrowy",
        "paper": "papier",
        "hybrid": "hybride hybrydowy",
        "in": "incoming inkomend ingekomen przychodzące przychodzący przychodząca",
        "out": "outgoing uit uitgaand wychodzące wychodzący wychodząca",
        "internal": "intern wewnętrzne wewnętrzny wewnętrzna",
        "yes": "true ja tak",
        "no": "false nee nie",
    }
)


def _names(wanted: str, name: str) -> bool:
    return bool(words := words_of(wanted)) and set(words) <= set(words_of(name))


def _count_words(node: Node) -> int:
    if isinstance(node, Every | Either):
        return sum(map(_count_words, node.parts))
    return isinstance(node, Words)


class Compiler:
    def __init__(self, actor: Actor, searcher: Searcher, visible: Query) -> None:
        self._actor, self._searcher = actor, searcher
        self._today = actor.installation.clock.today()
        self.matcher = Matcher(searcher, visible)
        self.notes: list[Message] = []
        """How parts of the search were understood."""

    def compile(self, texts: Sequence[str]) -> Query:
        """Each text narrows the ones before it. Without any, everything matches."""
        said = (text for text in texts if text.strip("* "))
        tree = Every(
            tuple(parse(one, self._field_named, self._today, self._unknown) for one in said)
        )
        self.matcher.weighs = 1 < _count_words(tree) <= _MOST_WEIGHED
        query = self._query(tree, wanted=True) if tree.parts else Query.all_query()
        if self.matcher.was_cut:
            self.notes.append(
                Message("A wildcard was ignored: it had too few letters, or there were too many.")
            )
        if query is None:
            return Query.empty_query()
        parts = [(Occur.Must, query)]
        if self.matcher.exact:
            parts.append((Occur.Should, unscored(every(self.matcher.exact), ranking.ALL_EXACT)))
        if title := self._title(tree):
            named = every([among("kind", [Kind.DOSSIER.value]), title])
            parts.append((Occur.Should, unscored(named, ranking.NAMED_DOSSIER)))
        return Query.boolean_query(parts)

    def _title(self, node: Node) -> Query | None:
        """What a title must have in order to be the name that is searched for."""
        if not isinstance(node, Every | Either):
            return self.matcher.in_title.get(node) if isinstance(node, Words) else None
        if not (parts := list(filter(None, map(self._title, node.parts)))):
            return None
        return either(parts) if isinstance(node, Either) else every(parts)

    def _unknown(self, name: str) -> None:
        note = Message(
            "There is no field “%(name)s”, so what follows it was searched for everywhere.",
            name=name[:60],
        )
        if str(note) not in map(str, self.notes):
            self.notes.append(note)

    @cached_property
    def _own_fields(self) -> dict[str, set[FieldKind]]:
        found: dict[str, set[FieldKind]] = {}
        for field in (
            one for kind in list_types(self._actor) for one in kind.fields if one.searchable
        ):
            found.setdefault(f"={field.key}", set()).add(field.kind)
        return found

    def _field_named(self, name: str) -> str | None:
        """A type's field comes before a built-in name only when written as `field-KEY`.

        A document's own fact shares its name with such fields: `sender|=sender` means either.
        """
        wanted = "".join(words_of(name))
        own = {"".join(words_of(key)): key for key in self._own_fields}
        if fact := _FACT_NAMES.get(wanted) or _SHORT_FACT_NAMES.get(wanted):
            alike = (
                key for one, key in own.items() if one == wanted or _FACT_NAMES.get(one) == fact
            )
            return "|".join([fact, *sorted(alike)])
        return _FIELDS.get(wanted) or own.get(wanted) or own.get(wanted.removeprefix("field"))

    def _query(self, node: Node, *, wanted: bool) -> Query | None:
        match node:
            case Words() | Range() if "|" in node.field:
                return self._in_any_field(node, wanted=wanted)
            case Words():
                return self._words(node, wanted=wanted)
            case Range():
                return unscored(self._range(node))
            case Not():
                part = self._query(node.part, wanted=not wanted)
                everything = (Occur.Must, unscored(Query.all_query()))
                return part and Query.boolean_query([everything, (Occur.MustNot, part)])
        parts = [query for one in node.parts if (query := self._query(one, wanted=wanted))]
        if len(parts) < 2:
            return next(iter(parts), None)
        return either(parts) if isinstance(node, Either) else every(parts)

    def _in_any_field(self, node: Words | Range, *, wanted: bool) -> Query | None:
        """That the value does not fit is said only if it fits none of the fields."""
        known, fields = len(self.notes), node.field.split("|")
        found = [self._query(replace(node, field=field), wanted=wanted) for field in fields]
        if len(self.notes) - known < len(fields):
            del self.notes[known:]
        del self.notes[known + 1 :]
        return either(filter(None, found)) if any(found) else None

    def _words(self, words: Words, *, wanted: bool) -> Query | None:
        field, text = words.field, words.text
        kinds = self._own_fields.get(field, set()) if field.startswith("=") else set()
        meant = _VALUES.get("".join(words_of(text)), "")
        if field in ("kind", "state"):
            return unscored(among(field, [meant]))
        if field == "direction" and not meant:
            self.notes.append(Message("A direction is in, out or internal."))
        if field in ("medium", "direction") or kinds == {FieldKind.YES_NO}:
            return unscored(among(ORDERED, [f"{field}:{meant}"]))
        if field in ("type", "level", "by", "class") or kinds == {FieldKind.CLASS}:
            return unscored(self._by_name(field, text))
        if field in DATE_FIELDS or (
            kinds and kinds <= {FieldKind.NUMBER, FieldKind.DATE, FieldKind.PARTIAL_DATE}
        ):
            return unscored(self._range(Range(field, text.strip("*"), text.strip("*"))))
        return self.matcher.match(words, wanted=wanted)

    def _by_name(self, field: str, text: str) -> Query:
        actor, searcher = self._actor, self._searcher
        if field == "type":
            return among(
                "type", (format_id(one.id) for one in list_types(actor) if _names(text, one.name))
            )
        if field == "level":
            return scope.at_levels(
                actor, searcher, (one.id for one in levels_of(actor) if _names(text, one.name))
            )
        if field == "by":
            return among(ORDERED, (f"by:{format_id(one)}" for one in user_ids_named(actor, text)))
        code = text.casefold()
        found = [one for one in self._classes if code in (one[1], one[1].partition("/")[2])]
        found = found or [one for one in self._classes if _names(text, one[2])]
        ids = {class_id for one in found for class_id in classes_under(actor, one[0])}
        if field == "class":
            return scope.in_classes(actor, searcher, ids)
        return among(ORDERED, (f"{field}:{ordered_text(format_id(one))}" for one in ids))

    @cached_property
    def _classes(self) -> list[tuple[int, str, str]]:
        """Id, `scheme/code` and title."""
        found = visible_classes(self._actor)
        schemes = {one.id: one.label for one in found if one.kind is Kind.SCHEME}
        return [
            (one.id, f"{schemes.get(one.scheme_id or 0, '')}/{one.label}".casefold(), one.title)
            for one in found
        ]

    def _range(self, span: Range) -> Query:
        kinds = self._own_fields.get(span.field, set())
        if span.field in DATE_FIELDS or kinds & {FieldKind.DATE, FieldKind.PARTIAL_DATE}:
            return self._days(span)
        if FieldKind.NUMBER in kinds:
            if not all(_NUMBER.fullmatch(one) for one in (span.low, span.high) if one):
                return self._unclear(span)
            low, high = (
                one and ordered_number(Decimal(one.replace(",", ".")))
                for one in (span.low, span.high)
            )
        elif kinds or span.field == "reference":
            low, high = ordered_text(span.low), ordered_text(span.high)
        else:
            return self._unclear(span)
        return self._between(span, low, high)

    def _days(self, span: Range) -> Query:
        low, high = (period_of(text, self._today) for text in (span.low, span.high))
        if (span.low and not low) or (span.high and not high):
            return self._unclear(span)
        if low and high and low[0] > high[1]:  # The wrong way round.
            return self._days(Range(span.field, span.high, span.low, span.with_high, span.with_low))
        # A bound is a whole period: after 2024 means from 2025 on.
        first = low[not span.with_low].isoformat() if low else ""
        last = high[span.with_high].isoformat() if high else ""
        if low and span.low == span.high and not span.low[0].isdigit():
            self.notes.append(
                Message(
                    "“%(words)s” is taken as %(first)s to %(last)s.",
                    words=span.low,
                    first=first,
                    last=last,
                )
            )
        return self._between(span, first, last)

    def _unclear(self, span: Range) -> Query:
        words = " – ".join(dict.fromkeys(filter(None, (span.low, span.high))))
        self.notes.append(
            Message("“%(words)s” is not a date, number or range that fits there.", words=words)
        )
        return Query.empty_query()

    def _between(self, span: Range, low: str, high: str) -> Query:
        """tantivy has no ranges of text, so the values in between are looked up."""
        prefix = f"{span.field}:"
        known = self._searcher.terms_with_prefix(ORDERED, prefix + commonprefix([low, high]))  # noqa: RUF071
        values = (term.removeprefix(prefix) for term, _ in known)
        return among(
            ORDERED,
            (
                prefix + value
                for value in values
                if (low < value or (span.with_low and low == value))
                and (not high or value < high or (span.with_high and value == high))
            ),
        )
