"""Drives jobs, followers and the checkpoint: for ever in `serve`, or until idle in `work`."""

import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from datetime import timedelta
from functools import partial

from muniment.access.actor import Actor, system_actor
from muniment.accounts.sign_ins import remove_expired
from muniment.audit.checkpoint import LogAltered, advance_checkpoint
from muniment.audit.followers import Follower, catch_up
from muniment.installation import Installation
from muniment.records.inspection import INSPECT_FILES
from muniment.records.receipts import drop_old_receipts
from muniment.records.volumes import ROLL_OVER
from muniment.retention.completion import COMPLETE_DESTRUCTIONS
from muniment.retention.due_dates import DueDates
from muniment.retention.notices import SEND_NOTICES
from muniment.services import jobs
from muniment.services.exports import drop_expired_exports
from muniment.services.held_files import drop_expired
from muniment.services.jobs import Job
from muniment.services.logs import describe_failure, log_failure, log_warning
from muniment.storage.backup.schedule import STORAGE_JOBS

POLL_SECONDS = 0.25
CHECKPOINT_SECONDS = 1.0
_PAUSE_AFTER_FAILURE = 10.0


def _tidy(actor: Actor, ids: Sequence[int]) -> None:
    remove_expired(actor)
    drop_expired(actor)
    drop_old_receipts(actor)
    drop_expired_exports(actor)
    actor.installation.blobs.sweep()


CORE_JOBS = (
    COMPLETE_DESTRUCTIONS,
    INSPECT_FILES,
    ROLL_OVER,
    SEND_NOTICES,
    *STORAGE_JOBS,
    Job("tidy", _tidy, every=timedelta(hours=1)),
)


def _known_jobs(installation: Installation) -> list[Job]:
    known = [*CORE_JOBS, *installation.plugins.collect("jobs")]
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
    jobs.poll_now(installation, known)
    while jobs.run_due_jobs(installation, known, wait=True):
        follow()
    return [*failed, *jobs.failures(installation, known)]


@contextmanager
def running_in_background(installation: Installation) -> Iterator[None]:
    """Each task has a thread, so that a slow one delays no other."""
    stop = threading.Event()

    def repeat(name: str, seconds: float, task: Callable[[], object]) -> None:
        pause = 0.0
        while not stop.wait(pause):
            try:
                task()
                pause = seconds
            except LogAltered as error:
                log_warning("the audit log was altered; run `muniment verify`", fault=str(error))
                pause = 6 * _PAUSE_AFTER_FAILURE
            except Exception as error:
                log_failure("background work failed", error, task=name)
                pause = _PAUSE_AFTER_FAILURE

    known = _known_jobs(installation)
    tasks: list[tuple[str, float, Callable[[], object]]] = [
        ("checkpoint", CHECKPOINT_SECONDS, partial(advance_checkpoint, installation)),
        ("workers", 5.0, installation.workers.end_idle),
    ]
    for lane in {job.lane for job in known}:
        own = [job for job in known if job.lane == lane]
        run = partial(jobs.run_due_jobs, installation, own, wait=False, stopping=stop.is_set)
        tasks.append((f"jobs {lane}", POLL_SECONDS, run))
    for follower in _followers(installation):
        follow = partial(catch_up, installation, follower, wait=False, stopping=stop.is_set)
        tasks.append((follower.name, POLL_SECONDS, follow))
    threads = [threading.Thread(target=repeat, args=task, daemon=True) for task in tasks]
    for thread in threads:
        thread.start()
    try:
        yield
    finally:
        stop.set()
        for thread in threads:
            thread.join(timeout=30)
