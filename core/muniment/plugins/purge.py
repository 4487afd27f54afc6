"""Removing what a plugin keeps by itself. Its records, and its events in the log, stay."""

import shutil

import sqlalchemy as sa

from muniment.access.permission_checks import require_proof
from muniment.base.errors import Conflict
from muniment.kernel.actor import Actor
from muniment.kernel.audit_actions import PLUGIN_PURGED
from muniment.kernel.definitions import STAMP
from muniment.kernel.jobs import jobs
from muniment.kernel.permissions import CORE_PERMISSIONS, MANAGE_HOLDS, RECORDS_MANAGER
from muniment.kernel.plugin_host.failures import clear_failure
from muniment.kernel.rights import Right
from muniment.kernel.unit_of_work import Work, changing, reading
from muniment.plugins.administration import state_of
from muniment.plugins.system_classes import SYSTEM_SCHEME
from muniment.records.access.inherited_protection import all_demands
from muniment.records.files.reading_gates import drop_gates
from muniment.records.items.item import Item, ancestor_ids, items_where
from muniment.records.items.reference_numbers import id_of_code
from muniment.storage.tables.access import ACCESS_STAMP, permission_grants
from muniment.storage.tables.audit import cursors
from muniment.storage.tables.definitions import definitions
from muniment.storage.tables.items import content_gates, items
from muniment.storage.tables.plugins import plugins
from muniment.storage.tables.retention import holds


def count_dependants(actor: Actor, name: str) -> tuple[int, int]:
    """How many records it keeps shut, and how many holds it has placed."""
    state_of(actor, name)
    with reading(actor) as work:
        gates, held = (
            work.db.scalar(sa.select(sa.func.count()).where(table.c.plugin == name)) or 0
            for table in (content_gates, holds)
        )
    return gates, held


def _held_by_plugin(work: Work, name: str) -> list[Item]:
    return items_where(
        work, items.c.id.in_(sa.select(holds.c.item_id).where(holds.c.plugin == name))
    )


def count_protected_holds(actor: Actor, name: str) -> int:
    """How many of its held items a level, a marking or a permission hides from records managers."""
    state_of(actor, name)
    with reading(actor) as work:
        usual = {one.name for one in CORE_PERMISSIONS if RECORDS_MANAGER in one.roles}
        return sum(not all_demands(work, item) <= usual for item in _held_by_plugin(work, name))


def _hand_over_held_items(work: Work, name: str) -> None:
    """In a plugin's own class nobody has the right to manage, which releasing a hold takes.

    Those who may release holds get it, on the held items alone. Protection still counts.
    """
    own_scheme = id_of_code(work, SYSTEM_SCHEME)
    for item in _held_by_plugin(work, name):
        if ancestor_ids(work, item)[:1] != [own_scheme]:
            continue
        rule = {"item_id": item.id, "permission": MANAGE_HOLDS.name}
        work.db.execute(permission_grants.delete().filter_by(**rule))
        work.db.execute(permission_grants.insert().values(level=Right.MANAGE.value, **rule))
        work.renew(ACCESS_STAMP)


def purge_plugin(actor: Actor, name: str) -> list[str]:
    """Its tables, settings, jobs and derived folder. Returns the names of the tables.

    Its holds become ordinary ones. Its conditions on reading go, since nobody
    could meet or lift them any more.
    """
    with changing(actor) as work:
        if state_of(actor, name).enabled:
            raise Conflict("Disable the plugin first.")
        require_proof(actor)
        this = plugins.c.name == name
        own = [*(work.db.scalar(sa.select(plugins.c.tables).where(this)) or ()), f"{name}_version"]
        own = [table for table in own if sa.inspect(work.db).has_table(table)]
        found = sa.MetaData()
        found.reflect(work.db, only=own)
        found.drop_all(work.db, [found.tables[table] for table in own])
        for column in (definitions.c.kind, jobs.c.name):
            work.db.execute(
                column.table.delete().where(column.startswith(f"{name}.", autoescape=True))
            )
        work.db.execute(cursors.delete().filter_by(name=name))
        drop_gates(work, content_gates.c.plugin == name)
        _hand_over_held_items(work, name)
        work.db.execute(holds.update().where(holds.c.plugin == name).values(plugin=None))
        work.db.execute(plugins.update().where(this).values(tables=[], owned=[], personal={}))
        work.renew(STAMP)
        work.audit(PLUGIN_PURGED, new={"plugin": name})
    shutil.rmtree(actor.installation.home.derived / name, ignore_errors=True)
    clear_failure(actor.installation.home, name)
    return own
