"""A record's versions: storing and listing them. A stored version never changes."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import datetime

import sqlalchemy as sa

from muniment.kernel.actor import Actor
from muniment.kernel.jobs import enqueue
from muniment.kernel.rights import Right
from muniment.kernel.unit_of_work import Work, reading
from muniment.records.files.inspection import INSPECT_FILES
from muniment.records.files.staging import StagedFile, file_row
from muniment.records.files.stored_files import StoredFile, open_file_rows
from muniment.records.items.item import Item, fetch_item
from muniment.storage.tables.items import (
    Condition,
    Kind,
    State,
    components,
    files,
    versions,
)


@dataclass(frozen=True)
class Version:
    """A version of a record, with its files."""

    number: int
    final: bool
    created_at: datetime
    created_by: int
    note: str = field(repr=False)
    files: Sequence[StoredFile]


@dataclass(frozen=True)
class NewVersion:
    """It is final if `record` is."""

    record: Item
    number: int
    added: Sequence[StagedFile]
    kept: Sequence[int] = ()
    note: str = field(default="", repr=False)
    created_at: datetime | None = None


def insert_versions(work: Work, new_versions: Sequence[NewVersion]) -> None:
    version_rows, file_rows, component_rows = (list[dict[str, object]]() for _ in range(3))
    unchecked = set()
    for new in new_versions:
        record = new.record
        note = work.key(record.key_id).seal(new.note.encode(), record.id, f"version.{new.number}")
        version_rows.append(
            {
                "record_id": record.id,
                "number": new.number,
                "final": record.state is State.FINAL,
                "note": note if new.note else None,
                "created_at": new.created_at or work.now,
                "created_by": work.actor.id,
            }
        )
        file_rows.extend(rows := [file_row(work, record.id, file) for file in new.added])
        if any(row["condition"] is Condition.UNCHECKED for row in rows):
            unchecked.add(record.id)
        file_ids = [*(file.blob.id for file in new.added), *new.kept]
        component_rows.extend(
            {
                "record_id": record.id,
                "version": new.number,
                "position": position,
                "file_id": file_id,
            }
            for position, file_id in enumerate(file_ids)
        )
    for table, rows in ((versions, version_rows), (files, file_rows), (components, component_rows)):
        if rows:
            work.db.execute(table.insert(), rows)
    if unchecked:
        enqueue(work, INSPECT_FILES, unchecked)


_PARTS = (
    sa.select(files, components.c.version)
    .join(components, components.c.file_id == files.c.id)
    .where(components.c.record_id == sa.bindparam("id"))
    .order_by(components.c.position)
)
_VERSIONS = (
    versions.select()
    .where(versions.c.record_id == sa.bindparam("id"))
    .order_by(versions.c.number.desc())
)


def versions_of(actor: Actor, record_id: int) -> list[Version]:
    """Return a record's versions, newest first.

    Authorizes: what the actor may not see raises `NotFound`.
    """
    with reading(actor) as work:
        record = fetch_item(work, record_id, Right.READ, Kind.RECORD)
        parts = work.db.execute(_PARTS, {"id": record.id}).all()
        by_version = defaultdict(list)
        for part, file in zip(parts, open_file_rows(work, parts), strict=True):
            by_version[part.version].append(file)

        def note_of(number: int, sealed: bytes | None) -> str:
            if not sealed or record.damaged:
                return ""
            return work.key(record.key_id).open(sealed, record.id, f"version.{number}").decode()

        return [
            Version(
                row.number,
                row.final,
                row.created_at,
                row.created_by,
                note_of(row.number, row.note),
                by_version[row.number],
            )
            for row in work.db.execute(_VERSIONS, {"id": record.id}).all()
        ]
