"""Making this the live installation: after a restore, a move, a rollback or a second writer."""

from collections.abc import Sequence
from contextlib import nullcontext
from dataclasses import dataclass, replace
from pathlib import Path

import sqlalchemy as sa

from muniment.access.permission_checks import require
from muniment.backup.format.folder import Scope
from muniment.backup.format.keyring import EPOCH, Head
from muniment.backup.format.open_target import Backup
from muniment.backup.format.snapshot_outline import Choice
from muniment.backup.make_snapshot import back_up
from muniment.backup.replay_after_restore import (
    Replayed,
    ReplaySource,
    gather_keys,
    reachable,
    replay,
)
from muniment.backup.sync_targets import sync_targets
from muniment.backup.target_ownership import rival_in
from muniment.backup.targets import Target, is_connected, known_paths, known_targets, recognise
from muniment.base.errors import Conflict, MunimentError
from muniment.base.messages import Message
from muniment.kernel import audit_chain
from muniment.kernel.actor import Actor, system_actor
from muniment.kernel.audit_actions import TAKEN_OVER
from muniment.kernel.live_status import (
    LiveStatus,
    change_restoration,
    live_status_of,
    location_of,
    restoration_of,
)
from muniment.kernel.permissions import MANAGE_BACKUPS
from muniment.kernel.unit_of_work import Work, changing, reading, rehearsing, write_events
from muniment.operations.complete_destructions import complete_destructions
from muniment.operations.recovery_summary import Summary, summarise
from muniment.storage.column_types import moment_of
from muniment.storage.counters import read_counter, set_counter
from muniment.storage.master_key import read_master_key
from muniment.storage.tables.audit import events
from muniment.storage.vault import RootKey


@dataclass(frozen=True)
class TakeOver:
    was: LiveStatus
    summary: Summary
    replayed: Replayed
    backups: Sequence[tuple[Backup, bool]]
    """Each target within reach as it was before, and whether our master key opened it."""
    absent: Sequence[Target]
    of_plugins: Sequence[Message]
    """What the plugins changed."""
    still_there: Sequence[str]
    """The homes on this machine that wrote to those targets, and may be running."""
    is_fork: bool
    is_partial: bool
    is_scheduled: bool
    problems: Sequence[Message] = ()


def _is_our_line(work: Work, was: LiveStatus, continued: int | None, backup: Backup) -> bool:
    """Whether what this target says was destroyed is what we ourselves would have destroyed."""
    head, rival = backup.keyring.head, rival_in(work, backup)
    if head is None or continued is None:
        return False
    if was is LiveStatus.ROLLED_BACK:
        return rival is not None and rival.is_our_future
    return head.epoch == continued


def _continued_epoch(work: Work, was: LiveStatus) -> int | None:
    epoch = read_counter(work.db, EPOCH)
    if was is LiveStatus.RESTORED:  # The restore opened the epoch after that of its backup.
        return epoch - 1
    return None if was is LiveStatus.SUPERSEDED else epoch


def _take_over(
    work: Work, was: LiveStatus, sources: Sequence[ReplaySource], continued: int | None
) -> tuple[Replayed, list[Message]]:
    installation = work.installation
    if was is not LiveStatus.RESTORED:
        forgotten = {"lost_references": 0} if was is LiveStatus.CLONE else {}
        since_event = audit_chain.read_head(work.db).number
        change_restoration(
            work, since_event=since_event, lost_from=None, lost_until=None, **forgotten
        )
    replayed = replay(work, sources)
    epochs = [(source.backup.keyring.head or Head()).epoch for source in sources]
    set_counter(work.db, EPOCH, epoch := max(read_counter(work.db, EPOCH), *epochs, 0) + 1)
    # After every decision in the log, also if this machine's clock is behind the old one's.
    now = max(work.now, moment_of(work.db.scalar(sa.select(sa.func.max(events.c.at))) or 0))
    state = change_restoration(
        work,
        is_copy=False,
        clone_location=None,
        rival=None,
        location=location_of(installation),
        taken_over_at=now,
        continued_epoch=continued,
        unconfirmed=True,
    )
    of_plugins = installation.plugins.collect("after_take_over", actor=system_actor(installation))
    values = {"snapshot": state.snapshot} if was is LiveStatus.RESTORED else {}
    work.audit(TAKEN_OVER, new=values | {"epoch": epoch})
    return replayed, of_plugins


def take_over(actor: Actor, *, preview: bool = False, keep_records: bool = False) -> TakeOver:
    """Catch up with each target within reach, go live, and pause destruction.

    With `keep_records` nothing is destroyed here that a target says was destroyed.
    """
    installation = actor.installation
    with reading(actor) as work:
        require(work, MANAGE_BACKUPS)
        was, paths = live_status_of(work), known_paths(work)
        if was is LiveStatus.LIVE:
            raise Conflict("This is the live installation already.")
        if was is LiveStatus.FORK:
            raise Conflict("A test installation cannot take over. Restore without --fork.")
        if was is LiveStatus.RESTORED:  # Release 0.1.0 did not make its source known.
            paths.append(Path(restoration_of(work).folder))
    backups = reachable(installation.id, installation.vault.derive("backups"), paths)
    with reading(actor) as work:
        continued = None if keep_records else _continued_epoch(work, was)
        sources = [ReplaySource(one, _is_our_line(work, was, continued, one)) for one in backups]
    gather_keys(installation, sources, None)
    with rehearsing(actor) if preview else nullcontext(), changing(actor) as work:
        replayed, of_plugins = _take_over(work, was, sources, continued)
        for backup in backups:
            recognise(work, backup)
        write_events(work)
        known = known_targets(work)
        done = TakeOver(
            was,
            summarise(work),
            replayed,
            [(backup, _opens_with_our_key(actor, backup)) for backup in backups],
            [target for target in known if not is_connected(installation, target)],
            of_plugins,
            _writers_nearby(work, backups),
            restoration_of(work).is_fork,
            restoration_of(work).partial,
            any(target.every_hours for target in known),
        )
    return done if preview else replace(done, problems=_claim_targets(actor, done))


def _writers_nearby(work: Work, backups: Sequence[Backup]) -> list[str]:
    here = location_of(work.installation)
    writers = filter(None, ((backup.keyring.head or Head()).writer for backup in backups))
    others = (one for one in writers if one.is_same_machine(here) and one.path != here.path)
    return sorted({one.path for one in others if one.still_holds(work.installation.id)})


def _opens_with_our_key(actor: Actor, backup: Backup) -> bool:
    roots = [(actor.installation.id, root) for root in (backup.label.roots if backup.label else ())]
    return RootKey.unwrap(roots, read_master_key(actor.installation.home.master_key)) is not None


def _claim_targets(actor: Actor, done: TakeOver) -> list[Message]:
    failed = sync_targets(actor)
    problems = [failed[backup.path] for backup, _ in done.backups if backup.path in failed]
    complete_destructions(actor.installation)
    if done.was is LiveStatus.SUPERSEDED:  # Or a plain restore would take the other's snapshot.
        with reading(actor) as work:
            here = [one for one in known_targets(work) if is_connected(actor.installation, one)]
        for target in here:
            try:
                problems += back_up(
                    actor, target.id, Choice(vital=target.scope is Scope.VITAL)
                ).faults
            except MunimentError as error:
                problems.append(error.message)
    return problems
