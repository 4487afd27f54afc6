"""What an imported item was in its package: its identifiers, metadata and earlier history."""

from collections.abc import Iterable

import msgspec
import sqlalchemy as sa

from muniment.sdk import format_id, parse_id
from muniment.sdk.access import Actor
from muniment.sdk.packages import Entry
from muniment.sdk.records import Item, Kind, get_items
from muniment.sdk.storage import Work, reading
from muniment_archive.models import origins

_TOKEN = "archive.origin"  # noqa: S105


def identifier_of(actor: Actor, item_id: int) -> str:
    """What packages call an item of this installation."""
    return f"{format_id(actor.installation.id)}-{format_id(item_id)}"


def store_origin(work: Work, item: Item, entry: Entry) -> None:
    kept = msgspec.structs.replace(entry, children=[], files=[], descriptor=None)
    sealed = work.key(item.key_id).seal(msgspec.json.encode(kept), item.id, _TOKEN)
    work.db.execute(origins.insert().values(item_id=item.id, sealed=sealed))
    for identifier in {entry.id, *entry.earlier_ids}:
        work.add_token(_TOKEN, identifier, item.id, item.key_id)


_OF_ITEM = sa.select(origins.c.sealed).where(origins.c.item_id == sa.bindparam("id"))


def origin_of(actor: Actor, item: Item) -> Entry | None:
    """For an item that the actor may see."""
    with reading(actor) as work:
        sealed = work.db.scalar(_OF_ITEM, {"id": item.id})
        if sealed is None or item.damaged:
            return None
        return msgspec.json.decode(work.key(item.key_id).open(sealed, item.id, _TOKEN), type=Entry)


def present(work: Work, entries: Iterable[Entry]) -> dict[str, Item]:
    """By entry id: the visible items that these are, or were imported as."""
    names = {name: entry.id for entry in entries for name in (entry.id, *entry.earlier_ids)}
    owners = work.token_owners(_TOKEN, names)
    own = f"{format_id(work.installation.id)}-"
    for name in names:
        if name.startswith(own):
            owners[name].append(parse_id(name.removeprefix(own)))
    found = get_items(work.actor, {one for ids in owners.values() for one in ids})
    return {
        names[name]: found[one]
        for name, ids in owners.items()
        for one in ids
        if one in found and found[one].kind is not Kind.STUB
    }
