"""The short way for a plugin to keep records of its own type. The plugin authorizes."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from muniment.base.errors import Invalid, Problem, gathering, not_found, raise_any
from muniment.base.messages import Message
from muniment.kernel.actor import Actor, system_actor
from muniment.kernel.permissions import Permission
from muniment.kernel.rights import Right
from muniment.kernel.unit_of_work import Work, reading
from muniment.plugins.system_classes import file_records, find_type, system_class, system_type
from muniment.records.access.guards import keep_guarded
from muniment.records.filing.adoption import Newcomer, adopt
from muniment.records.filing.editing import correct_details
from muniment.records.items.item import Item, items_where
from muniment.records.items.listing import ids_within, inside
from muniment.records.items.lookup import get_item, get_items
from muniment.records.metadata.details import Details, personal_demands
from muniment.records.metadata.fields import stored_value
from muniment.records.metadata.types import ItemType
from muniment.storage.tables.items import Kind, State, items

_HOLDER = ItemType(name="Muniment", plugin="muniment", applies_to=Kind.DOSSIER, indexed=False)


@dataclass(frozen=True)
class Place:
    """The class `MUNIMENT/<code>`, which is made when it is first needed; see `system_class`."""

    code: str
    title: str
    only_with: tuple[Permission, ...] = ()
    rights: Mapping[Permission, Right] = field(default_factory=dict)


def steward(actor: Actor) -> Actor:
    """With the system's rights and their own name. Only for a plugin's own classes."""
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
    found = items_where(
        work, inside(_class_of(work, place), Kind.DOSSIER), items.c.state == State.OPEN
    )
    return found[0] if found else new_dossier(work, place, place.title)


def checked_fields(work: Work, kind: ItemType, typed: Mapping[str, str]) -> dict[str, str]:
    """In stored form, for each of its fields. A problem names its field by the bare key."""
    values, problems = {}, list[Problem]()
    for one in kind.fields:
        with gathering(problems):
            try:
                values[one.key] = stored_value(work, one, typed.get(one.key, ""))
                if one.required and not values[one.key]:
                    raise Invalid("This must be filled in.")
            except Invalid as error:
                cause = error.message.values.get("problem", error.message)
                raise Invalid(
                    "%(label)s: %(problem)s", field=one.key, label=Message(one.label), problem=cause
                ) from None
    raise_any(problems)
    return values


def file_own(
    work: Work, dossier: Item, kind: ItemType, values: Mapping[str, str], title: str = ""
) -> Item:
    """A final record without files. A personal field, if filled, guards it as personal data."""
    filled = {key: value for key, value in values.items() if value}
    (record,) = file_records(work, dossier, own_type(work, kind), [filled], title)
    return keep_guarded(work, record, personal_demands(work, Details.of(record)))


def revise_own(
    work: Work, record: Item, values: Mapping[str, str], title: str = "", reason: str = ""
) -> Item:
    """With history. Fields that are not named stay."""
    details = replace(Details.of(record), title=title or record.title, fields=values)
    return correct_details(work, record, details, reason)


def is_own(work: Work, item: Item, kind: ItemType) -> bool:
    return bool((found := find_type(work, kind)) and found.id == item.type_id)


def get_own(actor: Actor, record_id: int, kind: ItemType) -> Item:
    with reading(actor) as work:
        if not is_own(work, record := get_item(actor, record_id, Kind.RECORD), kind):
            raise not_found()
    return record


def list_own(actor: Actor, kind: ItemType) -> list[Item]:
    """All that the actor may see, newest first."""
    with reading(actor) as work:
        ids = ids_within(actor, found.id) if (found := find_type(work, kind)) else []
        records = (one for one in get_items(actor, ids).values() if one.kind is Kind.RECORD)
        return sorted(records, key=lambda one: one.created_at, reverse=True)
