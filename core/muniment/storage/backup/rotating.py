"""Replacing the master key in the vault and in every target."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from muniment.access.actor import Actor
from muniment.audit.actions import MASTER_KEY_REPLACED
from muniment.audit.work import changing, reading
from muniment.messages import Message
from muniment.storage.backup.standing import is_mere_copy, require_own_keys
from muniment.storage.backup.syncing import learn_from_targets, sync_targets, why_behind
from muniment.storage.backup.targets import Target, known_targets, root_digest
from muniment.storage.master_key import read_master_key
from muniment.storage.rotation import (
    drop_earlier_master_keys,
    earlier_master_keys,
    replace_master_key,
)
from muniment.storage.vault import RootKey

_LOCK = "master-key"


@dataclass(frozen=True)
class Rotated:
    behind: Sequence[tuple[Target, Message]]
    """The targets that still open with an earlier key only, each with the reason."""
    earlier_keys: Sequence[Path]


def rotate_master_key(actor: Actor) -> Rotated:
    installation = actor.installation
    learn_from_targets(actor)  # It may turn out not to be the live installation.
    with installation.database.lock(_LOCK, wait=True):
        with changing(actor) as work:  # First, so that no key is ever replaced unlogged.
            require_own_keys(work)
            work.audit(MASTER_KEY_REPLACED)
        replace_master_key(installation.vault, installation.home.master_key)
    return finish_rotation(actor)


def finish_rotation(actor: Actor) -> Rotated:
    """The earlier master keys go once the present one opens the vault and every target."""
    installation, key_file = actor.installation, actor.installation.home.master_key
    with installation.database.lock(_LOCK, wait=True):
        failed = sync_targets(actor)
        with reading(actor) as work:
            root, is_copy = root_digest(installation), is_mere_copy(work)
            behind = [target for target in known_targets(work) if target.root != root]
        if earlier_master_keys(key_file) and not (behind or is_copy):
            roots = installation.vault.wrapped_roots()
            if len(roots) == 1 and RootKey.unwrap(roots, read_master_key(key_file)):
                drop_earlier_master_keys(key_file)
    reasons = [(target, why_behind(target, failed)) for target in behind]
    return Rotated(reasons, earlier_master_keys(key_file))
