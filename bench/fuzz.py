"""Feed the parsers damaged input, under caps on memory and time. None may crash."""

import argparse
import hashlib
import io
import random
import resource
import signal
import sys
import tempfile
import traceback
import zipfile
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

import xlsxwriter

from muniment.base.errors import Conflict, Invalid
from muniment.classification.scheme_file import read_scheme_file
from muniment.formats.folder_or_zip import zip_source
from muniment.formats.spreadsheets import Column, read_table
from muniment.kernel.installation import Installation
from muniment.kernel.unit_of_work import rehearsing
from muniment.operations.init import create_installation
from muniment.records.items.listing import Window
from muniment.retention.list_file import read_list_file
from muniment.retention.periods import parse_period, period_words
from muniment.sdk.testing._parts import Console
from muniment.storage.data_folder import Config, Home
from muniment_archive.intake.importing import import_package
from muniment_search.service import search
from tests.support.archive import fill
from tests.support.office import Office

SECONDS, MEMORY_BYTES = 10, 2 * 1024**3
PIECES = [
    *(one.encode() for one in "\"';,\t\r\n\0<>&/\\*?~:()[]{}-.=%\ufeff\u202eł²٣"),
    *(
        b"9" * 30,
        b"9" * 5000,
        b"-1",
        b"0",
        b"1e999",
        b"NaN",
        b"\xff",
        b"../",
        b"null",
        b"[]",
        b"(" * 300,
    ),
    *(
        b"0000-00-00",
        b"9999-12-31",
        b"0001-01-01",
        b"&#0;",
        b"<![CDATA[",
        b" OR ",
        b" NOT ",
        b" TO ",
    ),
]
QUERIES = [
    'title:"a draft"~3 OR (oak* -tree) NOT łódź',
    "date:[2020-01-01 TO 2026] fee:>=12,50 deze maand R-2026-000001",
    "*ergunning te?t NL91 ABNA 0417 1643 00 reference:[A TO Z]",
]
PERIODS = ["1,5 jaar", "6 weken", "P1Y2M3D", "Direct", "B10", "5 lat", "2 years and 6 months"]
ROWS = [
    ["code", "title", "action", "period", "date", "amount", "parent"],
    ["1", "Permits", "destroy", "1,5 jaar", "31-12-1999", "1.234,50", ""],
    ["1.1", "Łódź", "keep", "", "2020-02-29 12:30", "(12)", "1"],
]


def damaged(data: bytes, chance: random.Random) -> bytes:
    for _ in range(chance.choice([1, 1, 2, 4])):
        start = chance.randint(0, len(data))
        end = min(len(data), start + chance.choice([0, 0, 1, 3, 20, 200]))
        new = [
            chance.choice(PIECES),
            chance.choice(PIECES),
            b"",
            chance.randbytes(1),
            data[start:end] * 9,
        ]
        data = data[:start] + chance.choice(new) + data[end:]
    return data


def damaged_zip(data: bytes, chance: random.Random) -> bytes:
    """Mostly one member, with a bag's checksums set right so that reading goes on past them."""
    if chance.random() < 0.2:
        return damaged(data, chance)
    with zipfile.ZipFile(io.BytesIO(data)) as source:
        members = {
            name: source.read(name) for name in source.namelist() if "tagmanifest" not in name
        }
    name = chance.choice([one for one in members if one.endswith((".xml", ".json", ".txt"))])
    before, members[name] = members[name], damaged(members[name], chance)
    with zipfile.ZipFile(result := io.BytesIO(), "w") as target:
        for path, content in members.items():
            for digest in (hashlib.sha256, hashlib.sha512) if "manifest-" in path else ():
                sums = (digest(one).hexdigest().encode() for one in (before, members[name]))
                content = content.replace(*sums)
            target.writestr(path, content.replace(b"Payload-Oxum", b"Size"))
    return result.getvalue()


def _workbook() -> bytes:
    with xlsxwriter.Workbook(content := io.BytesIO()) as book:
        sheet = book.add_worksheet()
        for number, row in enumerate(ROWS):
            sheet.write_row(number, 0, row)
    return content.getvalue()


def _read_sheet(data: bytes) -> None:
    for read in (read_list_file, read_scheme_file):
        with suppress(Invalid):
            read(data)
    for row in read_table(data, [Column(name) for name in ROWS[0]]).rows:
        for read_cell in (row.text, row.code, row.date, row.moment, row.number, row.yes_no):
            for name in ROWS[0]:
                with suppress(Invalid):
                    read_cell(name)


def _read_period(data: bytes) -> None:
    if period := parse_period(data.decode(errors="replace")):
        period_words(str(period), "pl")


def targets(office: Office) -> dict[str, tuple[list[bytes], Callable[[bytes], object], float]]:
    """For each parser: sound inputs, how to run it, and its share of the runs."""
    top, home, packages = fill(office), office.installation.home.path, []
    office.catch_up()
    for form in ("bagit", "mdto", "eark"):
        Console(home)(
            "archive",
            "export",
            f"PLAN/{top.code}",
            "--format",
            form,
            "--output",
            path := home.with_name(f"{form}.zip"),
        )
        packages.append(path.read_bytes())
    create_installation(other := Home.at(home.with_name("other")), Config())
    receiver = Office(Installation.open(other))
    place = receiver.cls("2")

    def take_in(data: bytes) -> None:
        with zip_source("package.zip", io.BytesIO(data)) as source, rehearsing(receiver.operator):
            import_package(receiver.operator, source, place.id)

    def ask(data: bytes) -> None:
        search(office.operator, data.decode(errors="replace"), Window(), facets=True)

    texts = ["\r\n".join(map(separator.join, ROWS)) for separator in ";\t"]
    return {
        "queries": ([one.encode() for one in QUERIES], ask, 1),
        "retention terms": ([one.encode() for one in PERIODS], _read_period, 10),
        "delimited text": (
            [one.encode(e) for one in texts for e in ("utf-8", "utf-16")],
            _read_sheet,
            1,
        ),
        "workbooks": ([_workbook()], _read_sheet, 0.02),
        "packages": (packages, take_in, 0.2),
    }


def _too_long(*_: object) -> None:
    sys.exit(f"An input took more than {SECONDS} seconds.")


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m bench.fuzz", description=__doc__)
    parser.add_argument("--runs", type=int, default=5000)
    parser.add_argument("--seed", type=int, default=1)
    options, failures = parser.parse_args(), {}
    resource.setrlimit(resource.RLIMIT_DATA, (MEMORY_BYTES, MEMORY_BYTES))
    signal.signal(signal.SIGALRM, _too_long)
    with tempfile.TemporaryDirectory(prefix="muniment-fuzz-") as scratch:
        create_installation(home := Home.at(Path(scratch, "home")), Config())
        with Installation.open(home) as installation:
            for name, (sound, run, share) in targets(Office(installation)).items():
                chance, refused = random.Random(options.seed), 0
                for number in range(runs := max(1, int(options.runs * share))):
                    data = chance.choice(sound)
                    data = (damaged_zip if data.startswith(b"PK") else damaged)(data, chance)
                    signal.alarm(SECONDS)
                    try:
                        run(data)
                    except (Invalid, Conflict):
                        refused += 1
                    except Exception as error:
                        place = traceback.extract_tb(error.__traceback__)[-1]
                        told = f"{name}, input {number}:\n{traceback.format_exc()}"
                        failures.setdefault((place.filename, place.lineno), told)
                    signal.alarm(0)
                print(f"{name}: {runs} inputs, {refused} refused", flush=True)
    sys.exit("\n".join(failures.values()) or None)


if __name__ == "__main__":
    main()
