"""Packages that outside validators accept."""

import io
import json
import re
import subprocess
import tracemalloc
import zipfile

import bagit
import pikepdf
import pytest
from lxml import etree

from muniment.audit.export_check import FORMAT
from muniment.formats.libreoffice import conversion as libreoffice
from muniment.records.items.links import cross_refer, place_also_in
from muniment.sdk.testing._parts import text_of
from muniment_archive.export.package import Choices
from muniment_archive.export.service import members_of, package_of
from muniment_archive.export.writing import as_zip
from tests.support.archive import LONG, commons_ip, fill, schema, words_in
from tests.support.documents import image, pdf
from tests.support.processes import MUNIMENT, wait_for

pytestmark = pytest.mark.sqlite_only


def export(cli, reference, form, output, *more):
    cli("archive", "export", reference, "--format", form, "--output", output, *more)
    return output


def descriptors(folder):
    found = (json.loads(path.read_bytes()) for path in folder.rglob("*.muniment.json"))
    return {entry["label"]: entry for entry in found}


@pytest.mark.requirement("RMA-37", "RMA-38")
def test_eark_is_valid_for_commons_ip(office, cli, tmp_path, shared_data):
    fill(office)
    folder = export(cli, "PLAN/1", "eark", tmp_path / "sip één")
    assert commons_ip(folder) == ("VALID", [])
    assert commons_ip(export(cli, "PLAN", "eark", tmp_path / "100% +.zip", "--convert")) == (
        "VALID",
        [],
    )
    premis = schema(shared_data / "eark/xsd/premis-v3-0.xsd")
    found = list(folder.rglob("premis.xml"))
    assert len(found) == 2
    for path in found:
        premis.assertValid(etree.parse(path))
    next(folder.rglob("*.pdf")).write_bytes(b"changed")
    assert commons_ip(folder)[0] == "INVALID"


def test_mdto_meets_its_schema_and_its_rules_for_names(office, cli, tmp_path, shared_data):
    fill(office)
    folder = export(cli, "PLAN", "mdto", tmp_path / "sip")
    xsd, paths = schema(shared_data / "mdto/xsd/MDTO-XML1.0.1.xsd"), list(folder.rglob("*"))
    sidecars = [path for path in paths if path.name.endswith(".MDTO.xml")]
    for path in sidecars:
        xsd.assertValid(etree.parse(path))
    for path in (one for one in paths if one.parent != folder or one.is_dir()):
        own = (
            path / f"{path.name}.MDTO.xml"
            if path.is_dir()
            else path.with_name(f"{path.name}.bestand.MDTO.xml")
        )
        assert path in sidecars or own in sidecars
    assert len({path.name.casefold() for path in paths}) == len(paths)
    assert all(re.fullmatch(r"[\w.-]{1,255}", path.name, re.ASCII) for path in paths)
    said = {text for path in sidecars for text in etree.parse(path).getroot().itertext()}
    assert {LONG, "100% + één.pdf", "P5Y", "Blijvend te bewaren", "fmt/11", "Cellar 3"} <= said


def test_paczka_meets_its_schema(office, cli, tmp_path, shared_data):
    fill(office)
    folder = export(cli, "PLAN/1", "paczka", tmp_path / "paczka")
    xsd = schema(shared_data / "paczka/xsd/Metadane-1.7.xsd")
    cases = [etree.parse(path) for path in (folder / "sprawy").iterdir()]
    files = [
        path.relative_to(folder / "dokumenty")
        for path in folder.glob("dokumenty/**/*")
        if path.is_file()
    ]
    described = [etree.parse(folder / "metadane" / f"{path}.xml") for path in files]
    for tree in (*cases, *described):
        xsd.assertValid(tree)
    signs = {tree.findtext("{*}identyfikator/{*}wartosc") for tree in cases}
    joined = {tree.findtext("{*}grupowanie[{*}typ='znak sprawy']/{*}kod") for tree in described}
    assert len(signs) == 3 and joined == {*signs, None}
    assert {tree.findtext("{*}kwalifikacja/{*}kategoria") for tree in cases} == {"A", "B5"}
    assert "PhysicalObject" in {tree.findtext("{*}typ/{*}kategoria") for tree in described}


def test_a_bag_passes_the_library_of_congress_and_reads_without_muniment(office, cli, tmp_path):
    fill(office)
    zipfile.ZipFile(
        export(cli, "PLAN/1", "bagit", tmp_path / "bag.zip", "--language", "nl")
    ).extractall(tmp_path)
    bag = bagit.Bag(str(tmp_path / "bag"))
    assert bag.validate() and bag.version_info == (1, 0)
    page = etree.parse(tmp_path / "bag/data/index.html", etree.HTMLParser())
    assert LONG in "".join(page.getroot().itertext()) and page.find(".//b") is None
    assert "Versie 2" in page.xpath("//dt/text()")
    for link in page.xpath("//a/@href"):
        assert page.xpath("//*[@id=$id]", id=link[1:]) or (tmp_path / "bag/data" / link).is_file()


@pytest.mark.requirement("RMA-30", "RMA-37")
def test_it_holds_only_what_the_user_may_see_and_is_audited(office, cli, tmp_path):
    dossier, elsewhere = office.dossier("Oak"), office.dossier("Elsewhere", "2")
    seen, hidden = (
        office.record(dossier, title="Seen"),
        office.record(dossier, b"Walrus", title="Walrus"),
    )
    guest = office.record(office.dossier("Home", "1.2"), b"A guest")
    place_also_in(office.operator, guest.id, dossier.id)
    for other in (hidden, elsewhere):
        cross_refer(office.operator, seen.id, other.id)
    office.deny(hidden, office.user("anna", "records-manager", read=office.cls("1")))
    folder = export(cli, dossier.label, "bagit", tmp_path / "bag", "--as", "anna")
    everything = b"".join(path.read_bytes() for path in folder.rglob("*") if path.is_file())
    for word in ("Walrus", hidden.label, "Elsewhere", elsewhere.label):
        assert word.encode() not in everything
    found = descriptors(folder)
    assert found.keys() == {dossier.label, seen.label, guest.label}
    history = [(one["number"], one["action"]) for one in found[seen.label]["history"]]
    logged = office.events("record.captured")[0], office.events("archive.exported")[1]
    assert history == [(event.number, event.action) for event in logged]
    assert {(e.subject.label, e.actor) for e in office.events("archive.exported")} == {
        (label, "anna") for label in found
    }
    office.user("reader", read=dossier)
    given = ("--format", "bagit", "--output", tmp_path / "other")
    assert "lack the permission" in cli.refused(
        "archive", "export", dossier.label, *given, "--as", "reader"
    )
    assert "Not found" in cli.refused("archive", "export", hidden.label, *given, "--as", "anna")


def test_a_failed_export_names_the_item_and_leaves_nothing(office, cli, tmp_path):
    record, out = office.record(dossier := office.dossier()), tmp_path / "out"
    (out / "taken").mkdir(parents=True)
    (out / "taken" / "mine.txt").write_text("Mine")

    def refusal(name, form="bagit"):
        return cli.refused(
            "archive", "export", dossier.label, "--format", form, "--output", out / name
        )

    assert "not an empty folder" in refusal("taken")
    assert "Choose a format: mdto, eark, bagit, paczka" in refusal("new", "tar")
    office.blob_files()[0].write_bytes(b"broken")
    for name in ("new", "new.zip"):
        assert f"{record.label} cannot be read" in refusal(name)
    assert [path.name for path in out.rglob("*")] == ["taken", "mine.txt"]


def test_memory_does_not_grow_with_a_file(office):
    record = office.record(office.dossier(), bytes(range(256)) * 400_000, "film.bin")
    making = package_of(office.operator, [record], Choices("eark"))
    tracemalloc.start()
    size = sum(map(len, as_zip(members_of(making, zipped=True), making.created_at)))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert size > 100e6 and peak < 60e6


def claiming_pdfa():
    with pikepdf.open(io.BytesIO(pdf("Claims"))) as document:
        with document.open_metadata() as metadata:
            metadata["pdfaid:part"], metadata["pdfaid:conformance"] = "2", "B"
        document.save(result := io.BytesIO())
    return result.getvalue()


def test_pdfs_are_checked_and_no_claim_is_taken_for_true(office, cli, tmp_path):
    dossier = office.dossier()
    kinds = {
        "no-claim": pdf("Plain"),
        "claim": claiming_pdfa(),
        "encrypted": pdf("Locked", password="secret"),
        "damaged": pdf("Cut")[:400],
    }
    for name, data in kinds.items():
        office.record(dossier, data, f"{name}.pdf")
    found = cli.json("archive", "check", dossier.label, status=1)
    assert [(one["file"], one["state"]) for one in found] == [(f"{k}.pdf", k) for k in kinds]
    assert found[1]["finding"] == "A PDF claims to be PDF/A-2b; that was not verified."
    run = cli("archive", "export", dossier.label, "--format", "mdto", "--output", tmp_path / "sip")
    assert "A PDF is encrypted" in run.stderr and "A PDF is damaged" in run.stderr


@pytest.mark.requirement("RMA-38")
def test_an_image_gets_a_pdf_with_the_same_pixels_beside_it(office, cli, tmp_path, monkeypatch):
    dossier = office.dossier()
    originals = {
        "a.jpg": image("JPEG", "red"),
        "b.tif": image("TIFF", "red", "blue"),
        "c.png": image("PNG", "red")[:60],
    }
    for name, data in (originals | {"d.rtf": b"{\\rtf1 Letter}"}).items():
        office.record(dossier, data, name)
    monkeypatch.setattr(libreoffice, "program", lambda: None)
    given = ("--format", "bagit", "--output", tmp_path / "bag", "--convert")
    run = cli("archive", "export", dossier.label, *given)
    assert "takes LibreOffice" in run.stderr and "could not be converted" in run.stderr
    for name, data in originals.items():
        assert next(tmp_path.rglob(f"*-{name}")).read_bytes() == data
    jpeg, tiff = (pikepdf.open(path) for path in sorted(tmp_path.rglob("*-converted.pdf")))
    assert jpeg.pages[0].Resources.XObject.Picture.read_raw_bytes() == originals["a.jpg"]
    pictures = (pikepdf.PdfImage(page.Resources.XObject.Picture) for page in tiff.pages)
    assert [one.as_pil_image().getpixel((1, 1)) for one in pictures] == [(255, 0, 0), (0, 0, 255)]


def test_an_office_file_is_converted_without_following_its_links(office, cli, tmp_path):
    if not libreoffice.program():
        pytest.skip("needs Landlock, and LibreOffice on PATH (Debian: libreoffice-writer-nogui)")
    (linked := tmp_path / "private.png").write_bytes(image("PNG", "red"))
    field = f'{{\\field{{\\*\\fldinst INCLUDEPICTURE "{linked.as_uri()}" \\\\d}}{{\\fldrslt}}}}'
    record = office.record(
        office.dossier(), f"{{\\rtf1 Dear heron {field}}}".encode(), "letter.rtf"
    )
    folder = export(cli, record.label, "bagit", tmp_path / "bag", "--convert")
    original, rendition = descriptors(folder)[record.label]["files"]
    assert (rendition["rendition_of"], rendition["claims"]) == (original["path"], "PDF/A-2b")
    data = (folder / "data" / rendition["path"]).read_bytes()
    assert "Dear heron" in words_in(data)
    with pikepdf.open(io.BytesIO(data)) as document:
        pictures = [
            pikepdf.PdfImage(one).as_pil_image() for one in document.pages[0].get_images().values()
        ]
    assert not any(
        one.convert("RGB").getpixel((1, 1))[0] > 200 > one.convert("RGB").getpixel((1, 1))[1]
        for one in pictures
    )


def test_an_organisation_that_leaves_gets_everything(office, cli, tmp_path):
    fill(office)
    office.import_scheme("OTHER", b"code,title\n9,Empty\n")
    given = ("--format", "bagit", "--output", tmp_path / "all", "--declaration", tmp_path / "d.pdf")
    assert cli.json("archive", "export", "--all", *given)["records"] == 6
    assert {"PLAN", "OTHER", "9"} <= descriptors(tmp_path / "all").keys()
    assert FORMAT in (tmp_path / "all/data/documentation/audit-log.jsonl").read_text()
    assert "Desk" in (tmp_path / "all/data/documentation/vocabularies.json").read_text()
    assert "Declaration of export" in words_in((tmp_path / "d.pdf").read_bytes())
    assert bagit.Bag(str(tmp_path / "all")).validate()


@pytest.mark.requirement("RMA-39")
def test_in_the_browser_it_is_made_in_the_background_and_goes_with_its_records(
    office, manager, site
):
    record = office.record(dossier := office.dossier("Oak"), pdf("x", password="y"), "a.pdf")
    address = re.search(r'href="(/archive/\S+/export)"', manager.get(dossier.url).text)[1]
    assert "Choose a format" in text_of(manager.post(address, status=400))
    order = str(manager.post(address, {"format": "mdto"}).url)
    assert "Being made" in manager.text(order)
    office.catch_up()
    assert f"A PDF is encrypted. {record.label}" in manager.text(order)
    assert (
        "pakbon.xml"
        in zipfile.ZipFile(io.BytesIO(manager.get(f"{order}/download").content)).namelist()
    )
    assert dossier.label in words_in(manager.get(f"{order}/declaration").content)
    form = words_in(manager.get(address.replace("/export", "/form")).content)
    assert "Description form" in form and "Oak" in form and record.label in form
    office.user("other", "records-manager", manage=office.scheme)
    site.visitor("other").get(f"{order}/download", 404)
    office.destroy(record)
    manager.get(f"{order}/download", 404)
    assert "part of it was destroyed" in manager.text(order)


def test_an_export_that_is_stopped_leaves_no_plain_copy(office, home, tmp_path):
    dossier, out = office.dossier(), tmp_path / "out"
    for number in range(40):
        office.record(dossier, pdf(str(number)), "a.pdf")
    out.mkdir()
    given = ("archive", "export", dossier.label, "--format", "mdto", "--output", out / "sip")
    with subprocess.Popen([MUNIMENT, "--home", home.path, *given]) as process:
        wait_for(lambda: list(out.rglob("*.pdf")))
        process.terminate()
    assert process.returncode == 1 and list(out.iterdir()) == []
