"""Makes `tests/releases/VERSION.tar.xz`: what this version stores, for all later ones to open."""

import hashlib
import json
import shutil
import tarfile
from importlib.metadata import version
from pathlib import Path

import sqlalchemy as sa

from muniment.kernel.plugin_host.discovery import installed_plugins
from muniment.kernel.unit_of_work import reading
from muniment.operations.init import create_installation
from muniment.records.files.stored_files import stored_bytes
from muniment.records.files.versions import versions_of
from muniment.records.items.item import items_where
from muniment.sdk.testing._kit import Kit
from muniment.sdk.testing._parts import Console, SetClock
from muniment.storage.data_folder import Config, Home
from muniment.storage.tables.items import Kind
from tests.support.archive import fill
from tests.support.catalogues import ROOT
from tests.support.documents import pdf
from tests.support.office import Office

RELEASES = ROOT / "tests" / "releases"
# The installation remembers where its backup and its scans are, so that is nobody's own folder.
PLACE = Path("/tmp/muniment-release")


def unpack(path, folder):
    with tarfile.open(path) as archive:
        archive.extraction_filter = getattr(tarfile, "data_filter", None)  # From Python 3.11.4.
        archive.extractall(folder)


def items_of(operator):
    """What each item says and holds, by id."""
    found = {}
    with reading(operator) as work:
        for item in items_where(work):
            versions = versions_of(operator, item.id) if item.kind is Kind.RECORD else ()
            files = [
                [
                    one.number,
                    file.name,
                    hashlib.sha256(b"".join(stored_bytes(work, file))).hexdigest(),
                ]
                for one in versions
                for file in one.files
            ]
            found[str(item.id)] = [item.label, item.title, item.state, dict(item.fields), files]
    return found


def rows_of_plugins(installation):
    with installation.database.read() as db:
        return {
            name: db.scalar(sa.select(sa.func.count()).select_from(sa.table(name)))
            for name in sa.inspect(db).get_table_names()
            if name.partition("_")[0] in installed_plugins() and not name.endswith("_version")
        }


class _Kit(Kit):
    def user(self, name, *roles, **options):
        self.users = getattr(self, "users", 0) + 1
        return super().user(f"{name}{self.users}", *roles, **options)


def _fill(kit):
    from tests.core.sdk import test_contracts

    office = Office(kit.installation)
    for contract in (one for name, one in vars(test_contracts).items() if name.startswith("Test")):
        if contract.name != "archive":
            contract().fill(kit)
    fill(office)
    due, held, doomed = kit.dossier("Due"), kit.dossier("Held"), kit.record(b"Walrus")
    office.rules("a,destroy,5 years", "k,keep,", "d,destroy,1 day")
    office.appraise(due, "d"), office.close(due), kit.clock.advance(days=2)
    test_contracts.create_list(office.operator, [due.id])
    letter = kit.record(pdf("A heron and a kingfisher"), "letter.pdf", held)
    kit.cli("hold", "place", held.label, "--reason", "Made-up appeal")
    kit.cli(
        "redaction",
        "extract",
        letter.label,
        "--dossier",
        held.label,
        "--ground",
        "Made up",
        "--word",
        "kingfisher",
    )
    kit.cli("backup", PLACE / "backup")
    office.destroy(doomed)


def make():
    shutil.rmtree(PLACE, ignore_errors=True)
    create_installation(home := Home.at(PLACE / "home"), Config(), clock=(clock := SetClock()))
    for name in installed_plugins():
        Console(home.path, clock)("plugins", "enable", name)
    _fill(kit := _Kit(home, clock))
    kit.work(), kit.cli("backup", PLACE / "backup")
    expected = {
        "moment": clock.now().isoformat(),
        "items": items_of(kit.operator),
        "rows": rows_of_plugins(kit.installation),
    }
    kit.close()
    (PLACE / "expected.json").write_text(json.dumps(expected, indent=1))
    RELEASES.mkdir(exist_ok=True)
    with tarfile.open(RELEASES / f"{version('muniment')}.tar.xz", "x:xz") as archive:
        for name in ("home", "backup", "expected.json"):
            archive.add(PLACE / name, name)
    shutil.rmtree(PLACE)


if __name__ == "__main__":
    make()
