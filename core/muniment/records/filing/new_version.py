"""Adding a version to a record, and making a draft final."""

from collections.abc import Collection, Sequence

from muniment.access.permission_checks import require
from muniment.base.errors import Conflict, Invalid
from muniment.base.text import TITLE_LENGTH, clean_line, within
from muniment.kernel.actor import Actor
from muniment.kernel.audit_actions import VERSION_ADDED
from muniment.kernel.permissions import CAPTURE_RECORDS
from muniment.kernel.rights import Right
from muniment.kernel.unit_of_work import changing, reading
from muniment.records.files.staging import StagedFile, keeping
from muniment.records.files.stored_files import newest_files
from muniment.records.files.versions import NewVersion, insert_versions, versions_of
from muniment.records.filing.authenticity import check_authentic
from muniment.records.filing.placement import make_final
from muniment.records.filing.plugin_guards import ask_guards
from muniment.records.items.closed_state import check_open, holder_of
from muniment.records.items.item import Item, check_revision, fetch_item, stored_item, update_item
from muniment.storage.tables.items import (
    Kind,
    Medium,
    State,
)


def revisable_record(actor: Actor, record_id: int) -> Item:
    with reading(actor) as work:
        record = fetch_item(work, record_id, Right.WRITE, Kind.RECORD)
        require(work, CAPTURE_RECORDS)
        check_open(work, holder_of(work, record), None)
        return record


def add_version(
    actor: Actor,
    record_id: int,
    revision: int | None,
    added: Sequence[StagedFile],
    *,
    keep: Collection[int] = (),
    draft: bool = False,
    note: str = "",
) -> Item:
    """Store the next version of a record: the `added` files, and those of the newest with an id in
    `keep`.

    Authorizes: `CAPTURE_RECORDS`, and the right to write. Its dossier must be open. With a
    `revision`, it refuses if someone else changed the record.
    """
    with keeping(actor, added), changing(actor) as work:
        before = revisable_record(actor, record_id)
        check_revision(before, revision)
        current = newest_files(work, [before.id])[before.id]
        kept = [file for file in current if file.id in keep]
        if len(kept) != len(set(keep)):
            raise Invalid("Only files of the newest version can be kept.", field="keep")
        if not added and (not kept or kept == current):
            raise Invalid("Choose at least one file.", field="files")
        if (dossier := stored_item(work, before.dossier_id)).medium is Medium.PAPER:
            raise Conflict(
                "%(item)s is a paper dossier. Make it hybrid to add files.", item=dossier.label
            )
        check_authentic(work, before.type_id, added)
        number = versions_of(actor, before.id)[0].number + 1
        ask_guards(
            work, "before_capture", dossier=dossier, record=before, files=added, version=number
        )
        medium = Medium.HYBRID if before.medium is Medium.PAPER else before.medium
        record = update_item(
            work, before, {"state": State.DRAFT if draft else State.FINAL, "medium": medium}
        )
        note = within(clean_line(note), TITLE_LENGTH, "note")
        insert_versions(work, [NewVersion(record, number, added, [file.id for file in kept], note)])
        names = [*(file.name for file in added), *(file.name for file in kept)]
        work.audit(VERSION_ADDED, record, new={"version": number, "file": names}, reason=note)
    return record


def finalise(actor: Actor, record_id: int, revision: int | None = None) -> Item:
    """Make a draft final. Authorizes: `CAPTURE_RECORDS`, and the right to write."""
    with changing(actor) as work:
        record = fetch_item(work, record_id, Right.WRITE, Kind.RECORD)
        require(work, CAPTURE_RECORDS)
        check_revision(record, revision)
        if record.state is not State.DRAFT:
            raise Conflict("%(item)s is final already.", item=record.label)
        return make_final(work, record)
