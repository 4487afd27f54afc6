"""Controlled vocabularies: the lists that names, keywords and field values are picked from.

An item stores a term's text, so changing a list never changes what was recorded.
"""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property

from muniment.access.permission_checks import holds, require
from muniment.base.errors import Invalid, not_found
from muniment.base.text import checked_description, clean_line, within
from muniment.formats.spreadsheets import Column, Problems, read_table
from muniment.kernel import definitions
from muniment.kernel.actor import Actor
from muniment.kernel.audit_actions import VOCABULARY_CHANGED, VOCABULARY_CREATED
from muniment.kernel.permissions import MANAGE_TYPES, READ_RECORDS
from muniment.kernel.unit_of_work import Work, changing, reading

MOST_TERMS = 20_000
TERM_LENGTH = 200
_HEADINGS = "terms, name, value, keyword, termen, naam, waarde, trefwoord, termin, hasło, nazwa"
_TERM = Column("term", tuple(_HEADINGS.split(", ")), required=True)
_OTHER = Column("second column", ())


@dataclass(frozen=True, kw_only=True)
class Vocabulary(definitions.Named):
    """A list from which names, keywords or field values are picked."""

    KIND = "vocabulary"

    terms: tuple[str, ...] = ()
    for_keywords: bool = False
    """Its terms can be given to any item as keywords."""

    @cached_property
    def _by_spelling(self) -> dict[str, str]:
        return {term.casefold(): term for term in self.terms}

    def find(self, text: str) -> str | None:
        """The term as the list spells it."""
        return self._by_spelling.get(clean_line(text).casefold())

    def begins(self, title: str) -> bool:
        """Whether the title is a term, or a term and an addition such as a date."""
        ends = (
            at for at, letter in enumerate(f"{title} "[: TERM_LENGTH + 1]) if not letter.isalnum()
        )
        return any(self.find(title[:end]) for end in ends)


def _require_reader(work: Work) -> None:
    if not holds(work, MANAGE_TYPES):
        require(work, READ_RECORDS)


def list_vocabularies(actor: Actor) -> list[Vocabulary]:
    """Return all vocabularies, in order of name. Authorizes: `READ_RECORDS`, or managing types."""
    with reading(actor) as work:
        _require_reader(work)
        return definitions.by_name(work, Vocabulary)


def get_vocabulary(actor: Actor, vocabulary_id: int) -> Vocabulary:
    with reading(actor) as work:
        _require_reader(work)
        if found := definitions.load_all(work, Vocabulary).get(vocabulary_id):
            return found
        raise not_found()


def distinct_terms(terms: Iterable[str]) -> tuple[str, ...]:
    """Cleaned, in their order; of two that differ only in case, the first."""
    found: dict[str, str] = {}
    for term in filter(None, map(clean_line, terms)):
        found.setdefault(term.casefold(), within(term, TERM_LENGTH, "terms"))
    if len(found) > MOST_TERMS:
        raise Invalid("A vocabulary has at most %(limit)s terms.", field="terms", limit=MOST_TERMS)
    return tuple(found.values())


def save_vocabulary(actor: Actor, wanted: Vocabulary) -> Vocabulary:
    """Create a vocabulary, or with an id and a revision, replace it.

    Authorizes: "Manage types and vocabularies".
    """
    with changing(actor) as work:
        require(work, MANAGE_TYPES)
        before = get_vocabulary(actor, wanted.id) if wanted.id else Vocabulary(name="")
        checked = replace(
            wanted,
            name=definitions.free_name(work, wanted),
            description=checked_description(wanted.description),
            terms=distinct_terms(wanted.terms),
        )
        saved = definitions.store(work, checked)
        old, new = definitions.differences(before, saved, "terms")
        for name, these, those in (("added", saved, before), ("removed", before, saved)):
            if terms := sorted(set(these.terms) - set(those.terms)):
                new[name] = terms
        if wanted.id:
            work.audit(VOCABULARY_CHANGED, saved, old=old, new=new)
        else:
            work.audit(VOCABULARY_CREATED, saved, new=new)
    return saved


def read_terms(data: bytes, *, encoding: str | None = None) -> tuple[str, ...]:
    """The column `term` of a spreadsheet, or without a header its only column."""
    table = read_table(data, [_TERM, _OTHER], encoding=encoding, header_optional=True)
    if not table.has_header and _OTHER.name in table.found:
        raise Invalid(
            "This file has several columns. Write “term” above the one with the terms.",
            field="file",
        )
    problems = Problems()
    terms = [problems.attempt(row.text, "term", limit=TERM_LENGTH) or "" for row in table.rows]
    problems.check()
    return distinct_terms(terms)


def keyword_choices(work: Work) -> list[Vocabulary]:
    return [one for one in definitions.by_name(work, Vocabulary) if one.for_keywords]
