"""What people say about an item: its title, description, type, fields and keywords."""

import datetime as dt
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from typing import Any

from msgspec import UNSET, UnsetType

from muniment.access.permission_checks import require
from muniment.access.security_labels import Demands
from muniment.base.errors import Invalid, Problem, gathering, raise_any
from muniment.base.ids import parse_id
from muniment.base.messages import Message
from muniment.base.text import checked_description, checked_title, clean_line
from muniment.kernel import definitions
from muniment.kernel.actor import Actor
from muniment.kernel.audit_mentions import Mention
from muniment.kernel.permissions import PERSONAL_DATA
from muniment.kernel.unit_of_work import Work, reading
from muniment.records.items.item import Item
from muniment.records.metadata import correspondence, external_checkers
from muniment.records.metadata.controlled_names import check_name, checked_keywords
from muniment.records.metadata.external_checkers import Checker
from muniment.records.metadata.fields import FieldKind, default_of, field_error, stored_value
from muniment.records.metadata.person_identifiers import note_identifiers
from muniment.records.metadata.types import ItemType, note_use, type_of
from muniment.storage.tables.items import DIRECTIONS, Direction, Kind

FIELD_PREFIX = "field:"
"""Before a field's label, as the name of a value in an audit event."""


_NO_FACTS = {"date": None, "sender": "", "recipients": (), "direction": None}


@dataclass(frozen=True)
class Details:
    """What people say about an item: its title, description, type, fields and keywords.

    A record can also have its document's own date, sender, recipients and direction. In an edit,
    one of those four that is left out stays as it is, and None, "" or () clears it. Left out, it
    is `msgspec.UNSET`, which is false.
    """

    title: str = field(default="", repr=False)
    description: str = field(default="", repr=False)
    type_id: int | None = None
    fields: Mapping[str, str] = field(default_factory=dict, repr=False)
    """By key, as typed. One that is left out gets its default, or keeps the value that it had."""
    keywords: Sequence[str] = field(default=(), repr=False)
    date: dt.date | UnsetType | None = field(default=UNSET, repr=False)
    sender: str | UnsetType = field(default=UNSET, repr=False)
    recipients: Sequence[str] | UnsetType = field(default=UNSET, repr=False)
    direction: Direction | UnsetType | None = UNSET

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Details) and self.as_values() == other.as_values()

    @classmethod
    def of(cls, item: Item) -> "Details":
        return cls(**{part.name: getattr(item, part.name) for part in fields(cls)})

    def as_values(self) -> dict[str, Any]:
        """For `new_item` and `update_item`."""
        values = {part.name: getattr(self, part.name) for part in fields(self)}
        return values | {name: none for name, none in _NO_FACTS.items() if values[name] is UNSET}


def checked_facts(details: Details, kind: Kind, before: Item | None = None) -> dict[str, Any]:
    """The document's own facts in stored form. One that is left out stays as in `before`."""
    checks: dict[str, Callable[[Any], object]] = {
        "date": correspondence.checked_date,
        "sender": correspondence.checked_sender,
        "recipients": correspondence.checked_recipients,
        "direction": correspondence.checked_direction,
    }
    facts, problems = {}, list[Problem]()
    for name, check in checks.items():
        with gathering(problems):
            if (given := getattr(details, name)) is UNSET:
                facts[name] = getattr(before, name, _NO_FACTS[name])
            elif given and kind is not Kind.RECORD:
                raise Invalid(
                    "Only a record has a date, sender, recipients or direction.", field=name
                )
            else:
                facts[name] = check(given) if given else _NO_FACTS[name]
    raise_any(problems)
    return facts


def consulted(actor: Actor, details: Details, before: Item | None = None) -> Details:
    """Let the application that the type names check and complete the fields.

    Call it after authorizing and before the change, which must not wait for a network.
    """
    with reading(actor) as work:
        kind = type_of(work, details.type_id)
        if not kind or not kind.checker_id:
            return details
        checker = definitions.load_all(work, Checker)[kind.checker_id]
        values = _checked_fields(work, kind, details.fields, before, complete=False)
    if before and (before.type_id, before.fields) == (kind.id, values):
        return details
    verdict = external_checkers.ask(checker, kind.name, values)
    by_key = {one.key: one for one in kind.asked_fields}
    problems: list[Problem] = []
    for key, text in verdict.problems.items():
        text = clean_line(text)[:500]
        error = field_error(by_key[key], text) if key in by_key else Invalid("%(text)s", text=text)
        problems.extend(error.problems)
    raise_any(problems)
    filled = {key: value for key, value in verdict.fields.items() if key in by_key.keys() - values}
    return replace(details, fields={**details.fields, **filled})


def checked_details(
    work: Work,
    details: Details,
    kind: Kind,
    parent: Item | None,
    before: Item | None = None,
    *,
    plugin_types: bool = False,
) -> Details:
    """In stored form, or `Invalid` with all that is wrong. What did not change is let through."""
    problems: list[Problem] = []
    title, description, values, keywords = "", "", {}, tuple[str, ...]()
    with gathering(problems):
        title = checked_title(details.title)
        if parent and not (before and before.title == title):
            check_name(work, parent, kind, title)
    with gathering(problems):
        description = checked_description(details.description)
    with gathering(problems):
        if item_type := _chosen_type(work, details, kind, before, plugin_types):
            values = _checked_fields(work, item_type, details.fields, before)
    with gathering(problems):
        keywords = checked_keywords(work, details.keywords, before.keywords if before else ())
    with gathering(problems):
        facts = checked_facts(details, kind, before)
    raise_any(problems)
    return Details(title, description, details.type_id or None, values, keywords, **facts)


def _chosen_type(
    work: Work, details: Details, kind: Kind, before: Item | None, plugin_types: bool
) -> ItemType | None:
    if not details.type_id:
        if any(details.fields.values()):
            raise Invalid("Choose a type before you fill in fields.", field="type")
        return None
    found = type_of(work, details.type_id)
    if found is None or found.applies_to is not kind:
        raise Invalid("Choose one from the list.", field="type")
    is_kept = before is not None and before.type_id == found.id
    # A plugin's type is stored as retired, so that nobody is offered it.
    if found.retired and not is_kept and not (found.plugin and plugin_types):
        raise Invalid("Choose one from the list.", field="type")
    return found


def _checked_fields(
    work: Work,
    kind: ItemType,
    typed: Mapping[str, str],
    before: Item | None,
    *,
    complete: bool = True,
) -> dict[str, str]:
    problems: list[Problem] = []
    same_type = before is not None and before.type_id == kind.id
    values = dict(before.fields) if before and same_type else {}
    asked = {one.key: one for one in kind.asked_fields}
    for key in sorted(typed.keys() - asked.keys()):
        if typed[key] != values.get(key):
            message = Message(
                "The type has no field %(key)s. It has: %(keys)s.",
                key=key[:60],
                keys=", ".join(asked),
            )
            problems.append(Problem(message, "type"))
    for key, one in asked.items():
        with gathering(problems):
            unsaid = (
                values.get(key, "")
                if same_type
                else default_of(one, work.installation.clock.today())
            )
            if (text := typed.get(key, unsaid)) != values.get(key):
                values[key] = stored_value(work, one, text)
            if complete and one.required and not values[key]:
                raise field_error(one, Message("This must be filled in."))
    raise_any(problems)
    return {key: value for key, value in values.items() if value}


def note_fields(work: Work, stored: Sequence[Item]) -> None:
    """Call this with items whose details were stored, to freeze the meaning of their fields
    and to make them findable by the people whom they identify.
    """
    note_identifiers(work, stored)
    for type_id in {item.type_id for item in stored if item.type_id}:
        note_use(
            work,
            type_id,
            {key for item in stored if item.type_id == type_id for key in item.fields},
        )


def audit_values(work: Work, item: Item) -> dict[str, object]:
    """The details that an item has, as an event holds them."""
    kind = type_of(work, item.type_id)
    values: dict[str, object] = {
        "title": item.title,
        "description": item.description,
        "type": kind.name if kind else "",
        "keywords": list(item.keywords),
        "document_date": item.date,
        "document_sender": item.sender,
        "recipients": list(item.recipients),
        "direction": item.direction and Mention.of_term(DIRECTIONS[item.direction]),
    }
    for one in kind.fields if kind else ():
        if value := item.fields.get(one.key):
            is_class = one.kind is FieldKind.CLASS
            values[FIELD_PREFIX + one.label] = (
                Mention.of_item(parse_id(value)) if is_class else value
            )
    return {name: value for name, value in values.items() if value}


def personal_demands(work: Work, details: Details) -> Demands:
    """An item in which a personal field is filled is only for those who may see personal data."""
    kind = type_of(work, details.type_id)
    if not any(one.personal and one.key in details.fields for one in (kind.fields if kind else ())):
        return frozenset()
    require(work, PERSONAL_DATA)
    return frozenset([PERSONAL_DATA.name])
