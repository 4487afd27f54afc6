"""Learning what a target knows and we do not. Nothing is destroyed because of it."""

from collections import defaultdict
from collections.abc import Collection, Sequence

import sqlalchemy as sa

from muniment.backup.find_absent_records import (
    absent_in_stubs,
    is_our_past,
    lineage_of_absent,
    note_absent,
)
from muniment.backup.format.keyring import Head
from muniment.backup.format.open_target import Backup
from muniment.backup.hold_exchange import ItemRow
from muniment.backup.target_ownership import raise_counters
from muniment.backup.targets import known_targets, remember
from muniment.kernel import audit_chain
from muniment.kernel.audit_actions import ITEM_KEPT, LOST_CONTENTS_DESTROYED
from muniment.kernel.live_status import change_restoration, restoration_of
from muniment.kernel.unit_of_work import Work
from muniment.records.items.item import items_where
from muniment.retention.destruction.absent_records import Absent, tombstones_for
from muniment.retention.destruction.row_erasure import reopen_destruction
from muniment.storage.column_types import among
from muniment.storage.tables.accounts import accounts
from muniment.storage.tables.audit import events
from muniment.storage.tables.backups import targets
from muniment.storage.tables.items import Kind, files, items


def learn_history(work: Work, backup: Backup) -> None:
    """Its references, the other targets, and what only its snapshots have."""
    head = backup.keyring.head or Head()
    raise_counters(work, head)
    if head.link is None or not audit_chain.has_link(work.db, head.link):
        moments = [restoration_of(work).lost_until, head.written_at]
        snapshots, _ = backup.folder.snapshots()
        moments += [one.made_at for one in snapshots if not is_our_past(work, one)]
        if (until := max(filter(None, moments), default=None)) != restoration_of(work).lost_until:
            change_restoration(work, lost_until=until)
    note_absent(work, backup)


def learn_siblings(work: Work, backup: Backup) -> None:
    """Not from a target that is merely late, which may list one that we have forgotten since."""
    head, known = backup.keyring.head or Head(), {target.id for target in known_targets(work)}
    if head.link is None or not audit_chain.has_link(work.db, head.link):
        for sibling in head.targets:
            if sibling.id not in known:
                remember(work, sibling)


def keys_in_use(work: Work, key_ids: Collection[int]) -> set[int]:
    queries = (
        sa.select(table.c.key_id).where(among(table.c.key_id, key_ids))
        for table in (items, files, accounts)
    )
    return set(work.db.scalars(sa.union_all(*queries)))


def not_noted_as_kept(work: Work, rows: Sequence[ItemRow]) -> list[ItemRow]:
    noted = sa.select(events.c.subject_id).where(
        events.c.action == ITEM_KEPT.name, events.c.number > restoration_of(work).since_event
    )
    already = set(work.db.scalars(noted))
    return [row for row in rows if row.id not in already and row.kind != Kind.STUB]


def note_kept(work: Work, rows: Sequence[ItemRow]) -> None:
    """In its history, once for each recovery."""
    for row in not_noted_as_kept(work, rows):
        work.audit(ITEM_KEPT, row)


def destroy_absent_in_stubs(work: Work) -> None:
    """Once a records manager has seen them. Until then their destructions are withheld."""
    taken: set[int] = set()
    for number, absent in absent_in_stubs(work).items():
        reopen_destruction(
            work, number, tombstones_for(one for one in absent if one.key_id not in taken)
        )
        taken.update(one.key_id for one in absent)
        _log_absent(work, absent)
        passed = targets.c.cleared >= number
        work.db.execute(targets.update().where(passed).values(cleared=number - 1))


def _log_absent(work: Work, absent: Sequence[Absent]) -> None:
    """They get no stub, so the history of the dossier that they were in names them."""
    lineage, references = lineage_of_absent(work), defaultdict(set)
    for lost in absent:
        if lost.reference and lost.owner_id in lineage:
            references[lineage[lost.owner_id][-1]].add(lost.reference)
    for holder in items_where(work, among(items.c.id, references)):
        work.audit(
            LOST_CONTENTS_DESTROYED, holder, new={"reference": sorted(references[holder.id])}
        )
