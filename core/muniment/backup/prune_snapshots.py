"""Letting snapshots go: by their age, or because someone says so."""

from collections.abc import Collection
from contextlib import suppress
from datetime import timedelta
from pathlib import Path

from muniment.access.permission_checks import require, require_proof
from muniment.backup.find_absent_records import lineage_of_absent, references_in_use
from muniment.backup.format.folder import Folder
from muniment.backup.format.frames import DamagedBackup
from muniment.backup.format.open_target import Backup
from muniment.backup.format.snapshot_outline import Contents
from muniment.backup.hold_exchange import note_released, own_holds, released_here, send_holds
from muniment.backup.sync_targets import update_target
from muniment.backup.target_ownership import connected
from muniment.backup.targets import Target, get_target
from muniment.backup.withheld_destructions import withheld_message
from muniment.base.errors import SetupError
from muniment.base.text import checked_reason, some_of
from muniment.kernel.actor import Actor
from muniment.kernel.audit_actions import SNAPSHOT_DISCARDED
from muniment.kernel.live_status import may_destroy, require_may_destroy
from muniment.kernel.permissions import DESTROY, MANAGE_BACKUPS, MANAGE_HOLDS
from muniment.kernel.unit_of_work import Work, changing, reading
from muniment.retention.destruction.absent_records import lost_in_recovery
from muniment.storage.tombstones import Owner


def last_copies(work: Work, folder: Folder) -> dict[str, set[int]]:
    """By snapshot: the keys of what was lost in a recovery, and is in no newer snapshot there."""
    lost, found = {one.key_id for one in lost_in_recovery(work)}, {}
    for snapshot in reversed(folder.snapshots()[0]) if lost else ():
        with suppress(DamagedBackup):
            if held := lost & Contents.of_snapshot(folder, snapshot.id).key_ids():
                found[snapshot.id] = held
                lost -= held
    return found


def references_of(work: Work, key_ids: Collection[int]) -> set[str]:
    """Of the lost dossiers and records among these keys."""
    lost = lost_in_recovery(work)
    return {one.reference for one in lost if one.key_id in key_ids and one.reference}


def prune(actor: Actor, target: Target, folder: Folder) -> None:
    """The newest of each scope stays, and so does one with the last copy of anything."""
    snapshots, _ = folder.snapshots()
    oldest = actor.installation.clock.now() - timedelta(days=target.keep_days)
    newest = {snapshot.scope: snapshot for snapshot in snapshots}.values()
    expired = [one for one in snapshots if one.made_at < oldest and one not in newest]
    with reading(actor) as work:
        if not (target.keep_days and expired and may_destroy(work)) or target.withheld:
            expired = []
        needed = last_copies(work, folder) if expired else {}
    for snapshot in expired:
        if snapshot.id not in needed:
            folder.retire(snapshot.id)
    _drop_unused_blobs(folder)


def _drop_unused_blobs(folder: Folder) -> None:
    """While a snapshot is damaged, every blob stays."""
    if not folder.has_leftovers():
        return
    with suppress(DamagedBackup):
        held = (Contents.of_snapshot(folder, one).blobs for one in folder.snapshot_ids())
        needed = {blob.id for blobs in held for blob in blobs}
        folder.blobs.erase([one for one, _ in folder.blobs.listed() if one and one not in needed])
    folder.drop_leftovers()


def _holds_on(work: Work, backup: Backup, key_ids: Collection[int]) -> dict[int, str]:
    """The holds that reach lost items, each with the reference of what it was placed on."""
    lineage, released = lineage_of_absent(work), released_here(work)
    owners = [one.owner_id for one in lost_in_recovery(work) if one.key_id in key_ids]
    places = {item_id for owner_id in owners for item_id in lineage.get(owner_id, ())}
    return {
        hold.id: hold.label
        for hold in (*backup.holds().active.values(), *own_holds(work))
        if hold.id not in released and places.intersection(hold.reach)
    }


def discard_snapshot(
    actor: Actor, path: Path, snapshot_id: str, reason: str, *, yes: bool, release_holds: bool
) -> None:
    """For one that is damaged, or that is kept for records which are no longer wanted."""
    with reading(actor) as work:
        require(work, MANAGE_BACKUPS)
        require_may_destroy(work)
        reason = checked_reason(reason)
    with connected(actor, path, wait=True) as found:
        update_target(actor, found)
        folder, target = found.backup.folder, get_target(actor, found.target.id)
        if snapshot_id not in folder.snapshot_ids():
            raise SetupError("There is no such snapshot. See `muniment backups snapshots`.")
        if not [one for one in folder.snapshots()[0] if one.id != snapshot_id]:
            raise SetupError("This is its only snapshot. Make a backup first.")
        if target.withheld:
            raise SetupError("%(text)s", text=withheld_message(target))
        with changing(actor) as work:
            only_there = last_copies(work, folder).get(snapshot_id, set())
            if only_there:
                require(work, DESTROY)
            _release_holds(work, _holds_on(work, found.backup, only_there), allowed=release_holds)
            if not yes:
                raise SetupError(
                    "This removes it for good. Only it has: %(lost)s. Add --yes to do it.",
                    lost=_describe(work, only_there),
                )
            require_proof(actor)
            values = {"folder": str(path), "snapshot": snapshot_id}
            work.audit(SNAPSHOT_DISCARDED, new=values, reason=reason)
        folder.retire(snapshot_id)
        _drop_unused_blobs(folder)
        send_holds(actor, found.backup, as_writer=True, thorough=True)


def _release_holds(work: Work, held: dict[int, str], *, allowed: bool) -> None:
    here = {hold.id: hold.label for hold in own_holds(work) if hold.id in held}
    if here:
        raise SetupError(
            "It has the last copy of something under the hold on %(items)s. Release that first.",
            items=some_of(set(here.values())),
        )
    if held and not allowed:
        raise SetupError(
            "It has the last copy of %(items)s, which is under a hold. If a records manager has "
            "ended that, add --release-holds.",
            items=some_of(set(held.values())),
        )
    if held:
        require(work, MANAGE_HOLDS)
        note_released(work, held)


def _describe(work: Work, key_ids: Collection[int]) -> str:
    count = sum(one.owner is Owner.FILE for one in lost_in_recovery(work) if one.key_id in key_ids)
    names = references_of(work, key_ids)
    parts = [some_of(names), f"{count} file{'s' * (count > 1)}" if count else ""]
    if reused := references_in_use(work, names):
        parts.append(f"what is called {some_of(reused)} here is something else")
    return "; ".join(filter(None, parts)) or "nothing"
