"""What no rule could place. It is a record already, in a dossier of the plugin's own."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import msgspec

from muniment.sdk import N_, Conflict, Message
from muniment.sdk.access import Actor, Right, require_permission, visibility
from muniment.sdk.records import (
    Item,
    Kind,
    Listing,
    Medium,
    Place,
    State,
    Window,
    check_capture,
    get_item,
    get_items,
    list_contents,
    list_dossiers,
    move_item,
    reopen_dossier,
    standing_dossier,
    steward,
    type_of,
)
from muniment.sdk.storage import (
    Definition,
    Work,
    among,
    changing,
    load_settings,
    reading,
    store_definition,
)
from muniment_intake.declarations import SORT
from muniment_intake.models import remarks

_PLACE = Place("INTAKE", N_("Inbox"), rights={SORT: Right.MANAGE})
_SEALED, _OFFERED = "intake.remark", 30


@dataclass(frozen=True, kw_only=True)
class Made(Definition):
    """What the plugin has made for itself."""

    KIND = "intake.made"

    inbox_id: int = 0
    mail_type_id: int = 0


def is_ordinary(work: Work, dossier: Item) -> bool:
    """Not one that a plugin keeps for itself."""
    return not ((kind := type_of(work, dossier.type_id)) and kind.plugin)


def open_inbox(actor: Actor) -> Item:
    with changing(actor := steward(actor)) as work:
        made = load_settings(work, Made)
        found = get_items(actor, [made.inbox_id]).get(made.inbox_id)
        if found is None or found.kind is Kind.STUB:
            found = standing_dossier(work, _PLACE)
            store_definition(work, replace(made, inbox_id=found.id))
        return reopen_dossier(actor, found.id, "Inbox") if found.state is State.CLOSED else found


def waiting(actor: Actor, window: Window) -> Listing[Item]:
    with reading(actor) as work:
        require_permission(actor, SORT)
        for inbox in get_items(actor, [load_settings(work, Made).inbox_id]).values():
            return list_contents(actor, inbox, Kind.RECORD, window)
        return Listing([], 0, window)


def note_remark(work: Work, record: Item, remark: Message) -> None:
    values = remark.stored()
    sealed = work.key(record.key_id).seal(msgspec.json.encode(values), record.id, _SEALED)
    work.db.execute(remarks.insert().values(record_id=record.id, sealed=sealed))


def remarks_on(actor: Actor, records: Mapping[int, Item]) -> dict[int, Message]:
    found = {}
    with reading(actor) as work:
        for row in work.db.execute(remarks.select().where(among(remarks.c.record_id, records))):
            key = work.key(records[row.record_id].key_id)
            stored = msgspec.json.decode(key.open(row.sealed, row.record_id, _SEALED))
            found[row.record_id] = Message.from_stored(stored)
    return found


def likely_dossiers(actor: Actor) -> list[Item]:
    """The newest open ones in which the actor may file."""
    with reading(actor) as work:
        newest = list_dossiers(actor, Window(size=4 * _OFFERED), State.OPEN).rows
        writable = filter(visibility(actor, Right.WRITE).allows, newest)
        return [
            one for one in writable if one.medium is not Medium.PAPER and is_ordinary(work, one)
        ][:_OFFERED]


def waiting_record(actor: Actor, record_id: int) -> Item:
    with reading(actor) as work:
        require_permission(actor, SORT)
        record = get_item(actor, record_id, Kind.RECORD)
        if record.dossier_id != load_settings(work, Made).inbox_id:
            raise Conflict("%(item)s has been filed already.", item=record.label)
        return record


def file_in(actor: Actor, record_id: int, holder_id: int) -> Item:
    """It takes what capturing there would."""
    with changing(actor) as work:
        record, holder = waiting_record(actor, record_id), check_capture(actor, holder_id)
        move_item(steward(actor), record.id, holder.id, "Filed from the inbox")
        work.db.execute(remarks.delete().where(remarks.c.record_id == record.id))
        return holder
