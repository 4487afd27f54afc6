"""What a snapshot has and this installation lacks, because it went on from an earlier state.

Such an item keeps its snapshot from being pruned, and is destroyed with the dossier that it is in.
"""

from collections.abc import Collection, Iterator
from contextlib import suppress
from datetime import datetime

import sqlalchemy as sa

from muniment.backup.format.folder import Snapshot
from muniment.backup.format.frames import DamagedBackup, in_batches
from muniment.backup.format.open_target import Backup
from muniment.backup.format.snapshot_outline import Contents
from muniment.kernel import audit_chain
from muniment.kernel.live_status import restoration_of
from muniment.kernel.unit_of_work import Work
from muniment.retention.destruction.absent_records import Absent, absent_where, absent_within
from muniment.retention.destruction.grounds import Ground
from muniment.storage.column_types import among
from muniment.storage.tables.backups import absent_keys
from muniment.storage.tables.items import Kind, files, items, reserved_references
from muniment.storage.tables.retention import destructions
from muniment.storage.tombstones import Owner, tombstones
from muniment.storage.vault import WrappedKey


def lineage_of_absent(work: Work) -> dict[int, list[int]]:
    """For each absent item and file: itself and its holders, up to the first that is here.

    Also for one that has been destroyed, since a hold on it can still come to light.
    """
    rows = work.db.execute(absent_keys.select().order_by(absent_keys.c.seen_at.nulls_first()))
    parents = {row.owner_id: row.parent_id for row in rows}
    present = set(work.db.scalars(sa.select(items.c.id).where(among(items.c.id, parents))))
    found = {}
    for owner_id in parents.keys() - present:
        line = found[owner_id] = [owner_id]
        while line[-1] not in present and (parent := parents.get(line[-1])) and parent not in line:
            line.append(parent)
    return found


def absent_in_stubs(work: Work) -> dict[int, list[Absent]]:
    """By destruction: what a disk that was away still has of the items that it destroyed.

    One that we only repeated does not count: such a record was moved out before it.
    """
    near = sa.union(sa.select(absent_keys.c.parent_id), sa.select(absent_keys.c.owner_id))
    query = (
        sa.select(items.c.id, sa.func.max(tombstones.c.destruction))
        .join(tombstones, tombstones.c.owner_id == items.c.id)
        .join(destructions, destructions.c.number == tombstones.c.destruction)
        .where(items.c.id.in_(near), items.c.kind == Kind.STUB)
        .where(destructions.c.ground != Ground.RESTORE)
        .group_by(items.c.id)
    )
    found: dict[int, list[Absent]] = {}
    for stub_id, number in work.db.execute(query).all():
        own = absent_where(work, absent_keys.c.owner_id == stub_id)
        if left := [*own, *absent_within(work, [stub_id])]:
            found.setdefault(number, []).extend(left)
    return found


def references_in_use(work: Work, references: Collection[str]) -> set[str]:
    query = sa.select(items.c.reference)
    batches = in_batches(references)
    return {
        one
        for batch in batches
        for one in work.db.scalars(query.where(items.c.reference.in_(batch)))
    }


def reserve(work: Work, references: set[str]) -> None:
    for column in (items.c.reference, reserved_references.c.reference):
        references = references.difference(work.db.scalars(sa.select(column)))
    if references:
        work.db.execute(reserved_references.insert(), [{"reference": one} for one in references])


def is_our_past(work: Work, snapshot: Snapshot) -> bool:
    restored = restoration_of(work).lost_from
    if snapshot.checkpoint is None or (restored and snapshot.made_at > restored):
        return False
    return audit_chain.has_link(work.db, audit_chain.ChainLink(*snapshot.checkpoint))


def _outline(contents: Contents, seen_at: datetime) -> Iterator[Absent]:
    guests = {record_id for record_id, _ in contents.guests}
    for node in contents.nodes:
        # A record that is also in another dossier outlives its own.
        parent_id = None if node.id in guests else node.parent_id
        yield Absent(node.key_id, Owner.ITEM, node.id, parent_id, node.reference, seen_at)
    for blob in contents.blobs:
        yield Absent(blob.key_id, Owner.FILE, blob.id, blob.record_id, None, seen_at)


def note_absent(work: Work, backup: Backup) -> None:
    """Read the snapshots that are not from this installation's own past."""
    is_partial = restoration_of(work).partial
    snapshots = [
        one for one in backup.folder.snapshots()[0] if is_partial or not is_our_past(work, one)
    ]
    if not snapshots:
        return
    own = {
        key_id
        for table in (items, files, tombstones)
        for key_id in work.db.scalars(sa.select(table.c.key_id))
    }
    noted = {row.key_id: row.seen_at for row in work.db.execute(absent_keys.select())}
    found: dict[int, Absent] = {}
    for snapshot in sorted(snapshots, key=lambda one: one.made_at):
        with suppress(DamagedBackup):
            contents = Contents.of_snapshot(backup.folder, snapshot.id)
            reserve(work, contents.references())  # Counters do not cover those that were typed.
            for one in _outline(contents, snapshot.made_at):
                last_seen = noted.get(one.key_id)
                if one.key_id not in own and not (last_seen and last_seen >= snapshot.made_at):
                    found[one.key_id] = one
    readable = [
        found[key_id]._asdict()
        for key_id, entry in backup.keyring.find(found).items()
        if isinstance(entry, WrappedKey)
    ]
    if readable:
        stale = among(absent_keys.c.key_id, (row["key_id"] for row in readable))
        work.db.execute(absent_keys.delete().where(stale))
        work.db.execute(absent_keys.insert(), readable)
