"""Keeping each target in step with the destructions, the holds and the master key."""

import heapq
from collections.abc import Callable, Collection, Iterator
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import sqlalchemy as sa

from muniment.backup.copy_blobs import copy_blobs
from muniment.backup.format.folder import SNAPSHOT_PARTS, Folder
from muniment.backup.format.frames import DamagedBackup
from muniment.backup.format.keyring import EPOCH, Entry, Head, Keyring
from muniment.backup.format.keyring_v1 import OldKeyring, has_old_keyring, remove_old_keyring
from muniment.backup.format.label import has_label, write_label
from muniment.backup.format.open_target import not_there, open_own
from muniment.backup.format.snapshot_outline import Contents, blobs_where
from muniment.backup.hold_exchange import holds_changed_since, send_holds, take_foreign_holds
from muniment.backup.late_disks import catch_up_late
from muniment.backup.learn_from_target import keys_in_use
from muniment.backup.target_ownership import (
    Connected,
    HasRival,
    connected,
    identify,
    own_counters,
    trail_to,
    unknown_tombstones,
)
from muniment.backup.targets import (
    Target,
    another_disk,
    known_paths,
    known_targets,
    label_for,
    root_digest,
    set_columns,
)
from muniment.backup.withheld_destructions import reopen_uncleared, withheld_from, withheld_message
from muniment.base.errors import Invalid, NotLive, Unavailable
from muniment.base.messages import Message
from muniment.kernel import audit_chain
from muniment.kernel.actor import Actor
from muniment.kernel.live_status import is_mere_copy, location_of
from muniment.kernel.unit_of_work import Work, changing, reading
from muniment.storage.column_types import among
from muniment.storage.counters import read_counter
from muniment.storage.tables.items import files
from muniment.storage.tombstones import (
    KEYRING_LOCK,
    Owner,
    Tombstone,
    newest_destruction,
    read_tombstones,
    tombstones,
)

Wanted = Callable[[int], bool]
"""Whether the key with this id belongs in a keyring."""
_OUT_OF_REACH = (Unavailable, Invalid, NotLive)


def head_now(work: Work) -> Head:
    return Head(
        own_counters(work),
        [target.as_sibling for target in known_targets(work)],
        location_of(work.installation),
        link := audit_chain.read_head(work.db),
        work.now,
        trail_to(work, link),
    )


def all_entries(work: Work, wanted: Wanted, withheld: Collection[int] = ()) -> Iterator[Entry]:
    """The wanted keys and the tombstones, in the order of their ids."""
    successors = set(work.db.scalars(sa.select(tombstones.c.successor_key_id)))
    vault = work.installation.vault
    keys = (key for key in vault.wrapped_keys() if key.id in successors or wanted(key.id))
    buried = read_tombstones(work.db, _not_among(withheld))
    return heapq.merge(keys, buried, key=lambda entry: entry[0])


def _not_among(numbers: Collection[int]) -> sa.ColumnElement[bool]:
    return ~among(sa.func.coalesce(tombstones.c.destruction, 0), numbers)


def _needed_by_snapshots(work: Work, folder: Folder) -> Wanted:
    """Every key, but those of items and files that are in none of its snapshots."""
    unused = Contents.of_database(work.db).key_ids()
    try:
        for snapshot_id in folder.snapshot_ids():
            unused -= Contents.of_snapshot(folder, snapshot_id).key_ids()
    except DamagedBackup:
        unused = set()
    return lambda key_id: key_id not in unused


def _not_yet_there(work: Work, found: Connected, withheld: Collection[int]) -> list[Tombstone]:
    # The numbers of destructions start again after a take-over, so then they say nothing.
    cleared = found.target.cleared if found.is_claimed else 0
    number = tombstones.c.destruction
    due = (number > cleared) | among(number, found.target.withheld)
    return list(read_tombstones(work.db, due, _not_among(withheld)))


def update_target(actor: Actor, found: Connected, wanted: Wanted | None = None) -> list[Message]:
    """The one way to write a keyring. With `wanted`, it also gains those keys. Returns warnings."""
    installation, target, folder = actor.installation, found.target, found.backup.folder
    vault, disk, keyring = installation.vault, folder.disk(), found.backup.keyring
    has_lost_head = keyring.head is None and bool(folder.snapshot_ids())
    if not found.is_claimed:
        catch_up_late(actor, found.backup)
    if isinstance(keyring, OldKeyring):
        keyring = keyring.converted(vault.is_whole)
    backup = replace(found.backup, keyring=keyring)
    send_holds(actor, backup, as_writer=True, thorough=wanted is not None)
    with installation.database.lock(KEYRING_LOCK, wait=True), reading(actor) as work:
        withheld = withheld_from(work, keyring)
        buried = _not_yet_there(work, found, withheld)
        successors = vault.wrapped_keys([one.successor_key_id or 0 for one in buried])
        keyring.add_few([*successors, *buried], vault.is_whole)
        revived = set() if found.is_claimed else _revive_keys(work, keyring)
        if wanted:
            keyring.add_many(all_entries(work, wanted, withheld), vault.is_whole)
        if is_rebuilt := has_lost_head or bool(keyring.lost):
            needed = _needed_by_snapshots(work, folder)
            keyring.add_many(all_entries(work, needed, withheld), vault.is_whole)
        if folder.disk() != disk:  # It was unmounted under our hands.
            raise not_there(folder.path)
        keyring.commit(head_now(work), after=target.generation)
        cleared, blobs = (
            newest_destruction(work.db),
            blobs_where(work.db, among(files.c.key_id, revived)),
        )
    copy_blobs(vault, blobs, installation.blobs, folder.blobs)
    folder.blobs.erase([one.owner_id for one in buried if one.owner is Owner.FILE])
    root = root_digest(installation)
    _finish_files(actor, found)
    with changing(actor) as work:
        progress = {"cleared": cleared, "withheld": withheld, "generation": keyring.generation}
        set_columns(work, target.id, root=root, disk=disk, **progress)
        if withheld:
            reopen_uncleared(work, replace(target, cleared=cleared, withheld=withheld), keyring)
    if is_rebuilt:
        return [
            Message("The keyring was missing or damaged, and has been made anew from the vault.")
        ]
    return []


def _revive_keys(work: Work, keyring: Keyring) -> set[int]:
    """What another installation destroyed there, and we have kept, goes back in."""
    key_ids = keys_in_use(work, unknown_tombstones(work, keyring))
    keyring.overwrite(work.installation.vault.wrapped_keys(key_ids))
    return key_ids


def _finish_files(actor: Actor, found: Connected) -> None:
    """For a target of format 1, writing the label is the moment at which it is converted."""
    folder = found.backup.folder
    for snapshot_id in folder.snapshot_ids() if found.backup.is_old else ():
        for part in SNAPSHOT_PARTS:
            folder.mend(f"snapshots/{snapshot_id}/{part}")
    if not has_label(folder.path, label := label_for(actor.installation, found.target.id)):
        write_label(folder.path, label)
    if has_old_keyring(folder):
        remove_old_keyring(folder)
    folder.drop_half_written()


def _is_behind(work: Work, found: Connected) -> bool:
    target, backup, head = found.target, found.backup, found.backup.keyring.head
    if head is None or head.epoch != read_counter(work.db, EPOCH):
        return True
    if target.cleared < newest_destruction(work.db) or target.root != root_digest(
        work.installation
    ):
        return True
    if backup.is_old:  # Release 0.1.0 can read it for as long as there is nothing to write.
        ends = [one.checkpoint[0] for one in backup.folder.snapshots()[0] if one.checkpoint]
        return holds_changed_since(work, max(ends, default=0))
    return (
        head.counters != own_counters(work)
        or head.targets != [one.as_sibling for one in known_targets(work)]
        or not has_label(backup.path, label_for(work.installation, target.id))
        or (bool(target.withheld) and withheld_from(work, backup.keyring) != target.withheld)
    )


def _learn_from(actor: Actor, path: Path) -> None:
    found = identify(actor, path)
    if found.is_claimed:
        take_foreign_holds(actor, found.backup)
        return
    with reading(actor) as work:
        is_behind = _is_behind(work, found)
    if is_behind:
        catch_up_late(actor, found.backup)


def learn_from_targets(actor: Actor) -> list[Path]:
    """Before any target loses a key, every target is heard. Returns the known folders."""
    with reading(actor) as work:
        paths = [] if is_mere_copy(work) else known_paths(work)
    for path in paths:
        with suppress(*_OUT_OF_REACH):
            _learn_from(actor, path)
    return paths


def _sync(actor: Actor, path: Path) -> None:
    try:
        found = identify(actor, path)
    except HasRival:
        if not (backup := open_own(actor.installation, path)).is_old:
            send_holds(actor, backup, as_writer=False)
        raise
    if not found.backup.is_old:  # A hold does not wait for a backup that is running.
        send_holds(actor, found.backup, as_writer=True)
    with reading(actor) as work:
        is_behind = _is_behind(work, found)
    if is_behind:
        with connected(actor, path, wait=False) as found:
            update_target(actor, found)


def _note_uncleared(actor: Actor, path: Path) -> None:
    """A disk that can be read but not written to, such as a copy that is mounted read-only."""
    found = identify(actor, path)
    with reading(actor) as work:
        if found.target.cleared >= newest_destruction(work.db):
            return
    with changing(actor) as work:
        reopen_uncleared(work, found.target, found.backup.keyring)


def sync_targets(actor: Actor) -> dict[Path, Message]:
    """Write to each target what it lacks. Returns why that failed, by folder."""
    failed = {}
    for path in learn_from_targets(actor):
        try:
            _sync(actor, path)
        except _OUT_OF_REACH as error:
            failed[path] = error.message
            with suppress(*_OUT_OF_REACH):
                _note_uncleared(actor, path)
    return failed


def why_behind(target: Target, failed: dict[Path, Message]) -> Message:
    """If its folder was written to and it is still behind, another disk is in its place."""
    return failed.get(target.path) or another_disk(target).message


def clear_targets(actor: Actor, numbers: Collection[int]) -> dict[int, list[Message]]:
    """Take these destructions to every target. Returns what each still waits for."""
    with reading(actor) as work:
        if is_mere_copy(work):
            waits = Message("A restored copy leaves the backups alone until `muniment take-over`.")
            return {number: [waits] for number in numbers}
    failed = sync_targets(actor)
    with reading(actor) as work:
        known = known_targets(work)
    left: dict[int, list[Message]] = {number: [] for number in numbers}
    for target in known:
        for number in numbers:
            if target.cleared < number or (number in target.withheld and target.path in failed):
                left[number].append(why_behind(target, failed))
            elif number in target.withheld:
                left[number].append(withheld_message(target))
    return left
