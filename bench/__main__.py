"""Capture a corpus, then time searches and pages as a user who may see half of it."""

import argparse
import json
import os
import platform
import re
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import httpx

from bench import corpus
from bench.packages import time_packages
from bench.relevance import measure_relevance
from bench.running import muniment, report, report_times, timed
from bench.vaccinations import time_delivery
from muniment.access.rights import Right
from muniment.access.service import grant
from muniment.accounts.actors import console_actor
from muniment.accounts.service import add_user
from muniment.audit.work import changing
from muniment.classification.service import item_by_code
from muniment.installation import Installation
from muniment.records.capture import NewRecord, capture
from muniment.records.details import Details
from muniment.records.dossiers import create_dossier
from muniment.records.items import Item
from muniment.records.listing import Window
from muniment.records.models import Medium
from muniment.records.service import item_by_reference
from muniment.storage.home import Home
from muniment.testing.parts import PASSWORD, Visitor
from muniment_search.service import search
from tests.support.office import Office
from tests.support.processes import serving, wait_for

REQUESTS = 200


def capture_corpus(home: Path, folders: list[Path], count: int) -> dict[str, list[str]]:
    """The references of the records, by dossier. The time includes starting each command."""
    create = ("dossier", "create", "--class", "BENCH/1", "--title", "Benchmark")
    dossiers = [muniment(home, *create).strip() for _ in folders]
    started = time.perf_counter()
    outputs = [
        muniment(home, "capture", folder, "--dossier", dossier, "--json")
        for folder, dossier in zip(folders, dossiers, strict=True)
    ]
    muniment(home, "work", "--until-idle")
    seconds = time.perf_counter() - started
    found = json.loads(muniment(home, "search", corpus.vocabulary()[0], "--json"))["total"]
    assert found == count, f"only {found} of {count} documents can be found by their text"
    report("Bulk capture until searchable", f"{count / seconds:.0f} a second ({seconds:.1f} s)")
    return {
        dossier: [row["reference"] for row in json.loads(output)]
        for dossier, output in zip(dossiers, outputs, strict=True)
    }


def add_reader(home: Path, captured: dict[str, list[str]]) -> tuple[Item, list[Item]]:
    """A quarter of the records through their dossier, and a quarter through a grant on each."""
    (whole, _), (_, singles), *_ = captured.items()
    with Installation.open(Home.at(home)) as installation:
        operator = console_actor(installation)
        reader, _ = add_user(operator, "reader", roles=["reader"], password=PASSWORD)
        with changing(operator):
            items = [item_by_reference(operator, reference) for reference in (whole, *singles)]
            for item in items:
                grant(operator, item.id, reader.id, Right.READ)
    return items[0], items[1:]


def time_get(visitor: Visitor, path: str) -> float:
    started = time.perf_counter()
    visitor.get(path)
    return time.perf_counter() - started


@contextmanager
def signed_in(home: Path) -> Iterator[Visitor]:
    with (
        serving("--home", home, "serve") as server,
        httpx.Client(base_url=server.address, trust_env=False, follow_redirects=True) as client,
    ):
        visitor = Visitor(client)
        visitor.sign_in("reader")
        yield visitor


def time_pages(home: Path, dossier: Item, records: list[Item], visible: int) -> None:
    with signed_in(home) as visitor:
        total = re.search(r"(\d+) results", visitor.search(corpus.vocabulary()[0]))
        assert total and int(total[1]) == visible
        results = [
            visitor.post("/search", {"q": words}, 303, follow_redirects=False).headers["location"]
            for words in corpus.queries(REQUESTS)
        ]
        report_times(
            "Search page: 25 hits, snippets, facets", [time_get(visitor, p) for p in results]
        )
        report_times("Dossier page", [time_get(visitor, dossier.url) for _ in range(REQUESTS)])
        report_times("Record page", [time_get(visitor, one.url) for one in records[:REQUESTS]])


def time_index(home: Path) -> None:
    report("Rebuilding the index", f"{timed(home, 'search-index', 'rebuild')[1]:.1f} s")
    with serving("--home", home, "serve"), Installation.open(Home.at(home)) as installation:
        office = Office(installation)
        dossier = create_dossier(
            office.operator, item_by_code(office.operator, "BENCH/1").id, Details("New")
        )

        def until_found(word: str) -> float:
            office.record(dossier, word.encode())
            started = time.perf_counter()
            wait_for(lambda: search(office.operator, word, Window()).total)
            return time.perf_counter() - started

        report_times("From capture until searchable", [until_found(f"fresh{n}") for n in range(20)])


def time_destruction(home: Path, captured: dict[str, list[str]], count: int) -> None:
    """Half of the records, with a backup that the destruction must reach."""
    backup, doomed = home.with_name("backup"), list(captured)[2:]
    report("First backup", f"{timed(home, 'backup', backup)[1]:.1f} s")
    report("Second backup, nothing changed", f"{timed(home, 'backup', backup)[1]:.1f} s")
    order = ("--emergency", "--authority", "Benchmark", "--reason", "Benchmark", "--yes", "--json")
    output, seconds = timed(home, "destroy", *doomed, *order)
    left = json.loads(muniment(home, "search", corpus.vocabulary()[0], "--json"))["total"]
    assert json.loads(output)["complete"] and left == count // 2
    report(f"Destroying {count // 2} records until verified", f"{seconds:.1f} s")
    restore = ("restore", backup, "--master-key", home / "master.key")
    report("Restoring the earlier backup", f"{timed(home.with_name('copy'), *restore)[1]:.1f} s")


def time_extremes(home: Path) -> None:
    muniment(home, "init")
    with Installation.open(Home.at(home)) as installation:
        office = Office(installation)
        rows = "".join(f"c{n},Level {n},{f'c{n - 1}' if n else ''}\n" for n in range(1000))
        scheme = office.import_scheme("DEEP", f"code,title,parent\n{rows}".encode())
        bottom = item_by_code(office.operator, "DEEP/c999")
        dossier = create_dossier(
            office.operator, bottom.id, Details("Large"), medium=Medium.PAPER, location="Cellar"
        )
        for _ in range(50):
            capture(office.operator, dossier.id, [NewRecord(details=Details("Sheet"))] * 1000)
        office.user("reader", read=scheme)
        office.catch_up()
    with signed_in(home) as visitor:
        for name, path in [
            ("Top of a scheme of 1,000 levels", scheme.url),
            ("Its deepest class", bottom.url),
            ("A dossier of 50,000 records in that class", dossier.url),
            ("The last page of that dossier", f"{dossier.url}?page=2000"),
        ]:
            report_times(name, [time_get(visitor, path) for _ in range(REQUESTS // 4)])


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m bench", description=__doc__)
    parser.add_argument("--documents", type=int, default=20_000)
    count = parser.parse_args().documents // 4 * 4
    os.environ.pop("MUNIMENT_MASTER_KEY_FILE", None)
    machine = f"{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}"
    print(f"{count} two-page PDFs on SQLite; {machine}\n", flush=True)
    with tempfile.TemporaryDirectory(prefix="muniment-bench-") as scratch:
        home, folders = Path(scratch, "home"), [Path(scratch, f"part{n}") for n in range(4)]
        corpus.write_documents(folders, count)
        muniment(home, "init")
        muniment(home, "scheme", "import", "-", "--code", "BENCH", stdin="1,Benchmark\n")
        dossier, records = add_reader(home, captured := capture_corpus(home, folders, count))
        time_pages(home, dossier, records, count // 2)
        time_index(home)
        export = ("archive", "export", dossier.label, "--format", "eark", "--output")
        seconds = timed(home, *export, Path(scratch, "dossier.zip"))[1]
        report("Export of small PDFs, eark ZIP", f"{count // 4 / seconds:.0f} records a second")
        time_destruction(home, captured, count)
        time_extremes(Path(scratch, "extremes"))
        time_packages(Path(scratch))
        time_delivery(Path(scratch, "vaccinations"))
        measure_relevance(Path(scratch))


if __name__ == "__main__":
    main()
