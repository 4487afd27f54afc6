"""Records that are made from another: an extract, and a readable copy of an encrypted one."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from muniment.kernel.actor import Actor
from muniment.kernel.unit_of_work import Work, changing
from muniment.records.access.inherited_protection import guard_renditions
from muniment.records.files.staging import keeping
from muniment.records.filing.capture import NewRecord, capture_target, insert_records
from muniment.records.filing.volumes import receiving_part, with_current_volume
from muniment.records.items.item import Item, fetch_item, stored_item
from muniment.records.items.links import insert_link
from muniment.storage.tables.items import Kind, LinkKind


@dataclass(frozen=True)
class Redactor:
    """A way to make extracts, for a plugin that hands records out."""

    path: Callable[[Actor, Item], str]
    """The page on which the actor can make one of this record; empty if they cannot."""
    extracts: Callable[[Actor, Item], Sequence[Item]]
    """Those that there are and that the actor may see."""


def capture_derived(
    actor: Actor,
    original_id: int,
    kind: LinkKind,
    holder_id: int,
    new: NewRecord,
    then: Callable[[Work, Item], None],
) -> Item:
    """Capture an extract or a rendition of a record, link it, and let `then` finish it, in one
    transaction.

    An extract has its own life. A rendition keeps the protection of its original, and is destroyed
    with that. Authorizes as `capture` does, and the original must be visible.
    """
    with keeping(actor, new.files), changing(actor) as work:
        original = fetch_item(work, original_id)
        holder = with_current_volume(work, capture_target(actor, holder_id))
        (record,) = insert_records(work, *receiving_part(work, holder, ""), [new])
        if original.kind is not Kind.RECORD or kind not in (LinkKind.EXTRACT, LinkKind.RENDITION):
            raise ValueError("only an extract or a rendition of a record")
        insert_link(work, kind, original, record)
        guard_renditions(work)
        then(work, record := stored_item(work, record.id))
        return record
