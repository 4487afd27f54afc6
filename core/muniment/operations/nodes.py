"""Listing the nodes of an installation, and retiring one that is lost."""

from dataclasses import dataclass
from datetime import datetime, timedelta

import sqlalchemy as sa

from muniment.access.permission_checks import require
from muniment.base.errors import SetupError
from muniment.base.ids import format_id
from muniment.base.text import checked_reason
from muniment.kernel.actor import Actor
from muniment.kernel.audit_actions import NODE_RETIRED
from muniment.kernel.jobs import jobs
from muniment.kernel.permissions import OPERATE
from muniment.kernel.unit_of_work import changing, reading
from muniment.storage.nodes import nodes

_SILENCE = timedelta(seconds=30)


@dataclass(frozen=True)
class Node:
    id: int
    name: str
    seen_at: datetime
    purged: int


def list_nodes(actor: Actor) -> list[Node]:
    with reading(actor) as work:
        require(work, OPERATE)
        query = sa.select(nodes.c.id, nodes.c.name, nodes.c.seen_at, nodes.c.purged)
        return [Node(*row) for row in work.db.execute(query.order_by(nodes.c.name))]


def retire_node(actor: Actor, name: str, reason: str) -> None:
    """Destructions no longer wait for it. Should it come back, it first drops what it derived."""
    with changing(actor) as work:
        named = (one for one in list_nodes(actor) if name in (one.name, format_id(one.id)))
        if (node := next(named, None)) is None:
            raise SetupError("There is no node %(name)s. See `muniment nodes list`.", name=name)
        if node.id == actor.installation.node_id or node.seen_at > work.now - _SILENCE:
            raise SetupError(
                "That node is in use. Stop it, wait 30 seconds, and retire it from another one."
            )
        work.db.execute(nodes.delete().where(nodes.c.id == node.id))
        work.db.execute(jobs.delete().where(jobs.c.name.endswith(f"@{format_id(node.id)}")))
        work.audit(NODE_RETIRED, new={"name": node.name}, reason=checked_reason(reason))
