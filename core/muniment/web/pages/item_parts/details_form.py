"""The part of a form in which an item's type, fields and keywords are filled in."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from muniment.access.permission_checks import holds
from muniment.base.ids import format_id, parse_id
from muniment.base.messages import Message
from muniment.classification.schemes import list_classes
from muniment.kernel import definitions
from muniment.kernel.permissions import PERSONAL_DATA
from muniment.kernel.unit_of_work import Work, reading
from muniment.records.items.filing_policy import FilingPolicy, policy_of
from muniment.records.items.item import Item, visible_items
from muniment.records.metadata.controlled_names import name_list
from muniment.records.metadata.correspondence import checked_direction
from muniment.records.metadata.details import Details
from muniment.records.metadata.fields import Field, FieldKind, default_of
from muniment.records.metadata.types import ItemType, type_of
from muniment.records.metadata.vocabularies import Vocabulary, keyword_choices
from muniment.storage.tables.items import Kind
from muniment.web.framework.picker import Candidate, Picker
from muniment.web.framework.picker_sources import list_picker
from muniment.web.framework.visit import Visit

_LONGEST_SELECT = 2_000


@dataclass(frozen=True)
class Input:
    """A field in a `DetailsForm`, with its value and its choices."""

    field: Field
    value: str
    choices: Sequence[tuple[str, Message | str]] | None = None
    suggestions: Sequence[str] = ()
    """For a list too long to unfold."""
    picker: Picker | None = None
    """For a class, in a form that was made with `pickers`."""


@dataclass(frozen=True)
class DetailsForm:
    """What a form needs in order to ask for an item's type, fields and keywords."""

    types: Sequence[ItemType]
    chosen: ItemType | None
    inputs: Sequence[Input]
    keywords: Sequence[str]
    """All that can be given."""
    names: Vocabulary | None
    policy: FilingPolicy

    def read_pickers(self) -> None:
        """Turn what was typed in its pickers into ids in `visit.form`. Raises `Invalid`."""
        for asked in self.inputs:
            if asked.picker:
                asked.picker.read(asked.field.input_name)


def chosen_type_id(visit: Visit, item: Item | None) -> int | None:
    """The type is picked first, in the address, because it decides what the form asks."""
    return visit.query.id("type") if "type" in visit.query or item is None else item.type_id


def details_form(
    visit: Visit,
    kind: Kind,
    parent: Item | None,
    item: Item | None = None,
    *,
    pickers: bool = False,
) -> DetailsForm:
    """Return what a form needs in order to ask for the metadata of a new item, or of `item`.

    With `pickers` a class is chosen by typing; then call `read_pickers` before you read the posted
    fields. Does not authorize.
    """
    with reading(visit.actor) as work:
        types = [
            one
            for one in definitions.by_name(work, ItemType)
            if one.applies_to is kind and (not one.retired or (item and item.type_id == one.id))
        ]
        type_id = chosen_type_id(visit, item)
        chosen = next((one for one in types if one.id == type_id), None)
        kept = item.fields if item and item.type_id == type_id else None
        today = work.installation.clock.today()
        inputs = [
            _input(work, one, default_of(one, today) if kept is None else kept.get(one.key, ""))
            for one in (chosen.asked_fields if chosen else ())
            if one.required or not one.personal or holds(work, PERSONAL_DATA)
        ]
        if pickers:
            inputs = [_with_picker(visit, asked) for asked in inputs]
        terms = (term for vocabulary in keyword_choices(work) for term in vocabulary.terms)
        keywords = list(dict.fromkeys([*terms, *(item.keywords if item else ())]))
        names = name_list(work, parent, kind) if parent else None
        return DetailsForm(types, chosen, inputs, keywords, names, policy_of(work))


def _input(work: Work, field: Field, value: str) -> Input:
    choices: list[tuple[str, Message | str]]
    if field.is_date:
        return Input(field, "-".join(reversed(value.split("-"))))
    if field.kind is FieldKind.YES_NO:
        choices = [("yes", Message("Yes")), ("no", Message("No"))]
    elif field.kind is FieldKind.VOCABULARY:
        terms = definitions.load_all(work, Vocabulary)[field.source_id or 0].terms
        if len(terms) > _LONGEST_SELECT:
            return Input(field, value, suggestions=terms)
        choices = [(term, term) for term in dict.fromkeys(filter(None, (*terms, value)))]
    elif field.kind is FieldKind.CLASS:
        schemes = visible_items(work, [field.source_id or 0])
        classes = [one for scheme_id in schemes for one in list_classes(work.actor, scheme_id)]
        choices = [(format_id(one.id), f"{one.code} {one.title}") for one in classes]
        if value and value not in dict(choices):
            choices.append((value, Message("(not shown)")))
    else:
        return Input(field, value)
    return Input(field, value, choices)


def _with_picker(visit: Visit, asked: Input) -> Input:
    if asked.field.kind is not FieldKind.CLASS:
        return asked
    candidates = []
    for value, name in asked.choices or ():
        label = visit.translate(name)
        candidates.append(Candidate(parse_id(value), label, codes=(label.partition(" ")[0],)))
    return replace(asked, picker=list_picker(visit, candidates))


def posted_details(visit: Visit, item: Item | None = None) -> Details:
    with reading(visit.actor) as work:
        kind = type_of(work, type_id := chosen_type_id(visit, item))
    asked = kind.asked_fields if kind else ()
    if kind and any(f"{field.input_name}.text" in visit.form for field in asked):
        details_form(visit, kind.applies_to, None, item, pickers=True).read_pickers()
    details = Details(
        visit.form["title"] if "title" in visit.form or item is None else item.title,
        visit.form["description"],
        type_id,
        {one.key: visit.form[one.input_name] for one in asked if one.input_name in visit.form},
        visit.form.all("keywords"),
    )
    return with_posted_facts(visit, details)


def with_posted_facts(visit: Visit, details: Details) -> Details:
    """Add the date, sender, recipients and direction of a record, as far as the form has them.

    Does not authorize.
    """
    form = visit.form
    posted: dict[str, Any] = {
        "date": form.day("date"),
        "sender": form["sender"],
        "recipients": form["recipients"].splitlines(),
        "direction": checked_direction(form["direction"]),
    }
    return replace(details, **{name: value for name, value in posted.items() if name in form})
