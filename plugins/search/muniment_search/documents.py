"""An item as a document of the index."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from datetime import datetime
from decimal import Decimal

from tantivy import Document

from muniment.sdk import format_id
from muniment.sdk.access import Link
from muniment.sdk.records import FieldKind, FieldValue, Item, Kind, StoredFile
from muniment_search.language import analysis, ranking, spellings
from muniment_search.language.analysis import (
    BODY,
    DETAILS,
    SORT_KEYS,
    TITLE,
    normal,
    sort_key,
    words_of,
)
from muniment_search.language.polish import looks_polish

_LEAD_WORDS = 60
_FAR = 2**62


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
        ("sender", item.sender),
        *(("recipient", name) for name in item.recipients),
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
    body_words = analysis.ANALYSER.analyze(" ".join(bodies))
    document.add_text(analysis.LEAD, " ".join(body_words[:_LEAD_WORDS]))
    counts = Counter(body_words)
    prominent = ranking.prominent_words(words_of(title), body_words, counts)
    document.add_text(analysis.PROMINENT, " ".join(prominent))
    document.add_float(analysis.PRIOR, ranking.prior_of(title, bodies))
    if looks_polish(title) or any(map(looks_polish, [item.description, *bodies])):
        document.add_text(analysis.TRAITS, analysis.POLISH)
    for name, text in named:
        if text:
            document.add_text(analysis.NAMED, " ".join(f"{name}:{word}" for word in words_of(text)))
    words = {*counts, *words_of(" ".join([title, *details]))}
    _add_spellings(document, item, title, [*details, *bodies], words)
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
    _add_sort_keys(document, item)
    return document


def _add_spellings(
    document: Document, item: Item, title: str, texts: Sequence[str], words: set[str]
) -> None:
    """What the title has is there twice: plainly, and after `title:`."""
    found = {}
    for field, find in (
        (analysis.CODES, spellings.spellings_in),
        (analysis.JOINED, spellings.joined_words_in),
    ):
        own = {code for _, _, codes in find(title) for code in codes}
        found[field] = own | {
            code for text in texts for _, _, codes in find(text) for code in codes
        }
        document.add_text(field, " ".join([*found[field], *(f"title:{code}" for code in own)]))
    codes = [f"reference:{one}" for one in spellings.code_forms(item.label)]
    if item.date:
        codes += [spellings.day_code(item.date), str(item.date.year)]
    document.add_text(analysis.CODES, " ".join(codes))
    words |= found[analysis.JOINED]
    long = [word for word in words if len(word) >= analysis.SHORTEST_COMPOUND]
    document.add_text(analysis.TAILS, " ".join(long)[::-1])


def _add_sort_keys(document: Document, item: Item) -> None:
    """Few items may be equal in a key, since all that are must be fetched together."""
    filed = int(_moment(item).timestamp() * 10**6)
    document.add_text(SORT_KEYS["title"], f"{sort_key(item.title)} \t{max(0, filed) // 10**6:010}")
    document.add_text(SORT_KEYS["reference"], sort_key(item.label))
    document.add_integer(SORT_KEYS["date"], filed)
    dated = (item.date.toordinal() << 36 if item.date else 0) + max(0, filed) // 10**6
    document.add_integer(SORT_KEYS["-dated"], dated)
    document.add_integer(SORT_KEYS["dated"], dated if item.date else _FAR + dated)
    figures = "".join(filter(str.isdecimal, item.label))
    document.add_integer(analysis.SERIAL, int(figures[-18:] or 0))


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
    if item.date:
        yield f"dated:{item.date}"
    if item.direction:
        yield f"direction:{item.direction}"
    if item.closed_on:
        yield f"closed:{item.closed_on}"
    for value in values:
        if value.field.is_date:
            yield f"={value.field.key}:{(value.stored + '-01-01')[:10]}"
        elif value.field.kind is FieldKind.NUMBER:
            yield f"={value.field.key}:{analysis.ordered_number(Decimal(value.stored))}"
        else:
            yield f"={value.field.key}:{ordered_text(value.stored)}"
