"""The installation that most parts measure: the corpus, and a reader who may see half of it."""

import json
import shutil
import time
from dataclasses import dataclass, replace
from pathlib import Path

from bench import corpus
from bench.running import muniment, report
from muniment.accounts.api_tokens import Scope, create_token
from muniment.kernel.installation import Installation
from muniment.kernel.rights import Right
from muniment.kernel.unit_of_work import changing
from muniment.records.access.grants import grant
from muniment.records.items.item import Item
from muniment.records.items.lookup import item_by_reference
from muniment.storage.data_folder import Home
from tests.support.office import Office


@dataclass(frozen=True)
class Town:
    home: Path
    files: list[Path]
    dossiers: list[Item]
    singles: list[Item]
    """The records of the second dossier, each with a grant of its own."""
    token: str

    @property
    def count(self) -> int:
        return len(self.files)

    def copy(self, name: str) -> "Town":
        return replace(self, home=shutil.copytree(self.home, self.home.with_name(name)))


def new_home(home: Path) -> Path:
    muniment(home, "init")
    muniment(home, "scheme", "import", "-", "--code", "BENCH", stdin="1,Benchmark\n")
    return home


def new_dossier(home: Path) -> str:
    return muniment(home, "dossier", "create", "--class", "BENCH/1", "--title", "Benchmark").strip()


def matches(home: Path, *options: str) -> int:
    """The commonest word is in every document."""
    return json.loads(muniment(home, "search", corpus.vocabulary()[0], "--json", *options))["total"]


def time_capture(home: Path, folders: list[Path]) -> tuple[float, dict[str, list[str]]]:
    """A dossier for each, until all is searchable. The time includes starting each command."""
    dossiers, before = [new_dossier(home) for _ in folders], matches(home)
    started = time.perf_counter()
    outputs = [
        json.loads(muniment(home, "capture", folder, "--dossier", dossier, "--json"))
        for folder, dossier in zip(folders, dossiers, strict=True)
    ]
    muniment(home, "work", "--until-idle")
    seconds = time.perf_counter() - started
    assert matches(home) == before + sum(map(len, outputs))
    references = ([row["reference"] for row in output] for output in outputs)
    return seconds, dict(zip(dossiers, references, strict=True))


def build_town(scratch: Path, count: int) -> Town:
    folders = [scratch / f"part{number}" for number in range(4)]
    corpus.write_documents(folders, count)
    seconds, captured = time_capture(home := new_home(scratch / "home"), folders)
    report("Bulk capture until searchable", f"{count / seconds:.0f} a second ({seconds:.1f} s)")
    with Installation.open(Home.at(home)) as installation:
        office = Office(installation)
        reader = office.user("reader", "contributor")
        with changing(office.operator):
            dossiers = [item_by_reference(office.operator, one) for one in captured]
            singles = [
                item_by_reference(office.operator, one) for one in captured[dossiers[1].label]
            ]
            for item in (dossiers[0], *singles):
                grant(office.operator, item.id, reader.id, Right.READ)
        token = create_token(office.operator, reader.id, "Benchmark", Scope.WRITE)[1]
        office.catch_up()
    assert matches(home, "--as", "reader") == count // 2
    files = [file for folder in folders for file in folder.iterdir()]
    return Town(home, files, dossiers, singles, token)


def sample_of(town: Town) -> Path:
    """A folder with 2,000 of its files."""
    if not (folder := town.home.with_name("sample")).exists():
        folder.mkdir()
        for file in town.files[:2000]:
            (folder / file.name).hardlink_to(file)
    return folder
