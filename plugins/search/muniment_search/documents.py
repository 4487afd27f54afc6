"""An item as a document of the index."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import datetime
from decimal import Decimal

from tantivy import Document

from muniment.sdk import format_id
from muniment.sdk.access import Link
from muniment.sdk.records import FieldKind, FieldValue, Item, Kind, StoredFile
from muniment_search.language import analysis
from muniment_search.language.analysis import (
    BODY,
    DETAILS,
    SORT_KEYS,
    TITLE,
    normal,
    sort_key,
    words_of,
)

_LEAD_LETTERS = 400


def place_of(item: Item) -> str:
    """Its class and guards. What follows from those is looked up for each query."""
    own_class = item.id if item.kind is Kind.CLASS else item.class_id
    return " ".join(format_id(one or 0) for one in (own_class, item.guard_id, item.outer_guard_id))


def document_of(
    item: Item,
    files: Sequence[StoredFile],
    texts: Mapping[int, str],
    values: Sequence[FieldValue],
    grantees: Sequence[int],
) -> Document:
    document = Document()
    # Who may see a class follows from its id alone, and a class that moves is not indexed anew.
    for link in (Link.SELF,) if item.kind is Kind.CLASS else Link:
        if (value := getattr(item, link)) is not None:
            document.add_unsigned(link.value, value)
    for account_id in grantees:
        document.add_unsigned(analysis.GRANTEES, account_id)
    named = [
        ("reference", item.label),
        ("description", item.description),
        ("location", item.location),
        *(("keyword", keyword) for keyword in item.keywords),
        *(("file", file.name) for file in files),
        *((f"={value.field.key}", value.stored) for value in values),
    ]
    # A class or a yes is no word of the item's own.
    silent = {
        f"={v.field.key}" for v in values if v.field.kind in (FieldKind.CLASS, FieldKind.YES_NO)
    }
    details = [normal(text) for name, text in named if text and name not in silent]
    bodies = [normal(texts[file.id]) for file in files if texts.get(file.id)]
    document.add_text(TITLE, title := normal(item.title))
    for field, parts in ((DETAILS, details), (BODY, bodies)):
        for part in parts:
            document.add_text(field, part)
    document.add_text(analysis.LEAD, bodies[0][:_LEAD_LETTERS] if bodies else "")
    for name, text in named:
        if text:
            document.add_text(analysis.NAMED, " ".join(f"{name}:{word}" for word in words_of(text)))
    everything = " \n ".join([title, *details, *bodies])
    tokens = set(everything.split())
    long = (token for token in tokens if len(token) >= analysis.SHORTEST_COMPOUND)
    document.add_text(analysis.TAILS, " ".join(long)[::-1])
    document.add_text(analysis.CODES, " ".join(analysis.codes_in(everything, tokens)))
    document.add_text(
        analysis.CODES, " ".join(f"reference:{one}" for one in analysis.code_forms(item.label))
    )
    document.add_text(analysis.ORDERED, " ".join(_ordered(item, values)))
    facets = (
        item.kind,
        place_of(item),
        format_id(item.type_id or 0),
        item.opened_on.year,
        item.state,
    )
    for name, value in zip(analysis.FACETS, facets, strict=True):
        document.add_text(name, str(value))
    document.add_text(SORT_KEYS["title"], sort_key(item.title))
    document.add_text(SORT_KEYS["reference"], sort_key(item.label))
    document.add_integer(SORT_KEYS["date"], int(_moment(item).timestamp() * 10**6))
    return document


def _moment(item: Item) -> datetime:
    if item.stated_opening:
        return datetime.combine(item.stated_opening, item.created_at.timetz())
    return item.created_at


def ordered_text(text: str) -> str:
    return sort_key(text).replace(" ", "-")


def _ordered(item: Item, values: Sequence[FieldValue]) -> Iterator[str]:
    yield f"date:{item.opened_on}"
    yield f"reference:{ordered_text(item.label)}"
    yield f"medium:{item.medium}"
    yield f"by:{format_id(item.created_by)}"
    if item.closed_on:
        yield f"closed:{item.closed_on}"
    for value in values:
        if value.field.is_date:
            yield f"={value.field.key}:{(value.stored + '-01-01')[:10]}"
        elif value.field.kind is FieldKind.NUMBER:
            yield f"={value.field.key}:{analysis.ordered_number(Decimal(value.stored))}"
        else:
            yield f"={value.field.key}:{ordered_text(value.stored)}"
