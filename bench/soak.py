"""Mixed writes while processes are killed and stores fail. Afterwards nothing may be lost.

Then an administrator does everything that can be done with backups, in any order.
"""

import argparse
import os
import random
import subprocess
import sys
import tempfile
import threading
import time
from collections import Counter
from collections.abc import Callable
from contextlib import ExitStack, suppress
from pathlib import Path

import httpx

from bench.writers import Writer
from muniment.kernel.installation import Installation
from muniment.operations.init import create_installation
from muniment.operations.verify import verify_installation
from muniment.records.items.listing import Window, all_within
from muniment.sdk.testing._postgresql import postgresql_server
from muniment.storage.data_folder import Config, Home
from muniment_search.service import search
from tests.support.administrator import play
from tests.support.api import secret_for
from tests.support.office import Office
from tests.support.processes import MUNIMENT, free_port, wait_for
from tests.support.servers.bucket import bucket_server


class Process:
    def __init__(self, log: Path, *arguments: object) -> None:
        self._log, self._command = log, [MUNIMENT, *map(str, arguments)]
        self._start()

    def _start(self) -> None:
        with self._log.open("a") as log:
            self._process = subprocess.Popen(self._command, stdout=log, stderr=log)

    def revive(self) -> None:
        """As systemd would, when it could not start while a store was away."""
        if self._process.poll() is not None:
            self._start()

    def kill(self) -> None:
        self._process.kill()
        self._process.wait()


def fill_disk(folder: Path) -> None:
    with suppress(OSError), (folder / "filler").open("wb", buffering=0) as file:
        while file.write(bytes(2**16)):
            continue
    time.sleep(1.5)
    (folder / "filler").unlink(missing_ok=True)


def check(office: Office, writers: list[Writer]) -> int:
    office.catch_up()
    assert verify_installation(office.operator).faults == ()
    expected = {}
    for writer in writers:
        stored = {one.label: one for one in all_within(office.operator, writer.dossier)}
        assert stored.keys() == writer.kept.keys(), "a record is missing, or is there twice"
        for reference, (title, content) in writer.kept.items():
            assert (stored[reference].title, office.content_of(stored[reference])) == (
                title,
                content,
            )
            assert search(office.operator, f"title:{title}", Window()).total == 1
            expected[reference] = title
        assert all(office.fresh(one).state == "destroyed" for one in writer.destroyed)
    hits = search(office.operator, "heron", Window(size=10**6), snippets=False)
    assert {hit.item.label for hit in hits.rows} == expected.keys() and hits.total == len(expected)
    assert office.sql("SELECT * FROM destructions WHERE completed_at IS NULL") == []
    return sum(writer.acknowledged for writer in writers)


def soak(
    home: Home, config: Config, faults: dict[str, Callable[[], None]], kills: int, seed: int
) -> None:
    chance, port, stop, done = random.Random(seed), free_port(), threading.Event(), Counter()
    create_installation(home, config)
    with Installation.open(home) as installation, ExitStack() as stack:
        office, log = (
            Office(installation),
            Path(stack.enter_context(tempfile.TemporaryDirectory()), "log"),
        )
        token = secret_for(office.user("writer", "contributor", write=office.scheme))
        address = f"http://127.0.0.1:{port}"
        writers = [
            Writer(office, address, token, random.Random(chance.random()), stop) for _ in range(3)
        ]
        processes = {
            "server killed": Process(log, "--home", home.path, "serve", "--port", port),
            "worker killed": Process(log, "--home", home.path, "work"),
        }
        for process in processes.values():
            stack.callback(process.kill)

        def is_up() -> bool:
            for process in processes.values():
                process.revive()
            with suppress(httpx.HTTPError):
                return httpx.get(f"{address}/healthz", trust_env=False).is_success
            return False

        plan = [*processes] * (kills // 2) + [*faults] * max(1, kills // 20)
        chance.shuffle(plan)
        for writer in writers:
            writer.start()
        for name in plan:
            wait_for(is_up)
            time.sleep(chance.uniform(0.2, 1.2))
            faults[name]() if name in faults else processes[name].kill()
            done[name] += 1
        wait_for(is_up), stop.set()
        for writer in writers:
            writer.finish()
        assert "Traceback" not in (said := log.read_text()), said
    # Opened anew, since this process may still have connections from before a database restart.
    with Installation.open(home) as installation:
        writes = check(Office(installation), writers)
    engine = "PostgreSQL and a bucket" if config.database else "SQLite"
    listed = ", ".join(f"{name}: {count}" for name, count in sorted(done.items()))
    print(f"{engine}: all {writes} acknowledged writes are there once. {listed}", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m bench.soak", description=__doc__)
    parser.add_argument("--kills", type=int, default=200, help="Half of them on each engine.")
    parser.add_argument("--steps", type=int, default=5000, help="Of the recovery stories.")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--disk", type=Path, help=argparse.SUPPRESS)
    options = parser.parse_args()
    run = (options.kills // 2, options.seed)
    if disk := options.disk:
        subprocess.run(["mount", "-t", "tmpfs", "-o", "size=200m", "none", disk], check=True)
        soak(Home.at(disk / "home"), Config(), {"disk full": lambda: fill_disk(disk)}, *run)
        return
    with tempfile.TemporaryDirectory(prefix="muniment-soak-") as scratch:
        # A small disk of its own, which only that process and its children see.
        apart = ["unshare", "--mount", *(["--map-root-user"] if os.geteuid() else [])]
        again = [sys.executable, "-m", "bench.soak", *sys.argv[1:], "--disk", scratch]
        subprocess.run([*apart, *again], check=True)
        with postgresql_server(durable=True) as server, bucket_server() as buckets:
            config = Config(server.create(), server.create(), buckets.create(), buckets.endpoint)
            faults = {
                "PostgreSQL restarted": server.restart,
                "bucket away": lambda: (buckets.tell("stop"), time.sleep(2), buckets.tell("start")),
            }
            soak(Home.at(Path(scratch, "home")), config, faults, *run)
    if options.steps:
        tally = play(steps=options.steps, seed_number=options.seed)
        listed = ", ".join(f"{name}: {count}" for name, count in sorted(tally.items()))
        print(f"Recovery: no record was lost unnamed, and none came back. {listed}", flush=True)


if __name__ == "__main__":
    main()
