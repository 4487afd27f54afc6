"""Backups and checks that run by themselves, or that someone asks for in the browser."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import timedelta

import sqlalchemy as sa

from muniment.access.permission_checks import require
from muniment.backup.fixity import check_fixity, last_check
from muniment.backup.format.folder import Scope
from muniment.backup.format.snapshot_outline import Choice
from muniment.backup.key_rotation import finish_rotation, report_master_key
from muniment.backup.make_snapshot import back_up
from muniment.backup.repair import repair
from muniment.backup.targets import MOST_DAYS, Target, get_target, is_connected, known_targets
from muniment.base.errors import Invalid, MunimentError
from muniment.base.operator_log import log_warning
from muniment.kernel.actor import Actor
from muniment.kernel.definitions import Definition, load_settings, store_settings
from muniment.kernel.jobs import Job, enqueue, jobs
from muniment.kernel.live_status import is_mere_copy, require_may_back_up
from muniment.kernel.permissions import MANAGE_BACKUPS
from muniment.kernel.unit_of_work import changing, reading
from muniment.storage.column_types import moment_of
from muniment.storage.tables.audit import events

_RETRY = timedelta(hours=1)
LANE = "storage"
DRILL_NAME = "storage.drill"


@dataclass(frozen=True, kw_only=True)
class StorageSettings(Definition):
    KIND = "storage-settings"
    fixity_days: int = 30
    """0 for no scheduled check."""
    drill_days: int = 7
    """Between trial restores of each target; 0 for none."""
    key_copied: str = ""
    """The digest of the wrapped root key when someone confirmed that the master key has a copy."""


def get_storage_settings(actor: Actor) -> StorageSettings:
    with reading(actor) as work:
        require(work, MANAGE_BACKUPS)
        return load_settings(work, StorageSettings)


def save_storage_settings(actor: Actor, wanted: StorageSettings) -> None:
    with changing(actor) as work:
        require(work, MANAGE_BACKUPS)
        for name in ("fixity_days", "drill_days"):
            if not 0 <= getattr(wanted, name) <= MOST_DAYS:
                raise Invalid(
                    "Enter a whole number from 0 to %(most)s.", field=name, most=MOST_DAYS
                )
        store_settings(work, wanted, "key_copied")


def _back_up(actor: Actor, target: Target) -> None:
    try:
        back_up(actor, target.id, Choice(vital=target.scope is Scope.VITAL))
    except MunimentError as error:  # It is kept with the target, and shows on the home page.
        log_warning("a backup failed", cause=str(error))


def _on_request(actor: Actor, ids: Sequence[int]) -> None:
    with reading(actor) as work:
        wanted = [target for target in known_targets(work) if target.id in ids]
    for target in wanted:
        _back_up(actor, target)


def _has_stand_in(actor: Actor, target: Target, known: Sequence[Target]) -> bool:
    """Of disks that take turns in one place, the one that is away has not failed."""
    others = (one for one in known if one.path == target.path and one.id != target.id)
    return any(one.every_hours and is_connected(actor.installation, one) for one in others)


def _on_schedule(actor: Actor, ids: Sequence[int]) -> None:
    with reading(actor) as work:
        known = [] if is_mere_copy(work) else known_targets(work)
        days, now = load_settings(work, StorageSettings).fixity_days, work.now
        began = moment_of(work.db.scalar(sa.select(events.c.at).where(events.c.number == 1)) or 0)
    for target in (one for one in known if one.every_hours):
        is_due = not target.made_at or target.made_at + timedelta(hours=target.every_hours) <= now
        has_rested = not target.tried_at or target.tried_at + _RETRY <= now
        if is_due and has_rested and not _has_stand_in(actor, target, known):
            _back_up(actor, target)
    check_is_due = days and (last_check(actor)[0] or began) + timedelta(days=days) <= now
    if check_is_due and (found := check_fixity(actor)):
        log_warning("stored files are damaged or stray; see `muniment fixity`", count=len(found))


BACK_UP = Job("storage.back_up", _on_request, lane=LANE)
CHECK_FIXITY = Job("storage.check", lambda actor, ids: check_fixity(actor), lane=LANE)
REPAIR = Job("storage.repair", lambda actor, ids: repair(actor), lane=LANE)
STORAGE_JOBS = (
    Job(
        "storage.master_key",
        lambda actor, ids: report_master_key(actor),
        every=timedelta(minutes=1),
        polls=True,
        on_each_node=True,
    ),
    Job(
        "storage.sync",
        lambda actor, ids: finish_rotation(actor),
        every=timedelta(minutes=1),
        lane="destruction",
        polls=True,
    ),
    BACK_UP,
    CHECK_FIXITY,
    REPAIR,
    Job("storage.schedule", _on_schedule, every=timedelta(minutes=5), lane=LANE, polls=True),
)


def request(actor: Actor, job: Job, target_id: int | None = None) -> None:
    with changing(actor) as work:
        require(work, MANAGE_BACKUPS)
        if target_id is not None:
            get_target(actor, target_id)
            require_may_back_up(work)
        if (job.name, target_id) not in requested(actor):
            enqueue(work, job, [target_id] if target_id else [])


def requested(actor: Actor) -> set[tuple[str, int | None]]:
    """The jobs that were asked for and have not ended, each with its target."""
    names = [job.name for job in (BACK_UP, CHECK_FIXITY, REPAIR)] + [DRILL_NAME]
    with reading(actor) as work:
        rows = work.db.execute(sa.select(jobs.c.name, jobs.c.ids).where(jobs.c.name.in_(names)))
        return {(name, next(iter(ids), None)) for name, ids in rows}
