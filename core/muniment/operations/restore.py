"""Restoring a snapshot into an empty home, as a copy or as a fork. It writes to no target."""

from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import NamedTuple

import sqlalchemy as sa

from muniment.accounts.actors import console_actor
from muniment.audit.row_baseline import ensure_baseline
from muniment.backup.copy_blobs import copy_blobs
from muniment.backup.find_absent_records import reserve
from muniment.backup.format.database_dump import load_tables
from muniment.backup.format.folder import Folder, Scope, Snapshot
from muniment.backup.format.frames import damaged
from muniment.backup.format.keyring import EPOCH, Head
from muniment.backup.format.open_target import (
    Backup,
    chosen_snapshot,
    open_with_master_key,
    open_with_root_key,
)
from muniment.backup.format.snapshot_outline import Choice, Contents
from muniment.backup.replay_after_restore import (
    Replayed,
    ReplaySource,
    gather_keys,
    reachable,
    replay,
)
from muniment.backup.targets import Target, known_targets, recognise, set_columns
from muniment.base.clock import Clock
from muniment.base.errors import SetupError
from muniment.base.ids import format_id
from muniment.base.messages import Message
from muniment.base.text import some_of
from muniment.kernel import audit_chain
from muniment.kernel.actor import Actor
from muniment.kernel.audit_actions import PART_RESTORED, RESTORED
from muniment.kernel.audit_checkpoint import LogAltered, advance_checkpoint, write_checkpoint
from muniment.kernel.installation import Installation
from muniment.kernel.live_status import Restoration, change_restoration, restoration_of
from muniment.kernel.plugin_host.discovery import installed_plugins
from muniment.kernel.plugin_host.host import history_of
from muniment.kernel.unit_of_work import Work, changing, reading, write_events
from muniment.operations.fork import become_fork, inherit_keys
from muniment.operations.init import bring_plugins_up_to_date, building
from muniment.operations.recovery_summary import Summary, summarise
from muniment.storage.column_types import among
from muniment.storage.counters import read_counter, set_counter
from muniment.storage.data_folder import Config, Home
from muniment.storage.database import Database
from muniment.storage.encryption import Key
from muniment.storage.master_key import read_master_key
from muniment.storage.migrate import MAIN_HISTORY, VAULT_HISTORY
from muniment.storage.tables.backups import targets
from muniment.storage.tables.items import Kind, items
from muniment.storage.vault import RootKey, Vault


class EmptyStores(NamedTuple):
    home: Home
    config: Config
    database: Database
    vault: Database
    master: Key


@dataclass(frozen=True)
class Origin:
    """What to restore, and how."""

    root: RootKey
    backup: Backup
    snapshot: Snapshot
    choice: Choice
    fork: bool = False
    alone: bool = False
    """Read no other target."""


@dataclass(frozen=True)
class Restored:
    snapshot: Snapshot
    replayed: Replayed
    summary: Summary
    unread: Sequence[Target]
    """The other targets that were not connected."""
    notes: Sequence[str]
    faults: Sequence[Message]


def restore(
    home: Home,
    config: Config,
    source: Path,
    master_key: Path,
    snapshot_id: str | None = None,
    choice: Choice | None = None,
    *,
    fork: bool = False,
    clock: Clock | None = None,
) -> Restored:
    """If it fails or is cut off, it can be run again."""
    master = read_master_key(master_key)
    root, backup = open_with_master_key(source, master)
    if home.path.resolve().is_relative_to(backup.path):
        raise SetupError("The home cannot be inside the backup.")
    has_key = not home.is_installed() and home.master_key.exists()
    if fork and has_key and read_master_key(home.master_key) == master:
        raise SetupError(
            "A fork gets a master key of its own, but %(path)s is the original's. Move it out of "
            "the new home, or unset MUNIMENT_MASTER_KEY_FILE.",
            path=home.master_key,
        )
    origin = Origin(
        root, backup, chosen_snapshot(backup.folder, snapshot_id), choice or Choice(), fork
    )
    with building(home, config, None if fork else master) as (database, vault, own_master):
        return fill(
            EmptyStores(home, config, database, vault, own_master), origin, clock or Clock()
        )


def fill(stores: EmptyStores, origin: Origin, clock: Clock) -> Restored:
    folder, snapshot = origin.backup.folder, origin.snapshot
    everything = Contents.of_snapshot(folder, snapshot.id)
    contents = everything.part(origin.choice)
    with stores.vault.write() as db:
        VAULT_HISTORY.upgrade(db)
    _load(stores.database, folder, snapshot, everything.ids() - contents.ids())
    vault = Vault.create(
        stores.vault, stores.master, RootKey.generate() if origin.fork else origin.root
    )
    with Installation(stores.home, stores.config, stores.database, vault, clock) as installation:
        sources = _sources(stores.database, origin)
        other_root = origin.root if origin.fork else None
        gather_keys(installation, sources, other_root)
        if origin.fork:
            inherit_keys(installation, origin.root)
        if snapshot.checkpoint:
            write_checkpoint(installation, audit_chain.ChainLink(*snapshot.checkpoint))
        with stores.database.read() as db:
            end_of_log = audit_chain.read_head(db)
        with changing(actor := console_actor(installation)) as work:
            is_whole = snapshot.scope is Scope.WHOLE and contents is everything
            _begin_epoch(work, origin, end_of_log, is_whole=is_whole)
            reserve(work, contents.references())
            replayed = replay(work, sources, other_root)
            unread = _note_targets(work, sources)
            write_events(work)
            ensure_baseline(work)
            summary = summarise(work)
            if origin.fork:
                become_fork(work)
        notes = [*bring_plugins_up_to_date(actor, absent_too=False), *_in_stubs(actor)]
        faults = _finish(installation, sources, replayed)
        return Restored(snapshot, replayed, summary, unread, notes, faults)


def _load(database: Database, folder: Folder, snapshot: Snapshot, left_out: set[int]) -> None:
    plugins = [name for name in installed_plugins() if f"{name}_version" in snapshot.revisions]
    with database.write() as db:
        for history in (MAIN_HISTORY, *map(history_of, plugins)):
            history.has_more_than(revision := snapshot.revisions[history.version_table])
            history.upgrade(db, revision)
        load_tables(db, folder.read(f"snapshots/{snapshot.id}/tables"), left_out)
        MAIN_HISTORY.upgrade(db)


def _sources(database: Database, origin: Origin) -> list[ReplaySource]:
    """The backup itself, and each other target within reach, for its holds and to fill gaps."""
    installation_id, secret = origin.root.installation_id, origin.root.derive("backups")
    # Anew, since a running installation may have written to it while the tables were loaded.
    first = open_with_root_key(origin.backup.path, installation_id, secret) or origin.backup
    head = first.keyring.head or Head()
    if not (paths := [Path(sibling.path) for sibling in head.targets]):
        with database.read() as db:
            paths = [Path(path) for path in db.scalars(sa.select(targets.c.path))]
    # A copy can be looked at before a take-over destroys anything in it. A fork never takes over.
    others = [
        ReplaySource(one, (one.keyring.head or head).epoch == head.epoch, replays=origin.fork)
        for one in reachable(installation_id, secret, [] if origin.alone else paths)
        if one.path != first.path
    ]
    return [ReplaySource(first, is_our_line=True), *others]


def _begin_epoch(
    work: Work, origin: Origin, end_of_log: audit_chain.ChainLink, *, is_whole: bool
) -> None:
    head = origin.backup.keyring.head or Head()
    set_counter(work.db, EPOCH, epoch := max(head.epoch, read_counter(work.db, EPOCH)) + 1)
    state = Restoration(
        is_copy=True,
        is_fork=restoration_of(work).is_fork,  # The backup of a fork never becomes the real thing.
        partial=not is_whole,
        folder=str(origin.backup.path),
        snapshot=origin.snapshot.id,
        since_event=end_of_log.number,
        lost_from=origin.snapshot.made_at,
    )
    fresh = asdict(state)
    change_restoration(
        work, **{name: fresh[name] for name in fresh.keys() - {"id", "key_id", "revision"}}
    )
    values = {"folder": state.folder, "snapshot": state.snapshot, "epoch": epoch}
    work.audit(RESTORED if is_whole else PART_RESTORED, new=values)


def _note_targets(work: Work, sources: Sequence[ReplaySource]) -> list[Target]:
    """The backup knows them better than its snapshot does. Returns those that were not read."""
    backup = sources[0].backup
    head, disk = backup.keyring.head, backup.folder.disk()
    if head and head.link and not audit_chain.has_link(work.db, head.link):
        heads = (source.backup.keyring.head or Head() for source in sources)
        listed = {sibling.id for one in heads for sibling in one.targets}
        work.db.execute(targets.delete().where(~among(targets.c.id, listed)))
        for sibling in head.targets:
            schedule = {
                name: getattr(sibling, name) for name in ("scope", "every_hours", "keep_days")
            }
            set_columns(work, sibling.id, **schedule)
    elsewhere = {source.backup.path for source in sources}
    for target in known_targets(work):
        is_this_disk = disk and target.disk and disk.created == target.disk.created
        if (
            is_this_disk
            and backup.label
            and backup.label.id == target.id
            and target.path not in elsewhere
        ):
            set_columns(work, target.id, path=str(backup.path))  # It is mounted in a new place.
    read = set()
    for source in sources:
        target, (snapshots, _) = recognise(work, source.backup), source.backup.folder.snapshots()
        made_at = max((one.made_at for one in snapshots), default=None)
        set_columns(work, target.id, made_at=made_at, tried_at=None, problems=[])
        read.add(target.id)
    return [target for target in known_targets(work) if target.id not in read]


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


def _finish(
    installation: Installation, sources: Sequence[ReplaySource], replayed: Replayed
) -> list[Message]:
    """Copy the files, and name all that is missing."""
    with installation.database.read() as db:
        contents = Contents.of_database(db)
    names = {node.id: node.reference or node.code or "" for node in contents.nodes}
    missing = contents.blobs
    for source in sources:
        missing = copy_blobs(
            installation.vault, missing, source.backup.folder.blobs, installation.blobs
        )
    faults = [
        Message(
            "record %(item)s: blob %(name)s is missing or damaged",
            item=names[blob.record_id],
            name=format_id(blob.id),
        )
        for blob in missing
    ]
    present = installation.vault.present(node.key_id for node in contents.nodes)
    if keyless := [names[node.id] for node in contents.nodes if node.key_id not in present]:
        backup = sources[0].backup
        faults += [damaged(backup.path / name).message for name in sorted(backup.keyring.lost)]
        faults.append(Message("This backup lacks the key of: %(items)s.", items=some_of(keyless)))
    if replayed.lost_under_hold:
        faults.append(lost_under_hold(replayed))
    try:
        advance_checkpoint(installation)
    except LogAltered as error:
        faults.append(error.message)
    return faults


def lost_under_hold(replayed: Replayed) -> Message:
    return Message(
        "Destroyed in spite of a hold, and in no backup that was read: %(items)s. Another backup "
        "may still have it.",
        items=some_of(replayed.lost_under_hold),
    )
