"""A plugin's condition on reading a record's files, such as accepting terms.

It is kept here so that it holds while that plugin is off. The record's details stay visible.
"""

from collections.abc import Mapping

import sqlalchemy as sa

from muniment.base.errors import Conflict
from muniment.kernel.unit_of_work import Work
from muniment.records.items.item import Item, stored_item
from muniment.storage.tables.access import ACCESS_STAMP
from muniment.storage.tables.items import content_gates, content_passes


def drop_gates(work: Work, which: sa.ColumnElement[bool]) -> None:
    for gate in work.db.execute(content_gates.select().where(which)).all():
        for table in (content_passes, content_gates):
            this = (table.c.record_id == gate.record_id) & (table.c.plugin == gate.plugin)
            work.db.execute(table.delete().where(this))
        work.renew(ACCESS_STAMP)


def remove_gate(work: Work, plugin: str, record: Item) -> None:
    """Remove the plugin's gate from a record. Does not authorize."""
    drop_gates(work, (content_gates.c.record_id == record.id) & (content_gates.c.plugin == plugin))


def set_gate(work: Work, plugin: str, record: Item, path: str) -> None:
    """Shut a record's files until a person has passed the page at `path`, also while the plugin is
    off.

    Nobody has passed it yet. Does not authorize or audit.
    """
    remove_gate(work, plugin, record)
    work.db.execute(content_gates.insert().values(record_id=record.id, plugin=plugin, path=path))
    work.renew(ACCESS_STAMP)


def let_pass(work: Work, plugin: str, record: Item) -> bool:
    """Let the actor through the plugin's gate on a record. False if they had passed already.

    Does not authorize.
    """
    row = {"record_id": record.id, "plugin": plugin, "account_id": work.actor.id}
    if work.db.execute(content_passes.select().filter_by(**row)).first():
        return False
    work.db.execute(content_passes.insert().values(row))
    work.renew(ACCESS_STAMP)
    return True


def closed_gates(work: Work) -> Mapping[int, tuple[str, str]]:
    """Return, by record, the plugin and the path of a gate that the actor has not passed.

    Does not authorize.
    """

    def read() -> dict[int, tuple[str, str]]:
        passed = sa.exists().where(
            content_passes.c.record_id == content_gates.c.record_id,
            content_passes.c.plugin == content_gates.c.plugin,
            content_passes.c.account_id == work.actor.id,
        )
        rows = work.db.execute(content_gates.select().where(~passed))
        return {row.record_id: (row.plugin, row.path) for row in rows}

    return (
        {} if work.actor.unrestricted else work.cached(ACCESS_STAMP, ("gates", work.actor.id), read)
    )


def has_gate(work: Work, record_id: int) -> bool:
    return bool(
        work.db.scalar(sa.select(sa.exists().where(content_gates.c.record_id == record_id)))
    )


def check_gate(work: Work, record_id: int) -> None:
    if record_id in closed_gates(work):
        raise Conflict(
            "%(item)s has terms. Open it and accept them first.",
            item=stored_item(work, record_id).label,
        )
