"""Carrying out, in a restored installation, what was destroyed after its backup was made."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import sqlalchemy as sa

from muniment.accounts.former_accounts import replace_accounts
from muniment.kernel.audit_actions import ITEM_ANONYMISED, ITEM_DESTROYED
from muniment.kernel.audit_mentions import Mention
from muniment.kernel.unit_of_work import Work
from muniment.records.items.item import Item, Remains, items_where, open_sealed, with_values
from muniment.retention.destruction.grounds import Ground
from muniment.retention.destruction.row_erasure import begin_destruction, drop_files, supersede
from muniment.storage.column_types import among
from muniment.storage.tables.items import Kind, State, files, items
from muniment.storage.tombstones import Tombstone, tombstones


def apply_tombstones(work: Work, found: Sequence[Tombstone]) -> int:
    """Take in a keyring's tombstones. Returns how many items that destroyed or anonymised."""
    known = set(work.db.scalars(sa.select(tombstones.c.key_id)))
    if not (new := {one.key_id: one for one in found if one.key_id not in known}):
        return 0
    touched = items_where(work, among(items.c.key_id, new))
    work.keys(one.successor_key_id for one in new.values() if one.successor_key_id)
    successors = [_successor(work, item, new) for item in touched]
    buried = [*drop_files(work, among(files.c.key_id, new)), *supersede(work, successors)]
    for item in successors:
        action = ITEM_DESTROYED if item.kind is Kind.STUB else ITEM_ANONYMISED
        values = {"ground": Mention.of_term(Ground.RESTORE.label)}
        work.audit(action, item, new=values, other_id=item.parent_id)
    forgotten = replace_accounts(work, new)
    begin_destruction(work, Ground.RESTORE, ({one.key_id: one for one in buried} | new).values())
    return len(successors) + forgotten


def _bare_stub(work: Work, item: Item) -> Item:
    """For what was destroyed with its dossier by an installation that did not have it."""
    was = Kind.RECORD if item.kind is Kind.STUB else item.kind
    remains = Remains(was, work.now, work.actor.id, Ground.RESTORE)
    return _as_stub(replace(with_values(item, work.add_key().id, {}), remains=remains))


def _as_stub(item: Item) -> Item:
    type_id = item.type_id if item.fields else None
    return replace(
        item, kind=Kind.STUB, state=State.DESTROYED, volume_ends_on=None, type_id=type_id
    )


def _successor(work: Work, item: Item, buried: Mapping[int, Tombstone]) -> Item:
    last = buried[item.key_id].last_of(buried)
    if last.successor is None:
        return _bare_stub(work, item)
    key = work.key(last.successor_key_id or 0)
    after = with_values(item, key.id, open_sealed(item.id, last.successor, key) or {})
    if after.remains:
        return _as_stub(after)
    # How a dossier is divided belongs to the rows of this backup, not to its later self.
    return replace(after, ordering=item.ordering, closing_day=item.closing_day)
