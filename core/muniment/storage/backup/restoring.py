"""Restoring a snapshot into an empty home, and making that copy the live installation."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

import sqlalchemy as sa

from muniment.access.actor import Actor
from muniment.access.authority import require
from muniment.access.permissions import MANAGE_BACKUPS
from muniment.accounts.actors import console_actor
from muniment.audit.actions import PART_RESTORED, RESTORED, TAKEN_OVER
from muniment.audit.chain import Link
from muniment.audit.checkpoint import LogAltered, advance_checkpoint, write_checkpoint
from muniment.audit.work import Work, changing, reading
from muniment.clock import Clock
from muniment.errors import Conflict, Invalid, SetupError, Unavailable
from muniment.ids import format_id
from muniment.installation import Installation
from muniment.plugins.discovery import installed_plugins
from muniment.plugins.host import history_of
from muniment.provisioning import bring_plugins_up_to_date, building
from muniment.records.models import Kind, absent_files, files, items, reserved_references
from muniment.retention.repeating import apply_tombstones
from muniment.services.definitions import load_settings, store
from muniment.storage.backup.contents import Blob, Choice, Contents
from muniment.storage.backup.copying import copy_blobs
from muniment.storage.backup.folder import Folder, Scope, Snapshot, read_label
from muniment.storage.backup.frames import DamagedBackup, in_batches
from muniment.storage.backup.keyring import EPOCH, Head, read_keyring
from muniment.storage.backup.standing import Restoration
from muniment.storage.backup.tables import load_tables
from muniment.storage.backup.targets import adopt, known_targets, reach, remember
from muniment.storage.counters import read_counter, set_counter
from muniment.storage.database import Database
from muniment.storage.home import Config, Home
from muniment.storage.master_key import read_master_key
from muniment.storage.migrate import MAIN_HISTORY, VAULT_HISTORY
from muniment.storage.sealing import Key
from muniment.storage.tombstones import Tombstone, tombstones
from muniment.storage.vault import RootKey, Vault, WrappedKey


@dataclass(frozen=True)
class Restored:
    snapshot: Snapshot
    erased: int
    """How many of its items have been destroyed or anonymised since."""
    notes: list[str]
    faults: list[str]


def open_backup(path: Path, master: Key) -> tuple[RootKey, Folder]:
    if (label := read_label(path)) is None:
        raise SetupError("%(path)s is not a backup: it has no target.json.", path=path)
    if not (root := RootKey.unwrap(((label.installation_id, one) for one in label.roots), master)):
        raise SetupError(
            "This master key does not open the backup: it belongs to another installation, or the "
            "key was replaced. A backup that was out of reach at that time opens with the old key."
        )
    return root, Folder(path.resolve(), root.derive("backups"))


def _chosen(folder: Folder, snapshot_id: str | None) -> Snapshot:
    snapshots, damaged = folder.snapshots()
    known = ", ".join(snapshot.id for snapshot in snapshots) or "none"
    if snapshot_id is not None:
        if snapshot_id not in folder.snapshot_ids():
            raise SetupError("There is no such snapshot. There are: %(known)s.", known=known)
        return folder.snapshot(snapshot_id)
    whole = [snapshot for snapshot in snapshots if snapshot.scope is Scope.WHOLE] or snapshots
    if later := [one for one in damaged if not whole or one > whole[-1].id]:
        raise SetupError(
            "The snapshot %(id)s is damaged. Name another with --snapshot: %(known)s.",
            id=later[-1],
            known=known,
        )
    if not whole:
        raise SetupError("The backup in %(path)s has no snapshot yet.", path=folder.path)
    return whole[-1]


def restore(
    home: Home,
    config: Config,
    source: Path,
    master_key: Path,
    snapshot_id: str | None = None,
    choice: Choice | None = None,
    clock: Clock | None = None,
) -> Restored:
    """It writes nothing to the backup. If it fails or is cut off, it can be run again."""
    master = read_master_key(master_key)
    root, folder = open_backup(source, master)
    if home.path.resolve().is_relative_to(folder.path):
        raise SetupError("The home cannot be inside the backup.")
    snapshot = _chosen(folder, snapshot_id)
    everything = Contents.of_snapshot(folder, snapshot.id)
    contents = everything.part(choice or Choice())
    with building(home, config, master) as (database, keys, _):
        with keys.write() as db:
            VAULT_HISTORY.upgrade(db)
        _load(database, folder, snapshot, everything.ids() - contents.ids())
        vault = Vault.create(keys, master, root)
        with Installation(home, config, database, vault, clock or Clock()) as installation:
            head, buried = _take_keys(installation, folder)
            if snapshot.checkpoint:
                write_checkpoint(installation, Link(*snapshot.checkpoint))
            whole = snapshot.scope is Scope.WHOLE and contents is everything
            with changing(actor := console_actor(installation)) as work:
                _take_marks(work, folder, head, snapshot.sequence)
                _reserve(work, contents.references())
                set_counter(work.db, EPOCH, epoch := read_counter(work.db, EPOCH) + 1)
                origin = replace(
                    load_settings(work, Restoration),
                    is_copy=True,
                    partial=not whole,
                    folder=str(folder.path),
                    snapshot=snapshot.id,
                    sequence=snapshot.sequence,
                )
                store(work, origin)
                values = {"folder": origin.folder, "snapshot": snapshot.id, "epoch": epoch}
                work.audit(RESTORED if whole else PART_RESTORED, new=values)
                erased = apply_tombstones(work, buried)
            notes = [*bring_plugins_up_to_date(actor, absent_too=False), *_in_stubs(actor)]
            return Restored(snapshot, erased, notes, _finish(installation, folder))


def _load(database: Database, folder: Folder, snapshot: Snapshot, left_out: set[int]) -> None:
    plugins = [name for name in installed_plugins() if f"{name}_version" in snapshot.revisions]
    with database.write() as db:
        for history in (MAIN_HISTORY, *map(history_of, plugins)):
            history.has_more_than(revision := snapshot.revisions[history.version_table])
            history.upgrade(db, revision)
        load_tables(db, folder.read(f"snapshots/{snapshot.id}/tables"), left_out)
        MAIN_HISTORY.upgrade(db)


def _take_keys(installation: Installation, folder: Folder) -> tuple[Head, list[Tombstone]]:
    """Those of newer snapshots too, so that a lost keyring can be made anew from the vault."""
    with installation.database.read() as db:
        dead = set(db.scalars(sa.select(tombstones.c.key_id)))
    (head, entries), buried = read_keyring(folder), list[Tombstone]()
    for batch in in_batches(entries, 5000):
        buried.extend(entry for entry in batch if isinstance(entry, Tombstone))
        keys = [entry for entry in batch if isinstance(entry, WrappedKey) and entry.id not in dead]
        present = installation.vault.present(key.id for key in keys)
        installation.vault.take_in([key for key in keys if key.id not in present])
    return head, buried


def _take_marks(work: Work, folder: Folder, head: Head, since: int) -> None:
    for name, value in head.counters.items():
        set_counter(work.db, name, max(value, read_counter(work.db, name)))
    known = {target.id for target in known_targets(work)}
    for target_id, path in head.targets:
        if target_id not in known:
            remember(work, target_id, Path(path))
    for snapshot in folder.snapshots()[0]:
        if snapshot.sequence > since:  # Counters do not cover the references that people typed.
            with suppress(DamagedBackup):
                later = Contents.of_snapshot(folder, snapshot.id)
                _reserve(work, later.references())
                _note_absent(work, later.blobs)


def _note_absent(work: Work, blobs: list[Blob]) -> None:
    known = {
        *work.db.scalars(sa.select(files.c.id)),
        *work.db.scalars(sa.select(absent_files.c.id)),
    }
    records = set(work.db.scalars(sa.select(items.c.id).where(items.c.kind == Kind.RECORD)))
    rows = [
        {"id": blob.id, "record_id": blob.record_id, "key_id": blob.key_id}
        for blob in blobs
        if blob.id not in known and blob.record_id in records
    ]
    if rows:
        work.db.execute(absent_files.insert(), rows)


def _reserve(work: Work, references: set[str]) -> None:
    for column in (items.c.reference, reserved_references.c.reference):
        references = references.difference(work.db.scalars(sa.select(column)))
    if references:
        work.db.execute(reserved_references.insert(), [{"reference": one} for one in references])


def _in_stubs(actor: Actor) -> Iterator[str]:
    parent = items.alias()
    query = sa.select(items.c.reference, parent.c.reference).where(
        parent.c.id == items.c.parent_id, parent.c.kind == Kind.STUB, items.c.kind != Kind.STUB
    )
    with reading(actor) as work:
        rows = work.db.execute(query).all()
    return (
        f"{row[0]} stands in {row[1]}, which was destroyed without it. Move it." for row in rows
    )


def _finish(installation: Installation, folder: Folder) -> list[str]:
    with installation.database.read() as db:
        contents = Contents.of_database(db)
    references = {node.id: node.reference for node in contents.nodes}
    faults = [
        f"record {references[blob.record_id]}: blob {format_id(blob.id)} is missing or damaged"
        for blob in copy_blobs(installation.vault, contents.blobs, folder.blobs, installation.blobs)
    ]
    try:
        advance_checkpoint(installation)
    except LogAltered as error:
        faults.append(str(error))
    return faults


def take_over(actor: Actor) -> tuple[Restoration, list[str]]:
    """Catch up with what each target has learnt since the restore, and go live.

    Returns what it was restored from, and why any target could not be read.
    """
    installation, unread = actor.installation, []
    with changing(actor) as work:
        require(work, MANAGE_BACKUPS)
        if not (origin := load_settings(work, Restoration)).is_copy:
            raise Conflict("This is the live installation already.")
        with suppress(Invalid, Unavailable):
            if read_label(Path(origin.folder)):
                adopt(work, Path(origin.folder))
        targets = known_targets(work)
    for target in targets:
        try:
            head, buried = _take_keys(installation, folder := reach(installation, target))
            with changing(actor) as work:
                since = origin.sequence if str(target.path) == origin.folder else 0
                _take_marks(work, folder, head, since)
                apply_tombstones(work, buried)
        except Unavailable as error:
            unread.append(str(error))
    with changing(actor) as work:
        store(work, replace(origin, is_copy=False))
        work.audit(TAKEN_OVER, new={"snapshot": origin.snapshot})
    return origin, unread
