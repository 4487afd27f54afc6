"""Durable jobs: a row that commits with the change that needs it, and goes when the work is done.

A runner holds a lock that dies with its process, so after a crash the next runner simply finds the
row again. A job must therefore be safe to run twice.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from typing import Any

import sqlalchemy as sa

from muniment.base.errors import NotLive
from muniment.base.ids import format_id, new_id
from muniment.base.operator_log import describe_failure, log_failure
from muniment.kernel.actor import Actor, system_actor
from muniment.kernel.installation import Installation
from muniment.kernel.plugin_host.failures import keep_failure
from muniment.kernel.unit_of_work import Work
from muniment.storage.column_types import Instant, id_column, metadata

_LONGEST_PAUSE = 3600
_NOT_LIVE_PAUSE = timedelta(minutes=5)

jobs = sa.Table(
    "jobs",
    metadata,
    id_column(),
    sa.Column("name", sa.Text, nullable=False),
    sa.Column("ids", sa.JSON, nullable=False),
    sa.Column("due_at", Instant, nullable=False, index=True),
    sa.Column("attempts", sa.Integer, nullable=False),
    sa.Column("failure", sa.Text),
)
_DUE = sa.select(jobs.c.name).where(jobs.c.due_at <= sa.bindparam("now")).distinct()


@dataclass(frozen=True)
class Job:
    """Background work that survives a crash.

    Name it in the hook `jobs`, and make it safe to run twice. `run` gets the system actor and the
    ids that were queued: never text, which is not encrypted. If it raises, it is tried again after
    a pause that doubles up to an hour. With `every` it also runs by itself at that interval, with
    no ids. Jobs of one `lane` run one at a time, so slow work takes a lane of its own. One that
    `polls` looks for work itself, so `work --until-idle` runs it whether it is due or not. One that
    looks after a derived folder recurs `on_each_node`; any other runs on one of them.
    """

    name: str
    run: Callable[[Actor, Sequence[int]], object]
    every: timedelta | None = None
    lane: str = ""
    polls: bool = False
    on_each_node: bool = False


def as_queued_here(installation: Installation, job: Job) -> Job:
    """Each node has a row of its own for a job that runs on each."""
    if job.on_each_node and installation.node_id:
        return replace(job, name=f"{job.name}@{format_id(installation.node_id)}")
    return job


def due_now(name: str, now: datetime) -> sa.Update:
    return jobs.update().where(jobs.c.name == name).values(due_at=now)


def enqueue(work: Work, job: Job, ids: Iterable[int] = ()) -> None:
    """Queue a job, which runs with these ids if this transaction commits. Does not authorize."""
    enqueue_named(work, job.name, ids)


def enqueue_named(work: Work, name: str, ids: Iterable[int]) -> None:
    """For a job that a higher layer defines."""
    work.db.execute(
        jobs.insert().values(id=new_id(), name=name, ids=list(ids), due_at=work.now, attempts=0)
    )


def is_queued(work: Work, job: Job) -> bool:
    """Say whether a job is waiting to run. Does not authorize."""
    return bool(work.db.scalar(sa.select(sa.exists().where(jobs.c.name == job.name))))


def schedule(installation: Installation, known: Iterable[Job]) -> None:
    """Give each recurring job its row, if it has none."""
    with installation.database.write() as db:
        present = set(db.scalars(sa.select(jobs.c.name).distinct()))
        for job in known:
            if job.every and job.name not in present:
                row = {"name": job.name, "ids": [], "due_at": installation.clock.now()}
                db.execute(jobs.insert().values(id=new_id(), attempts=0, **row))


def run_due_jobs(
    installation: Installation,
    known: Iterable[Job],
    *,
    wait: bool,
    stopping: Callable[[], bool] = lambda: False,
) -> int:
    """Run what is due, and say how many ran. A disabled plugin's jobs stay queued."""
    now = installation.clock.now()
    names = {row.name for row in installation.database.rows(_DUE, {"now": now})}
    count = 0
    for job in (job for job in known if job.name in names):
        query = sa.select(jobs).where(jobs.c.due_at <= now, jobs.c.name == job.name)
        query = query.order_by(jobs.c.due_at).limit(1)
        with installation.database.lock(f"job-{job.name}", wait=wait) as taken:
            while taken and not stopping():
                with installation.database.read() as db:
                    row = db.execute(query).first()
                if row is None:
                    break
                _run(installation, job, row)
                count += 1
    return count


def _run(installation: Installation, job: Job, row: sa.Row[Any]) -> None:
    this = jobs.c.id == row.id
    outcome: sa.Executable
    try:
        job.run(system_actor(installation), row.ids)
    except NotLive:  # It has not failed: its time comes if this copy takes over.
        outcome = jobs.update().values(due_at=installation.clock.now() + _NOT_LIVE_PAUSE)
    except Exception as error:
        log_failure("job failed", error, job=job.name)
        if (owner := job.name.partition(".")[0]) in installation.plugins.loaded:
            keep_failure(installation.home, owner, f"{job.name}: {describe_failure(error)}")
        pause = timedelta(seconds=min(5 * 2 ** min(row.attempts, 12), _LONGEST_PAUSE))
        outcome = jobs.update().values(
            due_at=installation.clock.now() + pause,
            attempts=row.attempts + 1,
            failure=describe_failure(error),
        )
    else:
        if job.every and not row.ids:
            due_at = installation.clock.now() + job.every
            outcome = jobs.update().values(due_at=due_at, attempts=0, failure=None)
        else:
            outcome = jobs.delete()
    with installation.database.write(alone=False) as db:
        db.execute(outcome.where(this))


def retry_now(installation: Installation) -> None:
    """Cut the pause of failed jobs short."""
    _bring_forward(installation, jobs.c.failure.is_not(None))


def poll_now(installation: Installation, known: Iterable[Job]) -> None:
    polling = jobs.c.name.in_([job.name for job in known if job.polls])
    _bring_forward(installation, polling & jobs.c.failure.is_(None))


def _bring_forward(installation: Installation, which: sa.ColumnElement[bool]) -> None:
    with installation.database.write(alone=False) as db:
        db.execute(jobs.update().where(which).values(due_at=installation.clock.now()))


def failures(installation: Installation, known: Iterable[Job]) -> list[str]:
    query = sa.select(jobs.c.name, jobs.c.failure).where(
        jobs.c.failure.is_not(None), jobs.c.name.in_([job.name for job in known])
    )
    with installation.database.read() as db:
        return [f"job {name}: {failure}" for name, failure in db.execute(query.distinct())]
