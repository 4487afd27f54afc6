"""The plugin's three classes, and its own records in them."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import date

from muniment.sdk import N_, Invalid, Message, Problem, gathering, raise_any
from muniment.sdk.access import PERSONAL_DATA, Actor, Permission, Right, system_actor
from muniment.sdk.records import (
    Details,
    Field,
    FieldKind,
    Item,
    ItemType,
    Kind,
    Newcomer,
    State,
    Window,
    adopt,
    correct_details,
    file_records,
    find_type,
    get_item,
    get_items,
    ids_within,
    list_contents,
    not_found,
    stored_value,
    system_class,
    system_type,
)
from muniment.sdk.storage import Work, reading
from muniment_gdpr.declarations import HANDLE, KEEP_REGISTERS, NAME, SEE_PEOPLE
from muniment_gdpr.models import deadlines


@dataclass(frozen=True)
class Place:
    code: str
    title: str
    only_with: tuple[Permission, ...]
    rights: Mapping[Permission, Right]


PEOPLE = Place(
    "gdpr-people", "GDPR: people", (PERSONAL_DATA,), {SEE_PEOPLE: Right.READ, HANDLE: Right.MANAGE}
)
REQUESTS = Place("gdpr-requests", "GDPR: requests", (PERSONAL_DATA, HANDLE), {HANDLE: Right.MANAGE})
BREACHES = Place("gdpr-breaches", "GDPR: breaches", (KEEP_REGISTERS,), {KEEP_REGISTERS: Right.READ})
_HOLDER = ItemType(name="GDPR dossier", plugin=NAME, applies_to=Kind.DOSSIER, indexed=False)


def personal(key: str, label: str, kind: FieldKind = FieldKind.TEXT, hint: str = "") -> Field:
    return Field(key=key, label=label, kind=kind, hint=hint, searchable=False, personal=True)


IDENTIFIERS = (
    personal("bsn", "BSN", FieldKind.BSN),
    personal("pesel", "PESEL", FieldKind.PESEL),
    personal("email", N_("E-mail address"), FieldKind.EMAIL),
    personal("phone", N_("Phone number"), FieldKind.PHONE),
    personal("user", N_("User name"), hint=N_("If they have, or had, an account here.")),
)


def steward(actor: Actor) -> Actor:
    """With the system's rights and their own name. Only for the plugin's own classes."""
    return replace(actor, unrestricted=True, proved=True)


def own_type(work: Work, wanted: ItemType) -> ItemType:
    return system_type(system_actor(work.installation), wanted)


def _class_of(work: Work, place: Place) -> Item:
    system = system_actor(work.installation)
    return system_class(system, place.code, place.title, *place.only_with, rights=place.rights)


def new_dossier(work: Work, place: Place, title: str) -> Item:
    new = Newcomer(Kind.DOSSIER, Details(title, type_id=own_type(work, _HOLDER).id))
    return adopt(steward(work.actor), _class_of(work, place).id, new)[new]


def standing_dossier(work: Work, place: Place) -> Item:
    """The one open dossier of a class whose records stand side by side."""
    actor = steward(work.actor)
    for item in list_contents(
        actor, _class_of(work, place), Kind.DOSSIER, Window(), State.OPEN
    ).rows:
        return item
    return new_dossier(work, place, place.title)


def checked_fields(work: Work, kind: ItemType, typed: Mapping[str, str]) -> dict[str, str]:
    """In stored form, for each of its fields. A problem names its field by the bare key."""
    values, problems = {}, list[Problem]()
    for one in kind.fields:
        with gathering(problems):
            try:
                label = Message(one.label)
                values[one.key] = stored_value(work, replace(one, label=""), typed.get(one.key, ""))
                if one.required and not values[one.key]:
                    raise Invalid("This must be filled in.")
            except Invalid as error:
                cause = error.message.values.get("problem", error.message)
                raise Invalid(
                    "%(label)s: %(problem)s", field=one.key, label=label, problem=cause
                ) from None
    raise_any(problems)
    return values


def file(
    work: Work, dossier: Item, kind: ItemType, values: Mapping[str, str], title: str = ""
) -> Item:
    filled = {key: value for key, value in values.items() if value}
    return file_records(work, dossier, own_type(work, kind), [filled], title)[0]


def revise(
    work: Work, record: Item, values: Mapping[str, str], title: str = "", reason: str = ""
) -> Item:
    """Fields that are not named stay."""
    details = replace(Details.of(record), title=title or record.title, fields=values)
    return correct_details(work, record, details, reason)


def is_a(work: Work, item: Item, kind: ItemType) -> bool:
    return bool((found := find_type(work, kind)) and found.id == item.type_id)


def get_own(actor: Actor, record_id: int, kind: ItemType) -> Item:
    with reading(actor) as work:
        if not is_a(work, record := get_item(actor, record_id, Kind.RECORD), kind):
            raise not_found()
    return record


def all_own(actor: Actor, kind: ItemType) -> list[Item]:
    """Those that the actor may see, newest first."""
    with reading(actor) as work:
        ids = ids_within(actor, found.id) if (found := find_type(work, kind)) else []
        records = (one for one in get_items(actor, ids).values() if one.kind is Kind.RECORD)
        return sorted(records, key=lambda one: one.created_at, reverse=True)


def set_deadline(work: Work, record: Item, due_on: date | None) -> None:
    work.db.execute(deadlines.delete().where(deadlines.c.record_id == record.id))
    if due_on:
        work.db.execute(deadlines.insert().values(record_id=record.id, due_on=due_on))
