"""Drives jobs, followers and the checkpoint: for ever in `serve`, or until idle in `work`."""

import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from datetime import timedelta
from functools import partial

from muniment.accounts.redirections import SEND_NOTICE, TELL_AUDITORS
from muniment.accounts.sessions import remove_expired
from muniment.backup.schedule import STORAGE_JOBS
from muniment.backup.watch_targets import HoldSender
from muniment.base.operator_log import describe_failure, log_failure, log_warning
from muniment.kernel import jobs
from muniment.kernel.actor import Actor, system_actor
from muniment.kernel.audit_checkpoint import LogAltered, advance_checkpoint
from muniment.kernel.followers import Follower, catch_up, is_shared
from muniment.kernel.import_uploads import drop_expired
from muniment.kernel.installation import Installation
from muniment.kernel.jobs import Job
from muniment.operations.complete_destructions import COMPLETE_DESTRUCTIONS
from muniment.operations.restore_drill import DRILL, DRILL_ON_SCHEDULE
from muniment.records.files.inspection import INSPECT_FILES
from muniment.records.filing.earlier_files import LOOK_AT_EARLIER_FILES
from muniment.records.filing.idempotency import drop_old_receipts
from muniment.records.filing.volumes import ROLL_OVER
from muniment.records.items.stored_exports import drop_expired_exports
from muniment.retention.destruction.delete_keys_and_copies import keep_node_clean
from muniment.retention.due_date_follower import DueDates
from muniment.retention.weekly_notice import SEND_NOTICES

POLL_SECONDS = 0.25
CHECKPOINT_SECONDS = 1.0
_PAUSE_AFTER_FAILURE = 10.0
_Task = tuple[str, float, Callable[[], object]]


def _tidy(actor: Actor, ids: Sequence[int]) -> None:
    remove_expired(actor)
    drop_expired(actor)
    drop_old_receipts(actor)
    drop_expired_exports(actor)


def _sweep(actor: Actor, ids: Sequence[int]) -> None:
    actor.installation.blobs.sweep()
    actor.installation.exports.sweep()


CORE_JOBS = (
    COMPLETE_DESTRUCTIONS,
    INSPECT_FILES,
    LOOK_AT_EARLIER_FILES,
    ROLL_OVER,
    SEND_NOTICES,
    TELL_AUDITORS,
    SEND_NOTICE,
    *STORAGE_JOBS,
    DRILL,
    DRILL_ON_SCHEDULE,
    Job("tidy", _tidy, every=timedelta(hours=1)),
    Job("sweep", _sweep, every=timedelta(hours=1), on_each_node=True),
)


def _known_jobs(installation: Installation) -> list[Job]:
    declared = (*CORE_JOBS, *installation.plugins.collect("jobs"))
    known = [jobs.as_queued_here(installation, job) for job in declared]
    jobs.schedule(installation, known)
    return known


def _followers(installation: Installation) -> list[Follower]:
    actor = system_actor(installation)
    return [DueDates(actor), *installation.plugins.collect("followers", actor=actor)]


def work_until_idle(installation: Installation) -> list[str]:
    """Do all pending work, or wait for the server that is doing it. Returns what failed."""
    known, followers = _known_jobs(installation), _followers(installation)
    jobs.retry_now(installation)
    failed: list[str] = []

    def follow() -> None:
        for follower in list(followers):
            try:
                catch_up(installation, follower, wait=True)
            except Exception as error:
                followers.remove(follower)
                failed.append(f"follower {follower.name}: {describe_failure(error)}")

    jobs.run_due_jobs(installation, [job for job in known if not job.lane], wait=True)
    follow()  # Before the slow lanes, and before those that poll for what this leaves them.
    keep_node_clean(installation)
    jobs.poll_now(installation, known)
    while jobs.run_due_jobs(installation, known, wait=True):
        follow()
    return [*failed, *jobs.failures(installation, known)]


@contextmanager
def running_in_background(
    installation: Installation,
    *,
    shared_too: bool = True,
    caught_up: Callable[[], object] = lambda: None,
) -> Iterator[None]:
    """Each task has a thread, so that a slow one delays no other.

    Without `shared_too` it does only what no other node can do for this one. `caught_up` is called
    once this node's own followers have reached the end of the log.
    """
    stop = threading.Event()

    def follow(follower: Follower) -> None:
        catch_up(installation, follower, wait=follower.name in behind, stopping=stop.is_set)
        behind.discard(follower.name)
        if not behind:
            caught_up()

    known = [job for job in _known_jobs(installation) if shared_too or job.on_each_node]
    followers = [one for one in _followers(installation) if shared_too or not is_shared(one)]
    if not (behind := {one.name for one in followers if not is_shared(one)}):
        caught_up()
    tasks: list[_Task] = [
        ("checkpoint", CHECKPOINT_SECONDS, partial(advance_checkpoint, installation)),
        ("node", 2.0, partial(keep_node_clean, installation)),
        ("workers", 5.0, installation.workers.end_idle),
    ]
    if shared_too:
        tasks.append(("holds", 1.0, HoldSender(installation).send))
    for lane in {job.lane for job in known}:
        own = [job for job in known if job.lane == lane]
        run = partial(jobs.run_due_jobs, installation, own, wait=False, stopping=stop.is_set)
        tasks.append((f"jobs {lane}", POLL_SECONDS, run))
    tasks += [(one.name, POLL_SECONDS, partial(follow, one)) for one in followers]
    with _repeating(tasks, stop):
        yield


def ending_idle_workers(installation: Installation) -> AbstractContextManager[None]:
    """For a process that does no other background work."""
    return _repeating([("workers", 5.0, installation.workers.end_idle)], threading.Event())


@contextmanager
def _repeating(tasks: Sequence[_Task], stop: threading.Event) -> Iterator[None]:
    def repeat(name: str, seconds: float, task: Callable[[], object]) -> None:
        pause, failures = 0.0, 0
        while not stop.wait(pause):
            try:
                task()
                pause, failures = seconds, 0
            except LogAltered as error:
                log_warning("the audit log was altered; run `muniment verify`", fault=str(error))
                pause = 6 * _PAUSE_AFTER_FAILURE
            except Exception as error:
                log_failure("background work failed", error, task=name)
                pause, failures = min(_PAUSE_AFTER_FAILURE, 2.0**failures), min(failures + 1, 9)

    threads = [threading.Thread(target=repeat, args=task, daemon=True) for task in tasks]
    for thread in threads:
        thread.start()
    try:
        yield
    finally:
        stop.set()
        for thread in threads:
            thread.join(timeout=30)
