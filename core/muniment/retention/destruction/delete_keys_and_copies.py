"""After the tombstones: deleting keys and copies in steps that are safe to repeat, and checking."""

import shutil
from collections.abc import Callable, Collection, Sequence

import sqlalchemy as sa

from muniment.base.errors import Unavailable
from muniment.base.messages import Message
from muniment.kernel.actor import Actor, system_actor
from muniment.kernel.audit_actions import DESTRUCTION_COMPLETED
from muniment.kernel.installation import Installation
from muniment.kernel.jobs import due_now, enqueue_named
from muniment.kernel.live_status import LiveStatus, live_status_of
from muniment.kernel.plugin_host.failures import plugin_failed
from muniment.kernel.plugin_host.host import call
from muniment.kernel.unit_of_work import Work, changing, reading
from muniment.storage.blobs import BlobStore
from muniment.storage.column_types import among
from muniment.storage.disk import disk_errors
from muniment.storage.nodes import join, nodes
from muniment.storage.tables.retention import blob_versions, destructions
from muniment.storage.tombstones import KEYRING_LOCK, Owner, tombstones

_NEWEST = sa.select(sa.func.coalesce(sa.func.max(destructions.c.number), 0))
_UNFINISHED = destructions.select().where(destructions.c.completed_at.is_(None))

_Left = list[Message] | dict[int, list[Message]]
"""What a step still waits for: for all the destructions that it was given, or for each."""
Step = Callable[[Actor, Sequence[int]], _Left]

COMPLETION_JOB = "retention.complete"


def queue_completion(work: Work, destruction_id: int) -> None:
    """Have the background work finish this destruction, once the transaction has committed."""
    enqueue_named(work, COMPLETION_JOB, [destruction_id])


def run_pending_steps(installation: Installation, clear_backups: Step) -> None:
    """Take every unfinished destruction as far as it will go. Its receipt says what is left."""
    actor = system_actor(installation)
    # Keys go first: from then on, all that the later steps still have to remove is unreadable here.
    steps: dict[str, Step] = {
        "keys": _delete_keys,
        "blobs": _delete_blobs,
        "backups": clear_backups,
        "derived": _purge_derived,
    }
    with installation.database.lock("destruction", wait=True):
        with reading(actor) as work:
            if (
                live_status_of(work) is LiveStatus.CLONE
            ):  # It may share the database, but not the files.
                return
        for step, run in steps.items():
            with reading(actor) as work:
                numbers = [
                    row.number for row in work.db.execute(_UNFINISHED) if step in row.pending
                ]
            if not numbers:
                continue
            try:
                left = run(actor, numbers)
            except Unavailable as error:
                left = [error.message]
            with changing(actor) as work:
                for number in numbers:
                    _note_step(work, number, step, left[number] if isinstance(left, dict) else left)


def _note_step(work: Work, number: int, step: str, left: Sequence[Message]) -> None:
    this = destructions.c.number == number
    pending = dict(work.db.execute(sa.select(destructions.c.pending).where(this)).scalar_one())
    pending[step] = [message.stored() for message in left]
    if not left:
        del pending[step]
    completed_at = None if pending else work.now
    work.db.execute(
        destructions.update().where(this).values(pending=pending, completed_at=completed_at)
    )
    if not pending:
        work.audit(DESTRUCTION_COMPLETED, new={"number": number})


def _owned(actor: Actor, numbers: Sequence[int], owner: Owner) -> dict[int, int]:
    """The number of its destruction, for each file or each export."""
    query = sa.select(tombstones.c.owner_id, tombstones.c.destruction)
    query = query.where(among(tombstones.c.destruction, numbers), tombstones.c.owner == owner)
    with reading(actor) as work:
        return dict(work.db.execute(query).all())


def _delete_keys(actor: Actor, numbers: Sequence[int]) -> list[Message]:
    vault = actor.installation.vault
    with reading(actor) as work:
        buried = sa.select(tombstones.c.key_id).where(among(tombstones.c.destruction, numbers))
        key_ids = work.db.scalars(buried).all()
    with actor.installation.database.lock(KEYRING_LOCK, wait=True):
        vault.delete(key_ids)
    vault.wipe_deleted()
    return [Message("The vault still holds a key.")] if vault.present(key_ids) else []


def _delete_blobs(actor: Actor, numbers: Sequence[int]) -> dict[int, list[Message]]:
    installation = actor.installation
    left: dict[int, list[Message]] = {number: [] for number in numbers}
    for store, owner in ((installation.blobs, Owner.FILE), (installation.exports, Owner.EXPORT)):
        owned = _owned(actor, numbers, owner)
        for blob_id in _erase_with_versions(actor, store, owned):
            left[owned[blob_id]] = [
                Message(
                    "The bucket keeps old versions of the files. Turn its versioning off, and let "
                    "it remove noncurrent versions."
                )
            ]
    return left


def _erase_with_versions(actor: Actor, store: BlobStore, blob_ids: Collection[int]) -> set[int]:
    """Returns those of which the store still has a version."""
    # Once a blob is erased, the store no longer says which version to look for.
    if versions := store.versions_of(blob_ids):
        with changing(actor) as work:
            noted = work.db.execute(
                blob_versions.select().where(among(blob_versions.c.blob_id, versions))
            )
            for blob_id, version in versions.items() - set(map(tuple, noted)):
                work.db.execute(blob_versions.insert().values(blob_id=blob_id, version=version))
    store.erase(blob_ids)
    with reading(actor) as work:
        rows = work.db.execute(
            blob_versions.select().where(among(blob_versions.c.blob_id, blob_ids))
        ).all()
    kept = {blob_id for blob_id, version in rows if store.has_version(blob_id, version)}
    if gone := {blob_id for blob_id, _ in rows} - kept:
        with changing(actor) as work:
            work.db.execute(blob_versions.delete().where(among(blob_versions.c.blob_id, gone)))
    return kept


def _purge_here(actor: Actor, first: int) -> list[Message]:
    """Of the destructions from number `first` on, and of any that this node has missed.

    A plugin that is off, or does not answer for its folder, loses the folder.
    """
    installation, left = actor.installation, []
    with reading(actor) as work:
        newest = work.db.scalar(_NEWEST) or 0
        purged = work.db.scalar(sa.select(nodes.c.purged).filter_by(id=installation.node_id))
    numbers = range(first if purged is None else min(first, purged + 1), newest + 1)
    installation.copies.erase(_owned(actor, numbers, Owner.FILE))
    purging = {one.plugin_name: one for one in installation.plugins.implementations("purge_copies")}
    with disk_errors():
        for folder in installation.home.derived.glob("*/"):
            if folder.name not in purging and folder != installation.copies.folder:
                shutil.rmtree(folder)
    for name, implementation in purging.items():
        try:
            left.extend(call(implementation, {"actor": actor}))
        except Exception as error:
            plugin_failed(
                actor.installation.home, name, "a plugin could not purge its copies", error
            )
            left.append(Message("The plugin %(name)s could not remove its copies.", name=name))
    if installation.node_id and not left:
        behind = (nodes.c.id == installation.node_id) & (nodes.c.purged < newest)
        with installation.database.write(alone=False) as db:
            db.execute(nodes.update().where(behind).values(purged=newest))
    return left


def _purge_derived(actor: Actor, numbers: Sequence[int]) -> list[Message]:
    left = _purge_here(actor, min(numbers))
    others = nodes.c.id != (actor.installation.node_id or 0)
    waiting = sa.select(nodes.c.name).where(others, nodes.c.purged < max(numbers))
    with reading(actor) as work:
        return left + [
            Message(
                "The node %(name)s has not yet removed its copies. Start it, or retire it.",
                name=name,
            )
            for name in work.db.scalars(waiting.order_by(nodes.c.name))
        ]


def keep_node_clean(installation: Installation) -> None:
    """Say that this node is there, and remove from it what any node has destroyed."""
    if installation.node_id is None:
        return
    join(installation.home, installation.database, now := installation.clock.now())
    this = nodes.update().where(nodes.c.id == installation.node_id).values(seen_at=now)
    with installation.database.write(alone=False) as db:
        purged = db.scalar(this.returning(nodes.c.purged)) or 0
        is_behind = purged < (db.scalar(_NEWEST) or 0)
    if is_behind and not _purge_here(system_actor(installation), purged + 1):
        with installation.database.write(alone=False) as db:
            db.execute(due_now(COMPLETION_JOB, installation.clock.now()))
