"""A trial restore of a sample, into a fork that is thrown away, to show that a restore works."""

import shutil
from collections.abc import Sequence
from contextlib import ExitStack, suppress
from datetime import timedelta
from pathlib import Path

import sqlalchemy as sa

from muniment.access.permission_checks import require
from muniment.backup.check_target import sample_of
from muniment.backup.fixity import damaged_files
from muniment.backup.format.open_target import chosen_snapshot, open_with_master_key
from muniment.backup.format.snapshot_outline import Choice, Contents
from muniment.backup.schedule import DRILL_NAME, LANE, StorageSettings
from muniment.backup.target_ownership import connected, explaining_rivals
from muniment.backup.targets import Drill, Target, is_connected, known_targets, set_columns
from muniment.base.errors import MunimentError
from muniment.base.ids import NO_ID
from muniment.base.messages import Message
from muniment.base.operator_log import describe_failure, log_failure
from muniment.kernel.actor import Actor, system_actor
from muniment.kernel.audit_actions import DRILLED
from muniment.kernel.definitions import load_settings
from muniment.kernel.installation import Installation, connect
from muniment.kernel.jobs import Job
from muniment.kernel.live_status import is_mere_copy, require_may_back_up
from muniment.kernel.permissions import MANAGE_BACKUPS
from muniment.kernel.unit_of_work import changing, reading
from muniment.operations.restore import EmptyStores, Origin, fill
from muniment.records.filing.verification import seal_faults
from muniment.storage.data_folder import Config, Home
from muniment.storage.disk import disk_errors, file_lock
from muniment.storage.encryption import Key
from muniment.storage.master_key import read_master_key
from muniment.storage.tables.items import files
from muniment.storage.vault import Vault

_SAMPLE_FILES = 25
_SAMPLE_BYTES = 256 * 1024**2
_MOST_PROBLEMS = 20


def _sample(contents: Contents) -> Choice:
    """Some records at random. Where there are none, or only huge ones, the schemes must do."""
    records = {blob.record_id for blob in sample_of(contents.blobs, _SAMPLE_FILES, _SAMPLE_BYTES)}
    names = [node.reference for node in contents.nodes if node.id in records and node.reference]
    if contents.blobs and not names:
        smallest = min(contents.blobs, key=lambda blob: blob.size).record_id
        names = [node.reference or "" for node in contents.nodes if node.id == smallest]
    return Choice(names)


def _try_restoring(
    installation: Installation, path: Path, scratch: Home
) -> tuple[int, list[Message]]:
    root, backup = open_with_master_key(path, read_master_key(installation.home.master_key))
    snapshot = chosen_snapshot(backup.folder, None)
    choice = _sample(Contents.of_snapshot(backup.folder, snapshot.id))
    # This key is never stored, so whatever a crash leaves in the scratch folder cannot be read.
    master, config = Key(NO_ID, Key.generate().secret), Config()
    with ExitStack() as undo:
        database, keys = connect(scratch, config, undo, create=True)
        origin = Origin(root, backup, snapshot, choice, fork=True, alone=True)
        restored = fill(
            EmptyStores(scratch, config, database, keys, master), origin, installation.clock
        )
        copy = Installation(scratch, config, database, Vault(keys, master), installation.clock)
        system = system_actor(undo.enter_context(copy))
        with reading(system) as work:
            count = work.db.scalar(sa.select(sa.func.count()).select_from(files)) or 0
        unreadable = (*seal_faults(system), *map(str, damaged_files(system)))
        return count, list(restored.faults) or [Message("%(text)s", text=one) for one in unreadable]


def drill(actor: Actor, path: Path) -> Drill:
    """The outcome is kept with the target, for the administrator's home page."""
    installation = actor.installation
    with reading(actor) as work:
        require(work, MANAGE_BACKUPS)
        require_may_back_up(work)
    scratch = Home.at(installation.home.drill)
    with (
        file_lock(installation.home.locks / "drill"),
        explaining_rivals(actor, path),
        connected(actor, path, wait=True) as found,
    ):
        try:
            shutil.rmtree(scratch.path, ignore_errors=True)
            with disk_errors():
                scratch.path.mkdir(0o700)
            count, problems = _try_restoring(installation, path, scratch)
        except MunimentError as error:
            count, problems = 0, [error.message]
        except Exception as error:  # That a restore crashes is what a drill is there to find.
            log_failure("a trial restore failed", error)
            count, problems = 0, [Message("%(text)s", text=describe_failure(error))]
        finally:
            shutil.rmtree(scratch.path, ignore_errors=True)
    with changing(actor) as work:
        outcome = Drill(work.now, count, problems[:_MOST_PROBLEMS])
        stored = {"files": count, "problems": [problem.stored() for problem in outcome.problems]}
        set_columns(work, found.target.id, drilled_at=outcome.at, drill=stored)
        work.audit(DRILLED, new={"folder": str(path), "files": count, "faults": len(problems)})
    return outcome


def _is_due(target: Target, every: timedelta, actor: Actor) -> bool:
    if target.made_at is None:
        return False
    if target.drill is None or target.drill.at + every <= actor.installation.clock.now():
        return True
    return bool(target.drill.problems) and target.made_at > target.drill.at


def _drill_targets(actor: Actor, ids: Sequence[int]) -> None:
    """Those that were asked for, or else those whose time has come."""
    with reading(actor) as work:
        known = [] if is_mere_copy(work) else known_targets(work)
        every = timedelta(days=load_settings(work, StorageSettings).drill_days)
    for target in known:
        is_wanted = target.id in ids if ids else bool(every) and _is_due(target, every, actor)
        if is_wanted and is_connected(actor.installation, target):
            with suppress(MunimentError):  # It is not ours now, which the home page says itself.
                drill(actor, target.path)


DRILL = Job(DRILL_NAME, _drill_targets, lane=LANE)
DRILL_ON_SCHEDULE = Job(
    "storage.drills", _drill_targets, every=timedelta(minutes=30), lane=LANE, polls=True
)
