"""The short way for a plugin to keep records of its own type. The plugin authorizes."""

from collections.abc import Mapping, Sequence
from contextlib import nullcontext
from dataclasses import dataclass, field, replace

from muniment.base.errors import Invalid, Problem, gathering, not_found, raise_any
from muniment.base.messages import Message
from muniment.kernel.actor import Actor, system_actor
from muniment.kernel.permissions import PLUGIN_WRITES, Permission
from muniment.kernel.rights import Right
from muniment.kernel.unit_of_work import Work, reading
from muniment.plugins.own_types import find_type, own_type
from muniment.plugins.system_classes import insert_own_records, system_class
from muniment.records.access.inherited_protection import keep_guarded
from muniment.records.files.staging import StagedFile, keeping
from muniment.records.filing.authenticity import check_authentic
from muniment.records.filing.editing import correct_details
from muniment.records.filing.import_with_history import Newcomer, adopt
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
    """Declares a class of the plugin's own, `MUNIMENT/<code>`, which is made when it is first
    needed.

    `rights` gives the holders of a permission a right on all in it. Whoever lacks a permission of
    `only_with` sees nothing in it, whatever is granted.
    """

    code: str
    title: str
    only_with: tuple[Permission, ...] = ()
    rights: Mapping[Permission, Right] = field(default_factory=dict)


def steward(actor: Actor) -> Actor:
    """Return the actor with the system's rights and their own name, for the plugin's own classes.

    Nothing that it is passed to will authorize, so check the actor's permission first.
    """
    # A token that may use the plugin's permission may do what the plugin then does for it.
    scope = None if actor.scope and PLUGIN_WRITES in actor.scope else actor.scope
    return replace(actor, unrestricted=True, proved=True, scope=scope)


def _class_of(work: Work, place: Place) -> Item:
    system = system_actor(work.installation)
    return system_class(system, place.code, place.title, *place.only_with, rights=place.rights)


def new_dossier(work: Work, place: Place, title: str) -> Item:
    """Open a dossier in a class of the plugin's own. Does not authorize."""
    new = Newcomer(Kind.DOSSIER, Details(title, type_id=own_type(work, _HOLDER).id))
    return adopt(steward(work.actor), _class_of(work, place).id, new)[new]


def standing_dossier(work: Work, place: Place) -> Item:
    """Return the one open dossier in a class of the plugin's own, and make it if need be.

    Call it inside `changing`. Does not authorize.
    """
    found = items_where(
        work, inside(_class_of(work, place), Kind.DOSSIER), items.c.state == State.OPEN
    )
    return found[0] if found else new_dossier(work, place, place.title)


def checked_fields(work: Work, kind: ItemType, typed: Mapping[str, str]) -> dict[str, str]:
    """Check what was typed for each field of a type, and return the values in their stored form.

    It raises `Invalid` with every problem, each under its field's key. A date is stored as
    `2026-12-31`. Does not authorize.
    """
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
    work: Work,
    dossier: Item,
    kind: ItemType,
    values: Mapping[str, str],
    title: str = "",
    *,
    files: Sequence[StagedFile] = (),
) -> Item:
    """Store a final record of a plugin's own type, with any `files` from `Staging`.

    `values` come from `checked_fields`. Does not authorize, except that filling a personal field
    needs the permission `PERSONAL_DATA`; the record is then hidden from all who lack that.
    """
    stored_type = own_type(work, kind)
    filled = {key: value for key, value in values.items() if value}
    if files:
        check_authentic(work, stored_type.id, files)
    with keeping(work.actor, files) if files else nullcontext():
        (record,) = insert_own_records(work, dossier, stored_type, [(filled, files)], title)
    return keep_guarded(work, record, personal_demands(work, Details.of(record)))


def revise_own(
    work: Work, record: Item, values: Mapping[str, str], title: str = "", reason: str = ""
) -> Item:
    """Change fields or the title of a plugin's own record, with history. Other fields stay.

    Does not authorize, except that personal fields need `PERSONAL_DATA`.
    """
    details = replace(Details.of(record), title=title or record.title, fields=values)
    return correct_details(work, record, details, reason)


def is_own(work: Work, item: Item, kind: ItemType) -> bool:
    """Say whether an item has this type of the plugin's. Does not authorize."""
    return bool((found := find_type(work, kind)) and found.id == item.type_id)


def get_own(actor: Actor, record_id: int, kind: ItemType) -> Item:
    """Return a record of a plugin's own type. Any other id raises `NotFound`.

    Authorizes: what the actor may not see raises `NotFound`.
    """
    with reading(actor) as work:
        if not is_own(work, record := get_item(actor, record_id, Kind.RECORD), kind):
            raise not_found()
    return record


def list_own(actor: Actor, kind: ItemType) -> list[Item]:
    """Return all records of a plugin's own type, newest first.

    Authorizes: it leaves out what the actor may not see.
    """
    with reading(actor) as work:
        ids = ids_within(actor, found.id) if (found := find_type(work, kind)) else []
        records = (one for one in get_items(actor, ids).values() if one.kind is Kind.RECORD)
        return sorted(records, key=lambda one: one.created_at, reverse=True)
