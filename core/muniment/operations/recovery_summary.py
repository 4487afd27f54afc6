"""What a recovery lost and changed, and the records manager's word that destruction may go on."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime

import sqlalchemy as sa

from muniment.access.permission_checks import require, require_proof
from muniment.backup.find_absent_records import (
    absent_in_stubs,
    lineage_of_absent,
    references_in_use,
)
from muniment.backup.learn_from_target import destroy_absent_in_stubs
from muniment.base.errors import Conflict, Outdated
from muniment.kernel.actor import Actor
from muniment.kernel.audit_actions import (
    DESTRUCTION_RESUMED,
    HOLD_RELEASED,
    HOLD_RESTORED,
    ITEM_ANONYMISED,
    ITEM_DESTROYED,
    ITEM_KEPT,
    TAKEN_OVER,
    Action,
)
from muniment.kernel.live_status import change_restoration, restoration_of
from muniment.kernel.permissions import DESTROY
from muniment.kernel.unit_of_work import Work, changing, reading
from muniment.records.items.item import Item, visible_items
from muniment.retention.destruction.absent_records import lost_in_recovery, saved_by_holds
from muniment.storage.tables.audit import events
from muniment.storage.tombstones import Owner


@dataclass(frozen=True)
class Summary:
    """Its lists hold only what the actor may see."""

    revision: int
    lost_from: datetime | None
    """The time of the snapshot that was restored."""
    lost_until: datetime | None
    """The last sign of life that a target has of the installation before."""
    references_given: int
    lost: Sequence[str]
    """The references of the dossiers and records that only a snapshot has."""
    reused: Sequence[str]
    """Those of them that something else has here, since the loss was not known in time."""
    doomed: Sequence[str]
    """Those of them that are in a dossier which has been destroyed. Resuming destroys them."""
    saved: Sequence[str]
    """Those of them that are in such a dossier, but that a hold keeps in their backup."""
    seen_at: datetime | None
    """The time of the newest snapshot that has any of them."""
    lost_versions: Sequence[Item]
    """The records of which only a snapshot has some file."""
    held: Sequence[Item]
    released: Sequence[Item]
    erased: Sequence[Item]
    kept: Sequence[Item]
    """Destroyed by another installation, but not here."""


def summarise(work: Work) -> Summary:
    state = restoration_of(work)
    since = events.c.number > state.since_event
    # People release and destroy too. A recovery does so before its take-over, or as the system.
    took_over = sa.select(sa.func.max(events.c.number)).where(events.c.action == TAKEN_OVER.name)
    by_recovery = (
        sa.true()
        if state.is_copy
        else (
            (events.c.number < took_over.scalar_subquery())
            | (events.c.actor_id == work.installation.id)
        )
    )

    def subjects(*actions: Action) -> list[Item]:
        names = [action.name for action in actions]
        query = sa.select(events.c.subject_id).where(since, by_recovery, events.c.action.in_(names))
        found = visible_items(work, work.db.scalars(query)).values()
        return sorted(found, key=lambda item: item.label)

    lost, lineage = lost_in_recovery(work), lineage_of_absent(work)
    holders = visible_items(work, (line[-1] for line in lineage.values()))
    seen = [one for one in lost if work.actor.unrestricted or lineage[one.owner_id][-1] in holders]
    in_stubs = {one for some in absent_in_stubs(work).values() for one in some}
    in_destroyed = {one.reference for one in seen if one.reference and one in in_stubs}
    saved = in_destroyed & saved_by_holds(work)
    with_new_files = {one.parent_id or 0 for one in seen if one.owner is Owner.FILE}
    return Summary(
        revision=state.revision,
        lost_from=state.lost_from,
        lost_until=state.lost_until,
        references_given=state.lost_references,
        lost=sorted({one.reference for one in seen if one.reference}),
        reused=sorted(references_in_use(work, [one.reference for one in seen if one.reference])),
        doomed=sorted(in_destroyed - saved),
        saved=sorted(saved),
        seen_at=max((one.seen_at for one in seen if one.seen_at), default=None),
        lost_versions=[holders[item_id] for item_id in sorted(with_new_files & holders.keys())],
        held=subjects(HOLD_RESTORED),
        released=subjects(HOLD_RELEASED),
        erased=subjects(ITEM_DESTROYED, ITEM_ANONYMISED),
        kept=subjects(ITEM_KEPT),
    )


def awaited_summary(actor: Actor) -> Summary | None:
    """None if destruction is not paused."""
    with reading(actor) as work:
        require(work, DESTROY)
        return summarise(work) if restoration_of(work).unconfirmed else None


def resume_destruction(actor: Actor, revision: int | None = None) -> None:
    """With the `revision` of a summary, only if nothing more has come to light since."""
    with changing(actor) as work:
        require(work, DESTROY)
        state = restoration_of(work)
        if not state.unconfirmed:
            raise Conflict("Destruction is not paused.")
        if revision not in (None, state.revision):
            raise Outdated("Something changed since the preview. Look at it again.")
        require_proof(actor)
        change_restoration(work, unconfirmed=False)
        destroy_absent_in_stubs(work)
        work.audit(DESTRUCTION_RESUMED)
