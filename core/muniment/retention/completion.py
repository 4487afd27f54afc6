"""After the tombstones: deleting keys and copies in steps that are safe to repeat, and checking."""

import shutil
from collections.abc import Callable, Sequence
from datetime import timedelta

import sqlalchemy as sa

from muniment.access.actor import Actor, system_actor
from muniment.audit.actions import DESTRUCTION_COMPLETED
from muniment.audit.work import changing, reading
from muniment.errors import Unavailable
from muniment.installation import Installation
from muniment.messages import Message
from muniment.plugins.failures import plugin_failed
from muniment.plugins.host import call
from muniment.retention.models import destructions
from muniment.services.jobs import Job, due_now
from muniment.storage.backup.clearing import clear_targets
from muniment.storage.disk import disk_errors
from muniment.storage.nodes import join, nodes
from muniment.storage.schema import among
from muniment.storage.tombstones import KEYRING_LOCK, Owner, read_tombstones, tombstones

_NEWEST = sa.select(sa.func.coalesce(sa.func.max(destructions.c.number), 0))


def complete_destructions(installation: Installation) -> None:
    """Take every unfinished destruction as far as it will go. Its receipt says what is left."""
    actor = system_actor(installation)
    unfinished = destructions.select().where(destructions.c.completed_at.is_(None))
    with installation.database.lock("destruction", wait=True):
        with reading(actor) as work:
            pending = {row.number: dict(row.pending) for row in work.db.execute(unfinished)}
        for step, run in _STEPS.items():
            if not (numbers := [number for number, steps in pending.items() if step in steps]):
                continue
            try:
                left = run(actor, numbers)
            except Unavailable as error:
                left = [error.message]
            with changing(actor) as work:
                for number in numbers:
                    pending[number][step] = [message.stored() for message in left]
                    steps = pending[number] = {
                        name: why for name, why in pending[number].items() if why
                    }
                    this = destructions.update().where(destructions.c.number == number)
                    work.db.execute(
                        this.values(pending=steps, completed_at=None if steps else work.now)
                    )
                    if not steps:
                        work.audit(DESTRUCTION_COMPLETED, new={"number": number})


def _owned(actor: Actor, numbers: Sequence[int], owner: Owner) -> list[int]:
    with reading(actor) as work:
        found = read_tombstones(work.db, among(tombstones.c.destruction, numbers))
        return [one.owner_id for one in found if one.owner is owner]


def _delete_keys(actor: Actor, numbers: Sequence[int]) -> list[Message]:
    vault = actor.installation.vault
    with reading(actor) as work:
        buried = sa.select(tombstones.c.key_id).where(among(tombstones.c.destruction, numbers))
        key_ids = work.db.scalars(buried).all()
    with actor.installation.database.lock(KEYRING_LOCK, wait=True):
        vault.delete(key_ids)
    # Even with `secure_delete`, SQLite can leave a copy of a row on a page that it once split.
    vault.database.compact()
    return [Message("The vault still holds a key.")] if vault.present(key_ids) else []


def _delete_blobs(actor: Actor, numbers: Sequence[int]) -> list[Message]:
    actor.installation.blobs.erase(_owned(actor, numbers, Owner.FILE))
    actor.installation.exports.erase(_owned(actor, numbers, Owner.EXPORT))
    return []


def _clear_backups(actor: Actor, numbers: Sequence[int]) -> list[Message]:
    return clear_targets(actor, max(numbers))


def _purge_here(actor: Actor) -> list[Message]:
    """A plugin that is off, or does not answer for its folder, loses the folder."""
    installation, left = actor.installation, []
    with reading(actor) as work:
        newest = work.db.scalar(_NEWEST)
    purging = {one.plugin_name: one for one in installation.plugins.implementations("purge_copies")}
    with disk_errors():
        for folder in installation.home.derived.glob("*/"):
            if folder.name not in purging:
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
    left = _purge_here(actor)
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
        is_behind = (db.scalar(this.returning(nodes.c.purged)) or 0) < (db.scalar(_NEWEST) or 0)
    if is_behind and not _purge_here(system_actor(installation)):
        with installation.database.write(alone=False) as db:
            db.execute(due_now(COMPLETE_DESTRUCTIONS, installation.clock.now()))


_STEPS: dict[str, Callable[[Actor, Sequence[int]], list[Message]]] = {
    "keys": _delete_keys,
    "blobs": _delete_blobs,
    "backups": _clear_backups,
    "derived": _purge_derived,
}

COMPLETE_DESTRUCTIONS = Job(
    "retention.complete",
    lambda actor, ids: complete_destructions(actor.installation),
    every=timedelta(minutes=1),
    lane="destruction",
    polls=True,
)
