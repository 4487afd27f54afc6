"""The headline figures, each beside its floor."""

import asyncio
import json
import statistics
import sys
import time
from pathlib import Path

from bench import corpus
from bench.client import Client, one_by_one
from bench.floor import capture_floor
from bench.running import memory_of, report, report_times, timed
from bench.town import Town, matches, new_dossier, new_home, sample_of, time_capture
from muniment.base.ids import format_id
from muniment.kernel.installation import Installation
from muniment.records.items.lookup import item_by_reference
from muniment.storage.data_folder import Home
from tests.support.api import secret_for
from tests.support.office import Office
from tests.support.processes import serving

REQUESTS = 200
SEARCH = "/api/v1/search"


async def time_requests(address: str, town: Town) -> dict[str, list[float]]:
    browser, api = Client(address), Client(address, town.token)
    await browser.sign_in("reader")
    words, dossier = corpus.queries(REQUESTS), town.dossiers[0]
    results = [(await browser.form("/search", q=one)).headers["location"] for one in words]
    listed = f"/api/v1/dossiers/{format_id(dossier.id)}/records?limit=25"
    records = town.singles[:REQUESTS]
    requests = {
        "Search, API": (api.json(SEARCH, query=one) for one in words),
        "Search with facets, API": (api.json(SEARCH, query=one, facets=True) for one in words),
        "List, API": (api.send(listed) for _ in words),
        "Record, API": (api.send(f"/api/v1/items/{format_id(one.id)}") for one in records),
        "Search page, with facets": map(browser.send, results),
        "List page": (browser.send(dossier.url) for _ in words),
        "Record page": (browser.send(one.url) for one in records),
        "Home page": (browser.send("/") for _ in words),
    }
    return {name: await one_by_one(some) for name, some in requests.items()}


def time_floor(town: Town) -> float:
    with serving("-m", "bench.floor", town.home, program=sys.executable) as bare:
        client = Client(bare.address)
        times = asyncio.run(one_by_one(client.send(town.dossiers[0].url) for _ in range(REQUESTS)))
    report_times("Floor for a page", times)
    return statistics.median(times)


def _time_pages(town: Town) -> None:
    floor = time_floor(town)
    with serving("--home", town.home, "serve") as server:
        for name, some in asyncio.run(time_requests(server.address, town)).items():
            report_times(name, some, floor)


async def _searches_a_second(address: str, token: str) -> float:
    async def client(words: list[str]) -> None:
        api = Client(address, token)
        await one_by_one(api.json(SEARCH, query=one) for one in words)

    words, started = corpus.queries(1600), time.perf_counter()
    await asyncio.gather(*(client(words[number::16]) for number in range(16)))
    return len(words) / (time.perf_counter() - started)


def _time_servers(town: Town) -> None:
    for processes in (1, 2):
        started = time.perf_counter()
        with serving("--home", town.home, "serve", "--processes", processes) as server:
            report(
                f"Start until ready, processes: {processes}", f"{server.ready_at - started:.1f} s"
            )
            time.sleep(5)
            report("  Idle memory (PSS)", f"{memory_of(server.process.pid):.0f} MiB")
            rate = asyncio.run(_searches_a_second(server.address, town.token))
            report("  Searches, 16 clients", f"{rate:.0f} a second")
            report("  Memory after those", f"{memory_of(server.process.pid):.0f} MiB")
    times = [timed(town.home, "--help")[1] for _ in range(5)]
    report("muniment --help", f"{statistics.median(times):.2f} s")


async def _capture_by_api(address: str, token: str, dossier_id: int, files: list[Path]) -> None:
    api = Client(address, token)
    for file in files:
        await api.upload(
            f"/api/v1/dossiers/{format_id(dossier_id)}/records", file.name, file.read_bytes()
        )

    async def found() -> int:
        return json.loads((await api.json(SEARCH, query=corpus.vocabulary()[0])).body)["total"]

    while await found() < len(files):
        await asyncio.sleep(0.05)


def _time_captures(town: Town) -> None:
    files, home = list(sample_of(town).iterdir()), new_home(town.home.with_name("small"))
    floor = capture_floor(files, town.home.with_name("floor"))
    report("Floor for capture", f"{1000 * floor / len(files):.1f} ms of CPU a document")
    seconds = time_capture(home, [sample_of(town)])[0]
    report(f"Capture of {len(files)}", f"{seconds:.1f} s, {seconds / floor:.1f} times the floor")
    with Installation.open(Home.at(home)) as installation:
        office = Office(installation)
        dossier = item_by_reference(office.operator, new_dossier(home))
        token = secret_for(office.user("sender", "contributor", write=dossier))
    with serving("--home", home, "serve") as server:
        started = time.perf_counter()
        asyncio.run(_capture_by_api(server.address, token, dossier.id, files[:500]))
        rate = len(files[:500]) / (time.perf_counter() - started)
    report("Capture until searchable, an API request each", f"{rate:.0f} a second")


def time_speed(town: Town) -> None:
    _time_pages(town)
    _time_servers(town)
    _time_captures(town)
    report("Rebuilding the index", f"{timed(town.home, 'search-index', 'rebuild')[1]:.1f} s")


def time_destruction(town: Town) -> None:
    """Half of the records, with a backup that the destruction must reach."""
    home, backup = town.home, town.home.with_name("backup")
    export = ("archive", "export", town.dossiers[0].label, "--format", "eark", "--output")
    seconds = timed(home, *export, home.with_name("dossier.zip"))[1]
    report("Export of small PDFs, eark ZIP", f"{town.count // 4 / seconds:.0f} records a second")
    report("First backup", f"{timed(home, 'backup', backup)[1]:.1f} s")
    report("Second backup, nothing changed", f"{timed(home, 'backup', backup)[1]:.1f} s")
    order = ("--emergency", "--authority", "Benchmark", "--reason", "Benchmark", "--yes", "--json")
    output, seconds = timed(home, "destroy", *(one.label for one in town.dossiers[2:]), *order)
    assert json.loads(output)["complete"] and matches(home) == town.count // 2
    report(f"Destroying {town.count // 2} records until verified", f"{seconds:.1f} s")
    restore = ("restore", backup, "--master-key", home / "master.key")
    report("Restoring the earlier backup", f"{timed(home.with_name('copy'), *restore)[1]:.1f} s")
