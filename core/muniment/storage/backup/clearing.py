"""Bringing a target in step with the destructions and the master key."""

from collections.abc import Callable

from muniment.access.actor import Actor
from muniment.audit.work import changing, reading
from muniment.errors import Invalid, Unavailable
from muniment.messages import Message
from muniment.storage.backup.folder import Folder, write_label
from muniment.storage.backup.keyring import Merged, merge_keyring
from muniment.storage.backup.standing import is_copy
from muniment.storage.backup.targets import (
    Target,
    known_targets,
    label_for,
    reach,
    root_digest,
    set_columns,
)
from muniment.storage.rotation import drop_earlier_master_keys
from muniment.storage.tombstones import Owner, read_tombstones, tombstones


def update_target(
    actor: Actor, target: Target, folder: Folder, wanted: Callable[[int], bool]
) -> Merged:
    """With the folder locked. `wanted` says which of the vault's keys its keyring must gain."""
    installation = actor.installation
    merged = merge_keyring(installation, folder, wanted)
    with reading(actor) as work:
        since = tombstones.c.destruction > target.cleared
        files = [one.owner_id for one in read_tombstones(work.db, since) if one.owner is Owner.FILE]
    folder.blobs.erase(files)
    folder.drop_half_written()
    if (root := root_digest(installation)) != target.root:
        write_label(folder.path, label_for(installation, target.id))
    with changing(actor) as work:
        set_columns(work, target.id, cleared=merged.cleared, root=root)
    return merged


def clear_targets(actor: Actor, destruction: int = 0) -> list[Message]:
    """Update each target that lacks this destruction or the master key. Returns what failed."""
    installation, left = actor.installation, []
    with reading(actor) as work:
        known, copy = known_targets(work), is_copy(work)
    if copy:
        return [Message("A restored copy leaves the backups alone until `muniment take-over`.")]
    root = root_digest(installation)
    for target in (one for one in known if one.cleared < destruction or one.root != root):
        try:
            with (folder := reach(installation, target)).locked(wait=False) as taken:
                if not taken:
                    raise Unavailable("A backup to %(path)s is running.", path=target.path)
                update_target(actor, target, folder, lambda _: False)
        except (Unavailable, Invalid) as error:
            if not destruction or target.cleared < destruction:
                left.append(error.message)
    return left


def finish_rotation(actor: Actor) -> list[Message]:
    """The earlier master keys go once every target opens with the present one."""
    installation = actor.installation
    with installation.database.lock("master-key", wait=True):
        if not (left := clear_targets(actor)) and len(installation.vault.wrapped_roots()) == 1:
            drop_earlier_master_keys(installation.home.master_key)
    return left
