"""The earlier versions of held records. They are evidence, so they stay findable and exportable."""

from collections.abc import Collection, Iterable

import sqlalchemy as sa

from muniment.access.visibility import visibility_of
from muniment.kernel.actor import Actor
from muniment.kernel.audit_actions import (
    CLASS_MOVED,
    HOLD_CARRIED,
    HOLD_PLACED,
    HOLD_RELEASED,
    HOLD_RESTORED,
    ITEM_MOVED,
    UNIT_CHANGED,
)
from muniment.kernel.followers import Change
from muniment.kernel.unit_of_work import reading
from muniment.records.files.stored_files import StoredFile, open_file_rows
from muniment.records.items.hold_scope import holds_over_each, within_reach_of
from muniment.records.items.item import Item
from muniment.storage.column_types import among
from muniment.storage.tables.items import Kind, components, files, items, versions

_MOVES_HOLDS = {
    action.name
    for action in (
        HOLD_PLACED,
        HOLD_CARRIED,
        HOLD_RELEASED,
        HOLD_RESTORED,
        CLASS_MOVED,
        ITEM_MOVED,
        UNIT_CHANGED,
    )
}


def held_earlier_files(actor: Actor, some: Collection[Item]) -> dict[int, dict[StoredFile, int]]:
    """Return the files that only earlier versions of held records have, by record id.

    Each comes with the number of the last version that had it, newest first. Authorizes: a record
    that the actor may not see is left out.
    """
    with reading(actor) as work:
        records = [item for item in some if item.kind is Kind.RECORD]
        held = holds_over_each(work, records) if records else {}
        held_ids = [one.id for one in records if one.id in held and visibility_of(work).allows(one)]
        if not held_ids:
            return {}
        last_in = sa.select(sa.func.max(components.c.version)).where(
            components.c.record_id == files.c.record_id, components.c.file_id == files.c.id
        )
        newest = sa.select(sa.func.max(versions.c.number)).where(
            versions.c.record_id == files.c.record_id
        )
        version = last_in.scalar_subquery().label("version")
        query = sa.select(files, version).where(
            among(files.c.record_id, held_ids), version < newest.scalar_subquery()
        )
        rows = work.db.execute(query.order_by(version.desc(), files.c.id)).all()
        found: dict[int, dict[StoredFile, int]] = {}
        for row, file in zip(rows, open_file_rows(work, rows), strict=True):
            found.setdefault(file.record_id, {})[file] = row.version
        return found


def records_with_changed_holds(actor: Actor, changes: Iterable[Change]) -> set[int]:
    """Return the ids of the records for which these events may alter `held_earlier_files`.

    Authorizes: what the actor may not see is left out.
    """
    place_ids = {one.subject_id for one in changes if one.subject_id and one.action in _MOVES_HOLDS}
    if not place_ids:
        return set()
    has_versions = sa.exists().where(versions.c.record_id == items.c.id, versions.c.number > 1)
    with reading(actor) as work:
        reached = within_reach_of(work, place_ids)
        query = sa.select(items.c.id).where(reached, has_versions, visibility_of(work).sql())
        return set(work.db.scalars(query))
