"""The rows' part of destroying and anonymising, in one transaction. Nothing here checks.

The keys, blobs and copies go afterwards, in `delete_keys_and_copies.py`.
"""

from collections.abc import Collection, Sequence

import sqlalchemy as sa

from muniment.base.ids import new_id
from muniment.base.messages import Message
from muniment.kernel.plugin_rows import drop_plugin_rows
from muniment.kernel.unit_of_work import Work
from muniment.records.files.reading_gates import drop_gates
from muniment.records.filing.placement import volumes_of
from muniment.records.items.item import Item, items_where, overwrite_items, update_item
from muniment.records.items.stored_exports import drop_exports_of
from muniment.retention.destruction.absent_records import (
    absent_where,
    absent_within,
    tombstones_for,
)
from muniment.retention.destruction.grounds import Ground
from muniment.retention.destruction.relatives import KEPT_LINKS
from muniment.storage.column_types import among
from muniment.storage.tables.backups import absent_keys
from muniment.storage.tables.items import (
    Kind,
    components,
    content_gates,
    files,
    items,
    links,
    versions,
)
from muniment.storage.tables.retention import appraisals, assignments, destructions, due_dates
from muniment.storage.tombstones import Owner, Tombstone, bury

STEPS = ("keys", "blobs", "backups", "derived")
WAITING = Message("Waiting for the background work.")
_ALL_PENDING = dict.fromkeys(STEPS, (WAITING.stored(),))


def _delete(work: Work, column: sa.ColumnElement[int], ids: Collection[int]) -> None:
    work.db.execute(column.table.delete().where(among(column, ids)))


def drop_files(work: Work, condition: sa.ColumnElement[bool]) -> list[Tombstone]:
    rows = work.db.execute(sa.select(files.c.id, files.c.key_id).where(condition)).all()
    ids = [row.id for row in rows]
    drop_plugin_rows(work, ids)
    _delete(work, components.c.file_id, ids)
    _delete(work, files.c.id, ids)
    return [Tombstone(row.key_id, Owner.FILE, row.id) for row in rows]


def drop_files_of(work: Work, record_ids: Collection[int]) -> list[Tombstone]:
    """Also those that only a backup has, from a time that was lost in a restore."""
    of_these = among(absent_keys.c.parent_id, record_ids) & (absent_keys.c.owner == Owner.FILE)
    absent = tombstones_for(absent_where(work, of_these))
    return [*drop_files(work, among(files.c.record_id, record_ids)), *absent]


def absent_parts(work: Work, successors: Sequence[Item]) -> list[Tombstone]:
    """Their states, and for a stub its contents, that only a backup has since a recovery."""
    own = absent_where(work, among(absent_keys.c.owner_id, (item.id for item in successors)))
    inside = absent_within(work, [item.id for item in successors if item.kind is Kind.STUB])
    return tombstones_for([*own, *inside])


def supersede(work: Work, successors: Sequence[Item]) -> list[Tombstone]:
    """Store stubs and anonymised items under their new keys, and drop all that the old ones sealed.

    Returns the tombstones of the files and exports that went with them.
    """
    ids = [item.id for item in successors]
    gone = [item.id for item in successors if item.kind is Kind.STUB]
    buried = [*drop_files_of(work, gone), *drop_exports_of(work, ids)]
    for table in (assignments, appraisals, due_dates):
        _delete(work, table.c.item_id, gone)
    _delete(work, versions.c.record_id, gone)
    for end in (links.c.source_id, links.c.target_id):
        work.db.execute(links.delete().where(among(end, gone), links.c.kind.not_in(KEPT_LINKS)))
    work.db.execute(versions.update().where(among(versions.c.record_id, ids)).values(note=None))
    work.db.execute(appraisals.update().where(among(appraisals.c.item_id, ids)).values(sealed=None))
    drop_plugin_rows(work, ids)
    drop_gates(work, among(content_gates.c.record_id, ids))
    overwrite_items(work, successors)
    homes = {item.dossier_id for item in successors if item.dossier_id}
    for dossier in items_where(work, among(items.c.id, homes), items.c.kind == Kind.DOSSIER):
        if dossier.ordering and not volumes_of(work, dossier):
            undivided = {"ordering": None, "closing_day": "", "volume_ends_on": None}
            update_item(work, dossier, undivided)
    return buried


def begin_destruction(work: Work, ground: Ground, buried: Collection[Tombstone]) -> int:
    """Returns the id of its receipt."""
    number = (work.db.scalar(sa.select(sa.func.max(destructions.c.number))) or 0) + 1
    work.db.execute(
        destructions.insert().values(
            id=(destruction_id := new_id()),
            number=number,
            ground=ground,
            started_at=work.now,
            started_by=work.actor.id,
            pending=_ALL_PENDING,
        )
    )
    bury(work.db, buried, number)
    return destruction_id


def reopen_destruction(work: Work, number: int, buried: Collection[Tombstone]) -> None:
    """More has come to light that it must take, so it is not complete after all."""
    this = destructions.update().where(destructions.c.number == number)
    work.db.execute(this.values(pending=_ALL_PENDING, completed_at=None))
    bury(work.db, buried, number)
