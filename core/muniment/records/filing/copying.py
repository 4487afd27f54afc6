"""Copying a record to a new one, which leaves the original as it is."""

from dataclasses import replace

from muniment.base.errors import Conflict
from muniment.kernel.actor import Actor
from muniment.kernel.rights import Right
from muniment.kernel.unit_of_work import changing, reading
from muniment.records.access.inherited_protection import all_demands, keep_guarded
from muniment.records.files.reading_gates import has_gate
from muniment.records.files.staging import Staging, keeping
from muniment.records.files.stored_files import content_of, newest_files
from muniment.records.filing.capture import NewRecord, capture_target, check_capture, insert_records
from muniment.records.filing.volumes import receiving_part, with_current_volume
from muniment.records.items.item import Item, fetch_item, stored_item
from muniment.records.items.links import insert_link
from muniment.records.metadata.details import Details
from muniment.records.metadata.types import type_of
from muniment.records.metadata.vocabularies import keyword_choices
from muniment.storage.tables.items import Kind, LinkKind


def copy_record(
    actor: Actor, record_id: int, holder_id: int, title: str = "", reference: str = ""
) -> Item:
    """Make a new draft with the metadata and files of a record's newest version.

    A plugin's type and its fields are left behind. Authorizes as `capture` does, and the original
    must be visible.
    """
    with reading(actor) as work:
        original = fetch_item(work, record_id, Right.READ, Kind.RECORD)
        check_capture(actor, holder_id)
        if has_gate(work, record_id):
            raise Conflict(
                "%(item)s has terms, which a copy would lack. File it in the other dossier too.",
                item=original.label,
            )
        contents = [
            (file.name, content_of(work, file))
            for file in newest_files(work, [record_id])[record_id]
        ]
    details = _copied_details(actor, original, title)
    with Staging(actor) as staging:
        new = NewRecord(
            [staging.add(*content) for content in contents], details, reference, draft=True
        )
        with keeping(actor, new.files), changing(actor) as work:
            holder = with_current_volume(work, capture_target(actor, holder_id))
            (copy,) = insert_records(work, *receiving_part(work, holder, ""), [new])
            copy = keep_guarded(work, copy, all_demands(work, stored_item(work, original.id)))
            insert_link(work, LinkKind.COPIED_TO, original, copy)
    return copy


def _copied_details(actor: Actor, original: Item, title: str) -> Details:
    """The original's details, less what its type or the keyword lists no longer take."""
    with reading(actor) as work:
        kind = type_of(work, original.type_id)
        lists = keyword_choices(work)
    # A copy is the copier's work: it cannot claim a type that vouches for its sender.
    if kind is None or kind.retired or kind.senders or kind.needs_checksum:
        kind = None
    asked = {one.key for one in kind.asked_fields} if kind else set()
    return replace(
        Details.of(original),
        title=title.strip() or original.title,
        type_id=kind.id if kind else None,
        fields={key: value for key, value in original.fields.items() if key in asked},
        keywords=[word for word in original.keywords if any(one.find(word) for one in lists)],
    )
