"""Mending the store from the backups, and a backup from the store."""

from collections import deque
from collections.abc import Sequence
from contextlib import suppress

import sqlalchemy as sa

from muniment.access.actor import Actor
from muniment.access.authority import require_permission
from muniment.access.permissions import MANAGE_BACKUPS
from muniment.audit.actions import REPAIRED
from muniment.audit.work import Work, changing, reading
from muniment.errors import Unavailable
from muniment.ids import format_id
from muniment.records.models import files
from muniment.storage.backup.contents import Blob, Contents
from muniment.storage.backup.copying import copy_blobs, opens_whole
from muniment.storage.backup.fixity import Fault, Finding, damaged_files, last_check, note_findings
from muniment.storage.backup.folder import Folder
from muniment.storage.backup.frames import in_batches
from muniment.storage.backup.keyring import read_keyring
from muniment.storage.backup.standing import require_live
from muniment.storage.backup.targets import get_target, known_targets, reach
from muniment.storage.schema import among
from muniment.storage.tombstones import KEYRING_LOCK, Tombstone, tombstones
from muniment.storage.vault import WrappedKey


def _blobs(work: Work, condition: sa.ColumnElement[bool]) -> list[Blob]:
    query = sa.select(*(files.c[name] for name in Blob._fields)).where(condition)
    return [Blob(*row) for row in work.db.execute(query)]


def repair(actor: Actor) -> tuple[int, list[Finding]]:
    """Put back lost keys, and the files that the last check found wanting.

    Returns how many files are whole again, and the findings that remain.
    """
    require_permission(actor, MANAGE_BACKUPS)
    installation, before = actor.installation, last_check(actor)[1]
    wanting = among(files.c.id, [one.file_id for one in before if one.file_id])
    with reading(actor) as work:
        known = known_targets(work)
    folders = []
    for target in known:
        with suppress(Unavailable):
            folders.append(reach(installation, target))
    # No destruction may finish in between, or a copy of what it took could come back after it.
    with installation.database.lock("destruction", wait=True):
        keys = _repair_keys(actor, folders)
        with reading(actor) as work:
            left = _blobs(work, wanting)
        for folder in folders:
            left = copy_blobs(installation.vault, left, folder.blobs, installation.blobs)
    remaining = [*damaged_files(actor, wanting), *(one for one in before if not one.file_id)]
    with changing(actor) as work:
        note_findings(work, remaining)
        if (mended := len(before) - len(remaining)) or keys:
            work.audit(REPAIRED, new={"files": mended, "keys": keys})
    return mended, remaining


def _repair_keys(actor: Actor, folders: Sequence[Folder]) -> int:
    """A key that has a tombstone is deleted again, and never put back."""
    vault, count = actor.installation.vault, 0
    with actor.installation.database.lock(KEYRING_LOCK, wait=True):
        with reading(actor) as work:
            dead = set(work.db.scalars(sa.select(tombstones.c.key_id)))
        if back := vault.present(dead):
            vault.delete(back)
            vault.database.compact()
        for folder in folders:
            with suppress(Unavailable):
                for batch in in_batches(read_keyring(folder)[1], 5000):
                    keys = [
                        one for one in batch if isinstance(one, WrappedKey) and one.id not in dead
                    ]
                    whole = vault.fetch(key.id for key in keys)
                    if lost := [key for key in keys if key.id not in whole]:
                        vault.take_in(lost)
                        count += len(lost)
    return count


def check_target(actor: Actor, target_id: int) -> tuple[int, list[str]]:
    """Read a whole backup and copy its damaged blobs again. Returns how many, and its faults."""
    installation, faults = actor.installation, []
    with reading(actor) as work:
        target = get_target(actor, target_id)
        require_live(work)
    with (folder := reach(installation, target)).locked(wait=True):
        blobs: set[Blob] = set()
        for name in ("keyring", *(f"snapshots/{one}" for one in folder.snapshot_ids())):
            try:
                for part in ("/manifest", "/tables") if "/" in name else ("",):
                    deque(folder.read(name + part), 0)
                if "/" in name:
                    blobs.update(Contents.of_snapshot(folder, name.partition("/")[2]).blobs)
            except Unavailable as error:
                faults.append(str(error))
        with reading(actor) as work:
            dead = set(work.db.scalars(sa.select(tombstones.c.key_id)))
        with suppress(Unavailable):  # Also what another installation has destroyed here.
            dead.update(one.key_id for one in read_keyring(folder)[1] if isinstance(one, Tombstone))
        bad = []
        for batch in in_batches(blob for blob in blobs if blob.key_id not in dead):
            keys = installation.vault.fetch(blob.key_id for blob in batch)
            bad += [b for b in batch if not opens_whole(folder.blobs, b, keys.get(b.key_id))]
        failed = copy_blobs(installation.vault, bad, installation.blobs, folder.blobs)
    faults.extend(f"blob {format_id(blob.id)} {Fault.MISSING.label}" for blob in failed)
    return len(bad) - len(failed), faults
