"""Holding titles and keywords to the controlled vocabularies."""

from collections.abc import Sequence

from muniment.base.errors import Invalid
from muniment.base.text import clean_line
from muniment.kernel import definitions
from muniment.kernel.unit_of_work import Work
from muniment.records.items.item import Item, SchemeRules, scheme_of
from muniment.records.metadata.vocabularies import Vocabulary, keyword_choices
from muniment.storage.tables.items import Kind


def name_list(work: Work, parent: Item, kind: Kind) -> Vocabulary | None:
    """The vocabulary that the title of a new class or dossier under `parent` must come from."""
    if kind not in (Kind.CLASS, Kind.DOSSIER):
        return None
    rules = scheme_of(work, parent).rules or SchemeRules()
    chosen = rules.class_names if kind is Kind.CLASS else rules.dossier_names
    return definitions.load_all(work, Vocabulary).get(chosen) if chosen else None


def check_name(work: Work, parent: Item, kind: Kind, title: str) -> None:
    if (vocabulary := name_list(work, parent, kind)) and not vocabulary.begins(title):
        raise Invalid(
            "Begin the title with a term from the list “%(name)s”.",
            field="title",
            name=vocabulary.name,
        )


def checked_keywords(work: Work, wanted: Sequence[str], kept: Sequence[str]) -> tuple[str, ...]:
    """One that the item has already may stay, even if its list has dropped it."""
    found = []
    for text in filter(None, map(clean_line, wanted)):
        spellings = (vocabulary.find(text) for vocabulary in keyword_choices(work))
        if (keyword := text if text in kept else next(filter(None, spellings), None)) is None:
            raise Invalid(
                "“%(text)s” is in no list of keywords. Choose one that is.",
                field="keywords",
                text=text[:200],
            )
        found.append(keyword)
    return tuple(dict.fromkeys(found))
