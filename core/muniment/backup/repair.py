"""Mending the store from the backups, and a backup from the store."""

from collections.abc import Collection, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import sqlalchemy as sa

from muniment.access.permission_checks import require, require_permission
from muniment.backup.check_target import examine_target
from muniment.backup.copy_blobs import copy_blobs, copy_keys
from muniment.backup.fixity import Finding, damaged_files, last_check, note_findings
from muniment.backup.format.folder import Folder
from muniment.backup.format.open_target import Backup, open_own
from muniment.backup.format.snapshot_outline import blobs_where
from muniment.backup.prune_snapshots import last_copies, references_of
from muniment.backup.sync_targets import update_target
from muniment.backup.target_ownership import connected, explaining_rivals
from muniment.backup.targets import get_target, known_paths, set_columns
from muniment.backup.withheld_destructions import held_but_destroyed, withheld_message
from muniment.base.errors import Invalid, Unavailable
from muniment.base.messages import Message
from muniment.base.text import some_of
from muniment.kernel.actor import Actor
from muniment.kernel.audit_actions import REPAIRED
from muniment.kernel.live_status import require_may_back_up
from muniment.kernel.permissions import MANAGE_BACKUPS
from muniment.kernel.unit_of_work import changing, reading
from muniment.storage.column_types import among
from muniment.storage.tables.items import files
from muniment.storage.tombstones import KEYRING_LOCK, read_tombstones, tombstones


@dataclass(frozen=True)
class Checked:
    mended: int
    """How many files were copied again."""
    faults: Sequence[Message]
    notes: Sequence[Message]


def repair(actor: Actor) -> tuple[int, list[Finding]]:
    """Put back lost keys, and the files that the last check found wanting.

    Returns how many files are whole again, and the findings that remain.
    """
    require_permission(actor, MANAGE_BACKUPS)
    installation, before = actor.installation, last_check(actor)[1]
    wanting = among(files.c.id, [one.file_id for one in before if one.file_id])
    with reading(actor) as work:
        paths = known_paths(work)
    backups = []
    for path in paths:
        with suppress(Unavailable, Invalid):
            backups.append(open_own(installation, path))
    # No destruction may finish in between, or a copy of what it took could come back after it.
    with installation.database.lock("destruction", wait=True):
        keys = _repair_keys(actor, backups)
        with reading(actor) as work:
            left = blobs_where(work.db, wanting)
        for backup in backups:
            left = copy_blobs(installation.vault, left, backup.folder.blobs, installation.blobs)
    remaining = [*damaged_files(actor, wanting), *(one for one in before if not one.file_id)]
    with changing(actor) as work:
        note_findings(work, remaining)
        if (mended := len(before) - len(remaining)) or keys:
            work.audit(REPAIRED, new={"files": mended, "keys": keys})
    return mended, remaining


def _repair_keys(actor: Actor, backups: Sequence[Backup]) -> int:
    """A key that has a tombstone is deleted again, and never put back."""
    vault, count = actor.installation.vault, 0
    with actor.installation.database.lock(KEYRING_LOCK, wait=True):
        with reading(actor) as work:
            dead = set(work.db.scalars(sa.select(tombstones.c.key_id)))
        if back := vault.present(dead):
            vault.delete(back)
            vault.wipe_deleted()
        for backup in backups:
            with suppress(Unavailable):
                count += copy_keys(backup.keyring, vault, dead)
    return count


def check_and_mend(
    actor: Actor, folder: Folder, snapshot_ids: Collection[str], *, every_blob: bool
) -> tuple[int, list[Message]]:
    """With the folder locked. Returns how many files it copied again, and what is still wrong."""
    installation = actor.installation
    master_key = installation.home.master_key
    found = examine_target(folder.path, master_key, snapshot_ids, every_blob=every_blob)
    mended = sum(map(folder.mend, found.worn))
    failed = copy_blobs(installation.vault, found.bad_blobs, installation.blobs, folder.blobs)
    with reading(actor) as work:  # What was destroyed meanwhile is not missed.
        buried = among(tombstones.c.key_id, (blob.key_id for blob in failed))
        dead = {one.key_id for one in read_tombstones(work.db, buried)}
    faults = found.blob_faults([blob for blob in failed if blob.key_id not in dead])
    return mended + len(found.bad_blobs) - len(failed), [*found.faults, *faults]


def check_target(actor: Actor, path: Path) -> Checked:
    """Read a whole backup as a restore would, and mend what can be mended."""
    with reading(actor) as work:
        require(work, MANAGE_BACKUPS)
        require_may_back_up(work)
    with explaining_rivals(actor, path), connected(actor, path, wait=True) as found:
        folder, master_key = found.backup.folder, actor.installation.home.master_key
        before = examine_target(path, master_key, [])
        # A write makes the label, the heads and whatever shard was lost anew.
        notes = update_target(actor, found, lambda key_id: False)
        mended, faults = check_and_mend(actor, folder, folder.snapshot_ids(), every_blob=True)
        mended += sum(name.endswith(("/head", ".json")) for name in before.worn)
        if not folder.snapshot_ids():
            faults.append(Message("The backup in %(path)s has no snapshot yet.", path=path))
        if before.faults and not faults:
            notes.append(
                Message("Until now it could not be restored whole: %(text)s", text=before.faults[0])
            )
        if (target := get_target(actor, found.target.id)).withheld:
            notes.append(withheld_message(target))
    with changing(actor) as work:
        if faults:  # So that the pages and `doctor` say it too, until the next backup.
            set_columns(work, target.id, problems=[fault.stored() for fault in faults])
        if held := held_but_destroyed(work):
            faults.append(held)
        for snapshot_id, key_ids in last_copies(work, folder).items():
            notes.append(
                Message(
                    "The snapshot %(id)s stays, for what was lost in a recovery: %(items)s.",
                    id=snapshot_id,
                    items=some_of(references_of(work, key_ids)) or Message("Versions"),
                )
            )
    return Checked(mended, faults, notes)
