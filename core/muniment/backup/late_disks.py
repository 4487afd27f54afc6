"""Catching up with a target that was away at the take-over, or that is from release 0.1.0."""

import sqlalchemy as sa

from muniment.backup.find_absent_records import absent_in_stubs
from muniment.backup.format.open_target import Backup
from muniment.backup.hold_exchange import learn_holds
from muniment.backup.learn_from_target import learn_history, not_noted_as_kept, note_kept
from muniment.backup.replay_after_restore import ReplaySource, gather_keys, replay
from muniment.backup.target_ownership import ran_beside, still_here, unknown_tombstones
from muniment.base.operator_log import log_warning
from muniment.kernel import audit_chain
from muniment.kernel.actor import Actor, system_actor
from muniment.kernel.live_status import change_restoration, location_of, restoration_of
from muniment.kernel.unit_of_work import Work, changing, reading
from muniment.retention.destruction.absent_records import lost_in_recovery
from muniment.storage.tables.retention import holds


def _is_from_before_take_over(work: Work, backup: Backup) -> bool:
    """Whether the take-over would have followed it, had it been connected then."""
    head, state = backup.keyring.head, restoration_of(work)
    if not (head and head.writer and head.written_at and state.taken_over_at):
        return False
    if head.writer.is_same(location_of(work.installation)) and ran_beside(work, head):
        return False
    return head.epoch == state.continued_epoch and head.written_at <= state.taken_over_at


def _findings(work: Work) -> tuple[object, ...]:
    return len(lost_in_recovery(work)), set(work.db.scalars(sa.select(holds.c.id)))


def catch_up_late(actor: Actor, backup: Backup) -> None:
    """What any other installation destroyed there is kept. If it has news, destruction pauses."""
    system = system_actor(actor.installation)
    with reading(system) as work:
        source = ReplaySource(backup, _is_from_before_take_over(work, backup))
    if source.is_our_line:
        gather_keys(actor.installation, [source], None)
    with changing(system) as work:
        before, since_event = _findings(work), audit_chain.read_head(work.db).number
        destroyed_there = still_here(work, unknown_tombstones(work, backup.keyring))
        # First, so that the summary of this pause has what follows. Only for news, since a disk
        # that cannot be written to comes here again and again.
        if not_noted_as_kept(work, destroyed_there):
            _pause(work, since_event)
        if source.is_our_line:
            replay(work, [source], spare_what_changed=True)
        else:
            learn_history(work, backup)
            learn_holds(work, backup.holds(), backup.keyring)
            note_kept(work, destroyed_there)
        if absent_in_stubs(work) or _findings(work) != before:
            _pause(work, since_event)


def _pause(work: Work, since_event: int) -> None:
    if not restoration_of(work).unconfirmed:
        change_restoration(work, unconfirmed=True, since_event=since_event)
        log_warning(
            "a backup that came back knows of other holds, records or destructions, so destruction "
            "is paused; `muniment retention resume` says what changed"
        )
