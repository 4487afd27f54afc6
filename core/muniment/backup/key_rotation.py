"""Replacing the master key in the vault and in every target."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import sqlalchemy as sa

from muniment.backup.sync_targets import learn_from_targets, sync_targets, why_behind
from muniment.backup.targets import Target, known_targets, root_digest
from muniment.base.messages import Message
from muniment.kernel.actor import Actor
from muniment.kernel.audit_actions import MASTER_KEY_REPLACED
from muniment.kernel.installation import Installation
from muniment.kernel.live_status import is_mere_copy, require_own_keys
from muniment.kernel.unit_of_work import changing, reading
from muniment.storage.master_key import read_master_key
from muniment.storage.master_key_rotation import (
    drop_earlier_master_keys,
    earlier_master_keys,
    replace_master_key,
)
from muniment.storage.nodes import nodes
from muniment.storage.vault import RootKey

_LOCK = "master-key"


@dataclass(frozen=True)
class Rotated:
    behind: Sequence[tuple[Target, Message]]
    """The targets that still open with an earlier key only, each with the reason."""
    earlier_keys: Sequence[Path]
    nodes: Sequence[str]
    """Those that lack the new key, for whose sake the earlier one still opens everything."""


def rotate_master_key(actor: Actor) -> Rotated:
    installation = actor.installation
    learn_from_targets(actor)  # It may turn out not to be the live installation.
    with installation.database.lock(_LOCK, wait=True):
        with changing(actor) as work:  # First, so that no key is ever replaced unlogged.
            require_own_keys(work)
            work.audit(MASTER_KEY_REPLACED)
        key_file, is_only_node = installation.home.master_key, installation.node_id is None
        replace_master_key(installation.vault, key_file, is_only_node=is_only_node)
        _settle_among_nodes(installation)
    return finish_rotation(actor)


def nodes_with_another_key(installation: Installation) -> list[str]:
    """Their names, as long as more than one master key opens the vault."""
    if installation.node_id is None or len(installation.vault.wrapped_roots()) == 1:
        return []
    others = nodes.c.root.is_distinct_from(_own_root(installation))
    query = sa.select(nodes.c.name).where(others, nodes.c.id != installation.node_id)
    with installation.database.read() as db:
        return sorted(db.scalars(query))


def _own_root(installation: Installation) -> bytes | None:
    master = read_master_key(installation.home.master_key)
    rows = installation.vault.wrapped_roots()
    return next((row[1] for row in rows if RootKey.unwrap([row], master)), None)


def _settle_among_nodes(installation: Installation) -> None:
    """Every master key stays valid until all nodes have the same one. So nothing is lost if the
    node that replaced it was a test copy, and is deleted.
    """
    if installation.node_id is None or len(installation.vault.wrapped_roots()) == 1:
        return
    own = _own_root(installation)
    with installation.database.write(alone=False) as db:
        db.execute(nodes.update().where(nodes.c.id == installation.node_id).values(root=own))
    if own and not nodes_with_another_key(installation):
        installation.vault.drop_other_masters(own)


def report_master_key(actor: Actor) -> None:
    with reading(actor) as work:
        if actor.installation.node_id is None or is_mere_copy(work):
            return
    with actor.installation.database.lock(_LOCK, wait=True):
        _settle_among_nodes(actor.installation)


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
    return Rotated(reasons, earlier_master_keys(key_file), nodes_with_another_key(installation))
