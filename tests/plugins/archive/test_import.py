"""Validating and importing packages: our own, other people's, and bad ones."""

import hashlib
import json
import os
import re
import shutil
import zipfile

import bagit
import pytest

from muniment.classification.schemes import item_by_code
from muniment.kernel.installation import Installation
from muniment.operations.init import create_installation
from muniment.records.items.listing import all_item_ids
from muniment.records.items.lookup import item_by_reference
from muniment.sdk.testing._parts import Console, text_of
from muniment.storage.data_folder import Config, Home
from muniment.storage.tables.items import Kind
from tests.support.archive import FACTS, fill, portrait
from tests.support.office import Office
from tests.support.remains import files_with

once = pytest.mark.sqlite_only


@pytest.fixture
def source(tmp_path, clock):
    """Another installation, and its command line."""
    create_installation(home := Home.at(tmp_path / "source"), Config(), clock=clock)
    with Installation.open(home, clock=clock) as installation:
        yield Office(installation), Console(home.path)


def package(source, reference, form, path):
    source[1]("archive", "export", reference, "--format", form, "--output", path, "--convert")
    return path


def imported(cli, path, *more):
    return cli.json("archive", "import", path, "--class", "PLAN/2", *more)


def everything(office):
    return all_item_ids(office.operator, *Kind), office.blob_files()


def bag_of(folder, **contents):
    for name, data in contents.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(data)
    bagit.make_bag(str(folder), {"External-Description": "Old letters"})
    return folder


@pytest.mark.requirement("RMA-38")
@pytest.mark.parametrize(
    ("form", "name"),
    [("bagit", "p"), ("mdto", "p.zip"), ("eark", "p"), pytest.param("paczka", "p", marks=once)],
)
def test_a_round_trip_keeps_structure_fields_links_and_bytes(
    source, office, cli, tmp_path, form, name
):
    top = fill(source[0])
    path = package(source, "PLAN/1", form, tmp_path / name)
    office.import_scheme("NEW", b"code,title\n1,Taken over\n")
    assert cli.json("archive", "validate", path) == {
        "valid": True,
        "format": form,
        "faults": [],
        "warnings": [],
    }
    first = cli.json("archive", "import", path, "--class", "NEW/1")
    assert (len(first["dossiers"]), len(first["records"])) == (3, 6)
    after = portrait(office, item_by_code(office.operator, "NEW/1"))
    assert after == portrait(source[0], top) and len(after) == 14
    before = everything(office)
    assert cli.json("archive", "import", path, "--class", "NEW/1") == first
    assert everything(office) == before
    office.catch_up()
    cli("verify")


@once
def test_a_whole_installation_moves_with_its_references_and_history(
    source, office, cli, tmp_path, site
):
    record = source[0].record(source[0].dossier("Oak", "2"), title="Walrus")
    top = fill(source[0])
    source[1]("archive", "export", "--all", "--format", "mdto", "--output", tmp_path / "all.zip")
    assert (
        record.label
        in cli.json("archive", "import", tmp_path / "all.zip", "--keep-references")["records"]
    )
    office.scheme = item_by_code(office.operator, "PLAN")
    assert portrait(office, office.cls("1")) == portrait(source[0], top)
    office.user("reader", read=office.scheme)
    reader, here = site.visitor("reader"), item_by_reference(office.operator, record.label)
    origin = re.search(r'href="(\S+/origin)"', reader.get(here.url).text)[1]
    assert "Earlier history Exported in a package" in reader.text(origin)
    cli("archive", "export", here.label, "--format", "bagit", "--output", tmp_path / "on")
    entry = json.loads(next((tmp_path / "on").rglob("R-*.muniment.json")).read_text())
    assert len({event["installation"] for event in entry["history"]}) == 2
    assert source[1].json("archive", "import", tmp_path / "on", "--class", "PLAN/2")["records"] == [
        record.label
    ]
    office.destroy(here)
    assert office.sql(f"SELECT * FROM archive_origins WHERE item_id = {here.id}") == []
    assert files_with(b"Walrus", office.installation.home.path) == []


@once
def test_a_later_package_adds_only_what_is_new(source, office, cli, tmp_path):
    office.cls("2")
    first = source[0].record(dossier := source[0].dossier(), b"One")
    one = imported(cli, package(source, first.label, "bagit", tmp_path / "a"))
    source[0].record(dossier, b"Two")
    both = imported(cli, package(source, dossier.label, "eark", tmp_path / "b"))
    assert both["dossiers"] == one["dossiers"] and both["records"][0] == one["records"][0]
    assert len(office.blob_files()) == len(both["records"]) == 2


def test_an_import_is_all_or_nothing(source, office, cli, tmp_path):
    fill(source[0])
    path = package(source, "PLAN/1", "bagit", tmp_path / "bag")
    office.level("Secret")
    office.user("anna", "records-manager", manage=office.scheme)
    before = everything(office)
    refusal = cli.refused("archive", "import", path, "--class", "PLAN/2", "--as", "anna")
    assert "cleared for" in refusal
    assert everything(office) == before and office.events("type.created") == []


@once
def test_the_verdict_on_every_conformance_bag_is_right(cli, shared_data):
    bags = {
        kind: sorted(shared_data.glob(f"bagit/*/{kind}/*"))
        for kind in ("valid", "invalid", "warning")
    }
    assert (len(bags["valid"]), len(bags["invalid"])) == (9, 9)
    for bag in bags["valid"]:
        cli("archive", "validate", bag)
    for bag in bags["invalid"]:
        assert cli.refused("archive", "validate", bag).strip(), bag
    # On a disk that tells letter cases apart, that one really lacks a file.
    for bag in (bag for bag in bags["warning"] if "different-case" not in bag.name):
        cli("archive", "validate", bag)


@once
def test_eark_from_elsewhere(office, cli, shared_data):
    example = shared_data / "eark/example"
    cli("archive", "validate", example)
    for rule, cause in {
        "CSIP1": "(CSIP1)",
        "CSIP7": "(CSIP7)",
        "CSIP10": "(CSIP10)",
        "CSIP69": "does not have its stated size",
        "CSIP71": "differs from its checksum",
        "CSIP80": "(CSIP80)",
        "SIP2": "SIP2)",
    }.items():
        assert cause in cli.refused(
            "archive", "validate", shared_data / "eark/corpus/invalid" / rule
        )
    office.cls("2")
    record = item_by_reference(
        office.operator, imported(cli, example / "sip-example-2-2-0")["records"][0]
    )
    assert office.content_of(record) == next(example.rglob("brief.txt")).read_bytes()


@once
def test_mdto_from_elsewhere_keeps_all_its_metadata(office, cli, tmp_path, shared_data, manager):
    examples = {
        p.name.split()[3].removesuffix(".xml"): p.read_text()
        for p in shared_data.glob("mdto/examples/*")
    }
    (folder := tmp_path / "sip/serie/dossier/stuk").mkdir(parents=True)
    (folder / "verzoek.pdf").write_bytes(content := b"Het verzoek")
    sidecar = re.sub(r"(?<=<omvang>)\d+", str(len(content)), examples["Bestand"])
    sidecar = re.sub(r"(?<=<checksumWaarde>)\w+", hashlib.sha256(content).hexdigest(), sidecar)
    (folder / "verzoek.bestand.mdto.xml").write_text(sidecar)
    (folder / "stuk.mdto.xml").write_text(examples["Archiefstuk"], "utf-8-sig")
    (folder.parent / "dossier.MDTO.xml").write_text(examples["Dossier"])
    (folder.parents[1] / "serie.MDTO.xml").write_text(examples["Serie"])
    done = imported(cli, tmp_path / "sip")
    (dossier,), (record,) = (
        [item_by_reference(office.operator, one) for one in done[k]] for k in done
    )
    assert (dossier.created_at.year, dossier.closed_at.year, dossier.keywords) == (
        2010,
        2015,
        ("Noordzee",),
    )
    assert record.parent_id == dossier.id and office.content_of(record) == content
    origin = manager.text(f"/archive/items/{dossier.id:016x}/origin")
    assert "bewaartermijn › termijnLooptijd P75Y" in origin


@once
def test_a_bag_as_people_zip_it_gives_the_same_and_nothing_is_fetched(office, cli, tmp_path):
    office.cls("2")
    bag = bag_of(
        tmp_path / "bag", **{"één 100%.txt": b"One", "in/two.txt": b"Two", "empty.txt": b""}
    )
    run = cli("archive", "import", bag, "--class", "PLAN/2", "--json")
    first = json.loads(run.stdout)
    assert "data/empty.txt is empty" in run.stderr
    assert item_by_reference(office.operator, first["dossiers"][0]).title == "Old letters"
    with zipfile.ZipFile(tmp_path / "mac.zip", "w") as archive:
        for path in (one for one in bag.rglob("*") if one.is_file()):
            name = str(path.relative_to(tmp_path)).replace("é", "e\u0301").replace("/", "\\")
            archive.writestr(name, path.read_bytes())
        for clutter in ("__MACOSX/bag/._bagit.txt", "bag/data/.DS_Store"):
            archive.writestr(clutter, b"x")
    assert imported(cli, tmp_path / "mac.zip") == first
    (bag / "data/in/two.txt").unlink()
    (bag / "fetch.txt").write_text("http://127.0.0.1:9/two.txt - data/in/two.txt\n")
    assert "two.txt is listed, but is missing" in cli.refused("archive", "validate", bag)


def _append(path, text):
    path.write_text(path.read_text() + text)


def _edit(path, old, new):
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new))


def _first(folder, pattern):
    return min(folder.rglob(pattern))


ENTITY = '?><!DOCTYPE x [<!ENTITY e SYSTEM "other.txt">]>'
DAMAGE = {
    "bagit": {
        "differs from its checksum": lambda p: _append(_first(p, "*note.txt"), "!"),
        "is listed, but is missing": lambda p: _first(p, "*note.txt").unlink(),
        "is not listed": lambda p: (p / "data/extra.txt").write_text("x"),
        "leads out of the package": lambda p: _append(
            p / "manifest-sha256.txt", "00  data/../../x\n"
        ),
        "is a link": lambda p: (p / "data/link").symlink_to(p / "bagit.txt"),
        "or a device": lambda p: os.mkfifo(p / "data/pipe"),
    },
    "mdto": {
        "differs from its checksum": lambda p: _append(_first(p, "*note.txt"), "!"),
        "XML entity": lambda p: _edit(_first(p, "*.MDTO.xml"), "?>", ENTITY),
        "not well-formed": lambda p: _append(_first(p, "*.MDTO.xml"), "<"),
        "lacks naam": lambda p: _edit(_first(p, "D-*1.MDTO.xml"), "naam>", "name>"),
        "hash in its pakbon": lambda p: shutil.rmtree(_first(p, "R-*1")),
    },
    "eark": {
        "differs from its checksum": lambda p: _append(_first(p, "*note.txt"), "!"),
        "XML entity": lambda p: _edit(p / "METS.xml", "?>", ENTITY),
        "path ../x": lambda p: _edit(p / "METS.xml", "documentation/index.html", "../x"),
        "path http://127.0.0.1:9/": lambda p: _edit(
            p / "METS.xml", "documentation/", "http://127.0.0.1:9/"
        ),
    },
}


@once
@pytest.mark.parametrize("form", DAMAGE)
def test_a_damaged_package_is_refused_with_the_cause(source, office, cli, tmp_path, form):
    record = source[0].record(source[0].dossier())
    whole, before = (
        package(source, record.label, form, tmp_path / "whole"),
        (office.cls("2"), everything(office)),
    )
    for number, (cause, damage) in enumerate(DAMAGE[form].items()):
        damage(copy := shutil.copytree(whole, tmp_path / str(number)))
        assert cause in cli.refused("archive", "validate", copy)
        assert cause in cli.refused("archive", "import", copy, "--class", "PLAN/2")
    assert everything(office) == before[1]


@once
def test_a_bad_zip_is_refused_with_the_cause(cli, tmp_path):
    def refusal(name, size=1):
        with zipfile.ZipFile(
            tmp_path / "p.zip", "w", zipfile.ZIP_DEFLATED, compresslevel=1
        ) as archive:
            archive.writestr("bagit.txt", "x")
            with archive.open(name, "w") as member:
                for _ in range(size):
                    member.write(bytes(2**20))
        return cli.refused("archive", "validate", tmp_path / "p.zip")

    for name in ("../x", "/x", "C:\\x", "data\\..\\..\\x"):
        assert "leads out of the package" in refusal(name)
    assert "twice" in refusal("./bagit.txt")
    assert "too large" in refusal("data/zeros", 260)
    (tmp_path / "p.zip").write_bytes((tmp_path / "p.zip").read_bytes()[:-30])
    assert "cut off" in cli.refused("archive", "validate", tmp_path / "p.zip")
    assert "no such file" in cli.refused("archive", "validate", tmp_path / "absent")


@once
def test_a_package_is_checked_and_imported_in_the_browser(office, manager, tmp_path):
    bag = bag_of(tmp_path / "bag", **{"large.bin": os.urandom(900_000), "note.txt": b"Words"})
    shutil.make_archive(tmp_path / "bag", "zip", bag)
    data = (tmp_path / "bag.zip").read_bytes()
    address = re.search(r'href="(/archive/\S+/import)"', manager.get(office.cls("2").url).text)[1]

    def send(path, content, status=200):
        return text_of(manager.post(path, status=status, files={"files": ("bag.zip", content)}))

    assert "The package is valid" in send("/archive/check", data)
    assert "cannot be read" in send("/archive/check", data[:400_000] + b"x" + data[400_001:])
    assert "is not a ZIP file" in send(address, b"x", 400)
    assert "New dossiers and records: 3. Here already: 0." in send(address, data)
    assert "New dossiers and records: 0. Here already: 3." in send(address, data)


@once
@pytest.mark.parametrize("form", ["mdto", "paczka"])
def test_a_documents_own_facts_stand_in_the_standards_own_elements(office, cli, tmp_path, form):
    """Without Muniment's own descriptions, the package is read as another system's."""
    letter = office.record(dossier := office.dossier("Oak"), title="Letter", **FACTS)
    cli("archive", "export", dossier.label, "--format", form, "--output", path := tmp_path / "p")
    for own in [*path.rglob("*.muniment.json*"), *path.glob("pakbon.xml"), *path.glob("*.html")]:
        own.unlink()
    for sidecar in path.rglob("*.MDTO.xml"):
        sidecar.write_text(sidecar.read_text().replace(">Muniment<", ">Elsewhere<"))
    (reference,) = imported(cli, path)["records"]
    copy = item_by_reference(office.operator, reference)
    assert copy.id != letter.id and {name: getattr(copy, name) for name in FACTS} == FACTS
    next(path.rglob("*note.txt")).write_text("Other words")
    assert "differs from its checksum" in cli.refused(
        "archive", "import", path, "--class", "PLAN/2"
    )
