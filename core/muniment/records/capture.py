"""Capturing records into a dossier."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import PurePosixPath

from muniment.access.actor import Actor
from muniment.access.authority import require
from muniment.access.permissions import CAPTURE_RECORDS
from muniment.access.rights import Right
from muniment.audit.actions import RECORD_CAPTURED
from muniment.audit.values import Mention
from muniment.audit.work import Work, changing, reading
from muniment.errors import Conflict
from muniment.records.inspection import INSPECT_FILES
from muniment.records.items import Item, fetch_item, insert_items, new_item
from muniment.records.models import Condition, Kind, State, components, files, versions
from muniment.records.references import take_references
from muniment.records.staging import StagedFile, file_row, keeping
from muniment.services.jobs import enqueue
from muniment.text import checked_description, checked_title


@dataclass(frozen=True)
class NewRecord:
    """Without a title, the first file's name gives one."""

    files: Sequence[StagedFile] = ()
    title: str = field(default="", repr=False)
    description: str = field(default="", repr=False)


def _open_dossier(work: Work, dossier_id: int) -> Item:
    dossier = fetch_item(work, dossier_id, Right.WRITE, Kind.DOSSIER)
    require(work, CAPTURE_RECORDS)
    if dossier.state is not State.OPEN:
        raise Conflict("%(item)s is closed, so nothing can be added to it.", item=dossier.label)
    return dossier


def check_capture(actor: Actor, dossier_id: int) -> Item:
    """Raise what `capture` would about the dossier, before any file is received."""
    with reading(actor) as work:
        return _open_dossier(work, dossier_id)


def _title_of(new: NewRecord) -> str:
    if new.title.strip() or not new.files:
        return checked_title(new.title)
    name = new.files[0].name
    return checked_title(PurePosixPath(name).stem.strip() or name)


def capture(actor: Actor, dossier_id: int, new_records: Sequence[NewRecord]) -> list[Item]:
    """All of them or none. It returns only when blobs, keys and rows are on disk."""
    if not new_records:
        return []
    texts = [(_title_of(new), checked_description(new.description)) for new in new_records]
    with (
        keeping(actor, [file for new in new_records for file in new.files]),
        changing(actor) as work,
    ):
        dossier = _open_dossier(work, dossier_id)
        references = take_references(work, Kind.RECORD, len(new_records))
        records = [
            new_item(
                work,
                Kind.RECORD,
                dossier,
                reference=reference,
                state=State.FINAL,
                title=title,
                description=description,
            )
            for reference, (title, description) in zip(references, texts, strict=True)
        ]
        insert_items(work, records)
        _insert_first_versions(work, records, new_records)
        for record, new in zip(records, new_records, strict=True):
            values = {
                "title": record.title,
                "dossier": Mention.of_item(dossier.id),
                "file": [file.name for file in new.files],
            }
            work.audit(RECORD_CAPTURED, record, new=values)
    return records


def _insert_first_versions(
    work: Work, records: Sequence[Item], new_records: Sequence[NewRecord]
) -> None:
    made = {"number": 1, "created_at": work.now, "created_by": work.actor.id}
    work.db.execute(versions.insert(), [{"record_id": record.id, **made} for record in records])
    file_rows, component_rows, unchecked = [], [], set()
    for record, new in zip(records, new_records, strict=True):
        for position, file in enumerate(new.files):
            file_rows.append(row := file_row(work, record.id, file))
            component_rows.append(
                {"record_id": record.id, "version": 1, "position": position, "file_id": row["id"]}
            )
            if row["condition"] is Condition.UNCHECKED:
                unchecked.add(record.id)
    if file_rows:
        work.db.execute(files.insert(), file_rows)
        work.db.execute(components.insert(), component_rows)
    if unchecked:
        enqueue(work, INSPECT_FILES, unchecked)
