import os
import signal
import subprocess
import sys
import time
from datetime import timedelta

import pytest

from muniment.base.errors import Conflict
from muniment.formats import workers
from muniment.formats.workers import WorkerFailed, Workers
from muniment.kernel import jobs
from muniment.kernel.jobs import Job
from muniment.kernel.unit_of_work import changing
from tests.support.documents import pdf


def run(office, *known):
    return jobs.run_due_jobs(office.installation, known, wait=False)


def queue(office, job, ids):
    with changing(office.operator) as work:
        jobs.enqueue(work, job, ids)


def test_a_job_exists_only_if_its_transaction_commits(office):
    seen = []
    job = Job("test", lambda actor, ids: seen.append(ids))
    with pytest.raises(Conflict), changing(office.operator) as work:
        jobs.enqueue(work, job, [1])
        raise Conflict("No.")
    queue(office, job, [2**63 - 1])
    assert (run(office, job), run(office, job), seen) == (1, 0, [[2**63 - 1]])


def test_a_failed_job_is_tried_again_and_its_error_text_is_kept_nowhere(office, clock, capsys):
    attempts = []

    def flaky(actor, ids):
        attempts.append(ids)
        if len(attempts) == 1:
            raise ValueError("patient has measles")

    queue(office, job := Job("test", flaky), [1])
    assert (run(office, job), run(office, job)) == (1, 0)
    (failure,) = jobs.failures(office.installation, [job])
    assert "ValueError at" in failure
    assert "measles" not in failure + capsys.readouterr().err
    clock.advance(seconds=6)
    assert (run(office, job), jobs.failures(office.installation, [job])) == (1, [])


def test_a_recurring_job_runs_once_an_interval(office, clock):
    job = Job("test", lambda actor, ids: None, every=timedelta(hours=1))
    for _ in range(2):
        jobs.schedule(office.installation, [job])
    assert (run(office, job), run(office, job)) == (1, 0)
    clock.advance(minutes=61)
    assert run(office, job) == 1


HANGING_RUNNER = """
import sys, time
from pathlib import Path
from muniment.kernel.installation import Installation
from muniment.kernel.jobs import Job, run_due_jobs
from muniment.storage.data_folder import Home
from muniment.sdk.testing import SetClock

clock = SetClock()
clock.advance(days=1)
job = Job("test", lambda actor, ids: (print("started", flush=True), time.sleep(60)))
run_due_jobs(Installation.open(Home.at(Path(sys.argv[1])), clock=clock), [job], wait=True)
"""


def test_a_job_has_one_runner_and_survives_its_death(office, home, pytestconfig):
    seen = []
    queue(office, job := Job("test", lambda actor, ids: seen.append(ids)), [7])
    command = [sys.executable, "-c", HANGING_RUNNER, home.path]
    with subprocess.Popen(command, stdout=subprocess.PIPE, cwd=pytestconfig.rootpath) as runner:
        try:
            assert runner.stdout.readline() == b"started\n"
            assert run(office, job) == 0
        finally:
            runner.kill()
    jobs.run_due_jobs(office.installation, [job], wait=True)
    assert seen == [[7]]


def test_capture_queues_the_inspection_of_its_files(office, cli):
    record = office.record(office.dossier(), pdf("One", "Two"), "a.pdf")
    cli("plugins", "disable", "search")
    assert office.file_of(record).condition == "unchecked"
    office.catch_up()
    assert (office.file_of(record).condition, office.file_of(record).pages) == ("sound", 2)


@pytest.mark.parametrize(
    ("function", "argument", "cause"),
    [
        (time.sleep, 30, "time"),
        (signal.raise_signal, int(signal.SIGSEGV), "crash"),
        (bytearray, 2 * workers.MEMORY_BYTES, "memory"),
        (int, "a secret", "ValueError"),
    ],
)
def test_a_worker_that_fails_costs_one_call(function, argument, cause):
    pool = Workers()
    try:
        with pytest.raises(WorkerFailed, match=f"^{cause}$"):
            pool.run(function, argument, returns=int, seconds=1 if cause == "time" else 30)
        assert pool.run(os.getppid, returns=int) == os.getpid()
    finally:
        pool.close()
