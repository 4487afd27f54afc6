"""The rules. A service takes the actor first; it authorizes, validates, writes and audits."""

import sqlalchemy as sa
from muniment.sdk import N_
from muniment.sdk.access import CONTRIBUTOR, RECORDS_MANAGER, Actor, Permission, Right, require_permission
from muniment.sdk.audit import Action
from muniment.sdk.records import (
    Field,
    Item,
    ItemType,
    Place,
    checked_fields,
    file_own,
    get_own,
    list_own,
    standing_dossier,
)
from muniment.sdk.storage import changing, reading

from muniment_hello.models import pins

USE = Permission("hello.use", N_("Keep notes"), roles=(CONTRIBUTOR, RECORDS_MANAGER))
PINNED = Action("hello.pinned", N_("Note pinned"))

# A note is a record of this type. So the core seals, audits, finds and destroys it.
NOTE = ItemType(
    name="Hello note",
    plugin="hello",
    fields=(Field(key="text", label=N_("Note"), required=True),),
)
# The class MUNIMENT/hello, which all who have the permission may read.
NOTES = Place("hello", "Hello", rights={USE: Right.READ})


def add_note(actor: Actor, text: str) -> Item:
    with changing(actor) as work:
        require_permission(actor, USE)
        values = checked_fields(work, NOTE, {"text": text})
        return file_own(work, standing_dossier(work, NOTES), NOTE, values)


def pin(actor: Actor, note_id: int) -> None:
    with changing(actor) as work:
        require_permission(actor, USE)
        note = get_own(actor, note_id, NOTE)
        work.db.execute(pins.delete().where(pins.c.record_id == note.id))
        work.db.execute(pins.insert().values(record_id=note.id, pinned_at=work.now))
        work.audit(PINNED, note)


def list_notes(actor: Actor) -> list[tuple[Item, bool]]:
    """Each with whether it is pinned. Those come first."""
    with reading(actor) as work:
        require_permission(actor, USE)
        pinned = set(work.db.scalars(sa.select(pins.c.record_id)))
        found = [(note, note.id in pinned) for note in list_own(actor, NOTE)]
    return sorted(found, key=lambda pair: not pair[1])
