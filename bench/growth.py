"""Ten times the records, a deep scheme, a large class, and a large file."""

import asyncio
import os
import statistics
import subprocess
import threading
import time
from collections.abc import Callable, Iterator
from pathlib import Path

import httpx

from bench import corpus
from bench.client import Client, one_by_one
from bench.running import memory_of, muniment, report, report_times
from bench.speed import time_requests
from bench.town import Town, matches, new_dossier, new_home, sample_of, time_capture
from muniment.base.ids import format_id
from muniment.classification.reorganisation import move_class
from muniment.classification.schemes import item_by_code
from muniment.kernel.installation import Installation
from muniment.records.files.staging import Staging
from muniment.records.filing.capture import NewRecord, capture
from muniment.records.filing.dossiers import create_dossier
from muniment.records.items.lookup import item_by_reference
from muniment.records.metadata.details import Details
from muniment.storage.data_folder import Home
from muniment.storage.tables.items import Medium
from tests.support.api import secret_for
from tests.support.office import Office
from tests.support.processes import MUNIMENT, serving


def _measure(town: Town) -> dict[str, float]:
    with serving("--home", town.home, "serve") as server:
        times = asyncio.run(time_requests(server.address, town))
    medians = {name: statistics.median(some) for name, some in times.items()}
    return medians | {"Capture, each": time_capture(town.home, [sample_of(town)])[0] / 2000}


def time_growth(town: Town) -> None:
    """What is added is text with the same words, in dossiers of which the reader sees half."""
    before, texts = _measure(town), corpus.texts(seed=4)
    with Installation.open(Home.at(town.home)) as installation:
        office, parent = Office(installation), town.dossiers[0].class_id
        reader = office.account("reader")
        for number in range(9 * town.count // 1000):
            dossier = create_dossier(office.operator, parent, Details("More"))
            if number % 2:
                office.grant(dossier, reader)
            with Staging(office.operator) as staging:
                files = [staging.add("more.txt", [next(texts).encode()]) for _ in range(1000)]
                capture(office.operator, dossier.id, [NewRecord([one]) for one in files])
    muniment(town.home, "work", "--until-idle")
    print(f"With {matches(town.home)} records:", flush=True)
    for name, seconds in _measure(town).items():
        report(f"  {name}", f"{1000 * seconds:.1f} ms, {seconds / before[name]:.2f} times as long")


async def _while(change: Callable[[], object], client: Client, path: str) -> list[float]:
    """The times of a page, from before the change until five seconds after it."""
    changing, times = asyncio.create_task(asyncio.to_thread(change)), []
    for _ in range(2):
        until = time.perf_counter() + 5
        while not changing.done() or time.perf_counter() < until:
            times += await one_by_one([client.send(path)])
    await changing
    return times


def time_extremes(scratch: Path) -> None:
    with Installation.open(Home.at(home := new_home(scratch / "extremes"))) as installation:
        office = Office(installation)
        rows = "".join(f"c{n},Level {n},{f'c{n - 1}' if n else ''}\n" for n in range(1000))
        scheme = office.import_scheme("DEEP", f"code,title,parent\n{rows}".encode())
        top, bottom = (item_by_code(office.operator, f"DEEP/c{n}") for n in (0, 999))
        dossier = create_dossier(
            office.operator, bottom.id, Details("Large"), medium=Medium.PAPER, location="Cellar"
        )
        for _ in range(50):
            capture(office.operator, dossier.id, [NewRecord(details=Details("Sheet"))] * 1000)
        other = office.user("other")
        office.user("reader", read=scheme), office.catch_up()

        async def measure(client: Client) -> None:
            await client.sign_in("reader")
            for name, path in [
                ("Top of a scheme of 1,000 levels", scheme.url),
                ("Its deepest class", bottom.url),
                ("A dossier of 50,000 records in that class", dossier.url),
                ("The last page of that dossier", f"{dossier.url}?page=2000"),
            ]:
                report_times(name, await one_by_one(client.send(path) for _ in range(50)))
            for name, change in [
                ("moves", lambda: move_class(office.operator, bottom.id, top.id, "Benchmark")),
                ("gets other rights", lambda: office.grant(bottom, other)),
            ]:
                slowest = max(await _while(change, client, dossier.url))
                report(f"Slowest page while that class {name}", f"{1000 * slowest:.0f} ms")

        with serving("--home", home, "serve") as server:
            asyncio.run(measure(Client(server.address)))


def _most_memory(pid: int, until: Callable[[], object]) -> float:
    most, work = 0.0, threading.Thread(target=until)
    work.start()
    while work.is_alive():
        most = max(most, memory_of(pid))
        time.sleep(0.1)
    return most


def time_large_file(scratch: Path) -> None:
    reference, size = new_dossier(home := new_home(scratch / "large")), 2 * 1024**3
    with Installation.open(Home.at(home)) as installation:
        office = Office(installation)
        dossier = item_by_reference(office.operator, reference)
        headers = {
            "authorization": f"Bearer {secret_for(office.user('u', 'contributor', write=dossier))}"
        }
    done = {}

    def body() -> Iterator[bytes]:
        yield b'--edge\r\ncontent-disposition: form-data; name="files"; filename="film.bin"\r\n\r\n'
        yield from [os.urandom(1024**2).replace(b"\r", b"r")] * (size // 1024**2)
        yield b"\r\n--edge--\r\n"

    with (
        serving("--home", home, "serve") as server,
        httpx.Client(
            base_url=f"{server.address}/api/v1", headers=headers, trust_env=False, timeout=600
        ) as api,
    ):

        def upload() -> None:
            kind = {"content-type": "multipart/form-data; boundary=edge"}
            path = f"/dossiers/{format_id(dossier.id)}/records"
            done["file"] = api.post(path, content=body(), headers=kind).json()["record"]["files"][0]

        def download() -> None:
            with api.stream("GET", f"/files/{done['file']['id']}") as answer:
                done["size"] = sum(map(len, answer.iter_raw()))

        idle = memory_of(server.process.pid)
        for name, work in (("Capture", upload), ("Download", download)):
            extra = _most_memory(server.process.pid, work) - idle
            report(f"{name} of a 2 GB file, extra memory", f"{extra:.0f} MiB")
    export = ["archive", "export", reference, "--format", "eark", "--output", scratch / "large.zip"]
    with subprocess.Popen(
        [MUNIMENT, "--home", home, *export], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
    ) as process:
        most = _most_memory(process.pid, process.wait)
    assert done["size"] == size < (scratch / "large.zip").stat().st_size
    report("Export of it, all of the command's memory", f"{most:.0f} MiB")
