"""Holding every stored file against its hash, and looking for files that belong to nothing."""

import hashlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime
from enum import StrEnum

import sqlalchemy as sa

from muniment.access.permission_checks import holds, require, require_permission
from muniment.backup.format.frames import in_batches
from muniment.base.errors import Unavailable
from muniment.base.ids import format_id, new_id
from muniment.base.messages import N_
from muniment.base.text import clean_line
from muniment.kernel.actor import Actor
from muniment.kernel.audit_actions import FIXITY_CHECKED
from muniment.kernel.permissions import MANAGE_BACKUPS, VERIFY
from muniment.kernel.unit_of_work import Work, changing, reading
from muniment.records.files.stored_files import StoredFile, open_file_rows, stored_bytes
from muniment.storage.column_types import among, moment_of
from muniment.storage.encryption import BrokenSeal
from muniment.storage.tables.audit import events
from muniment.storage.tables.backups import findings
from muniment.storage.tables.items import files, items

_BATCH = 500


class Fault(StrEnum):
    MISSING = "missing"
    CHANGED = "changed"
    DIFFERENT = "different"
    KEYLESS = "keyless"
    STRAY = "stray"

    @property
    def label(self) -> str:
        return {
            "missing": N_("is missing or cannot be read"),
            "changed": N_("was changed or cut short"),
            "different": N_("differs from its hash or size"),
            "keyless": N_("has lost its key, or its sealed values changed"),
            "stray": N_("belongs to no record"),
        }[self]


@dataclass(frozen=True)
class Finding:
    fault: Fault
    file_id: int | None
    name: str
    """The record's reference; for a stray file, its path in the store."""

    def __str__(self) -> str:
        what = f"record {self.name}: blob {format_id(self.file_id)}" if self.file_id else self.name
        return f"{what} {self.fault.label}"


def damaged_files(actor: Actor, only: sa.ColumnElement[bool] | None = None) -> Iterator[Finding]:
    last = 0
    listed = sa.select(files, items.c.reference).outerjoin(items, items.c.id == files.c.record_id)
    listed = listed if only is None else listed.where(only)
    while True:
        with reading(actor) as work:
            query = listed.where(files.c.id > last).order_by(files.c.id).limit(_BATCH)
            rows = work.db.execute(query).all()
            batch = [
                (row.reference, file, stored_bytes(work, file) if file.sha256 else None)
                for row, file in zip(rows, open_file_rows(work, rows), strict=True)
            ]
        if not batch:
            return
        last = rows[-1].id
        for reference, file, content in batch:
            if (fault := _fault_of(file, content)) and _still_stored(actor, [file.id]):
                yield Finding(fault, file.id, reference or "(missing)")


def _fault_of(file: StoredFile, content: Iterator[bytes] | None) -> Fault | None:
    if content is None:
        return Fault.KEYLESS
    digest, length = hashlib.sha256(), 0
    try:
        for chunk in content:
            digest.update(chunk)
            length += len(chunk)
    except BrokenSeal:
        return Fault.CHANGED
    except Unavailable:
        return Fault.MISSING
    return None if (digest.hexdigest(), length) == (file.sha256, file.size) else Fault.DIFFERENT


def _still_stored(actor: Actor, ids: Sequence[int]) -> set[int]:
    with reading(actor) as work:
        return set(work.db.scalars(sa.select(files.c.id).where(among(files.c.id, ids))))


def _strays(actor: Actor) -> list[Finding]:
    store, suspects = actor.installation.blobs, list[tuple[int, str]]()
    for batch in in_batches(store.listed(), 5000):
        stored = _still_stored(actor, [blob_id for blob_id, _ in batch])
        suspects.extend(found for found in batch if found[0] not in stored)
    with changing(actor):  # Waits for a capture that has kept its blob and is about to commit.
        stored = _still_stored(actor, [blob_id for blob_id, _ in suspects])
    return [
        Finding(Fault.STRAY, None, clean_line(path))
        for blob_id, path in suspects
        if blob_id not in stored and (not blob_id or store.size_of(blob_id) is not None)
    ]


def note_findings(work: Work, found: Sequence[Finding]) -> None:
    work.db.execute(findings.delete())
    if found:
        work.db.execute(findings.insert(), [vars(one) | {"id": new_id()} for one in found])


def check_fixity(actor: Actor) -> list[Finding]:
    """A stray file is reported and never removed: it may be a record of a newer database."""
    require_permission(actor, VERIFY)
    found = [*damaged_files(actor), *_strays(actor)]
    with changing(actor) as work:
        note_findings(work, found)
        work.audit(FIXITY_CHECKED, new={"faults": len(found)})
    return found


def last_check(actor: Actor) -> tuple[datetime | None, list[Finding]]:
    with reading(actor) as work:
        if not holds(work, MANAGE_BACKUPS):
            require(work, VERIFY)
        checked = sa.select(events.c.at).where(events.c.action == FIXITY_CHECKED.name)
        at = work.db.scalar(checked.order_by(events.c.number.desc()).limit(1))
        rows = work.db.execute(findings.select().order_by(findings.c.fault, findings.c.name))
        found = [Finding(Fault(row.fault), row.file_id, row.name) for row in rows]
    return moment_of(at) if at else None, found
