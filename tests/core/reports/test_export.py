"""A dossier as one PDF or one ZIP, read back as its receiver would."""

import io
import re
import unicodedata
import zipfile

import pikepdf
import pypdfium2
import pytest
from PIL import ImageChops
from python_calamine import CalamineWorkbook

from muniment.records.files.staging import Staging
from muniment.records.filing.capture import NewRecord, capture
from muniment.records.items.links import place_also_in
from muniment.records.metadata.details import Details
from muniment.records.metadata.fields import Field, FieldKind
from muniment.reports import print_copy
from muniment.reports.export_contents import Packing
from muniment.reports.report_files import Format
from muniment.sdk.testing._parts import text_of
from muniment.storage.tables.items import Medium
from tests.support.documents import image, pdf
from tests.support.web import tab

AWKWARD = '=1+1 <b>"Żółć"</b> #panic("x") *$a_b$*'


def export(visitor, item, status=200, **changes):
    """Press “Download” on the form as it opens, with some changes. None unticks a box."""
    page = visitor.get(tab(item, "export")).text
    form = {}
    for name, value in re.findall(r'name="(\w+)" value="([^"]*)"[^>]* checked', page):
        form.setdefault(name, []).append(value)
    form = {name: value for name, value in (form | changes).items() if value is not None}
    return visitor.post(tab(item, "export"), form, status)


def pages(content):
    with pypdfium2.PdfDocument(content) as document:
        texts = [page.get_textpage().get_text_range() for page in document]
    return [" ".join(text.replace("\u200b", "").split()) for text in texts]


def picture(content, index=0):
    with pypdfium2.PdfDocument(content) as document:
        return document[index].render().to_pil().convert("RGB")


def altered(content, change):
    with pikepdf.open(io.BytesIO(content)) as document:
        change(document)
        document.save(output := io.BytesIO())
    return output.getvalue()


@pytest.mark.requirement("RMA-63", "RMA-70")
def test_a_dossier_becomes_one_pdf_with_its_inventory_details_and_pages(office, manager):
    kind = office.type(Field(label="Sender"), Field(label="BSN", kind=FieldKind.BSN, personal=True))
    dossier = office.dossier(AWKWARD, medium=Medium.HYBRID, location="Cellar")
    fields = {"sender": "The mayor", "bsn": "012345672"}
    letter = office.record(
        dossier, pdf("Page one", "Page two"), "a.pdf", "Letter", type_id=kind.id, fields=fields
    )
    office.record(dossier, image("TIFF", 0, 1, mode="1", compression="group4"), "fax.tif")
    office.record(dossier, f"{AWKWARD}\n\tindented".encode("utf-16"), "note.txt")
    guest = office.record(office.dossier(), image("JPEG", "red"), "photo.jpg", "Guest")
    place_also_in(office.operator, guest.id, dossier.id)

    answer = export(manager, dossier)
    front, sheet, one, two, _, _, _, _, text, last_sheet, _ = pages(answer.content)
    assert AWKWARD in front and "Location Cellar" in front and "Made by manager" in front
    assert re.search(f"Inventory .*{letter.label} Letter .* fax .* note .* Guest", front)
    assert "Sender The mayor" in sheet and "012345672" not in sheet
    assert (one, two, text) == ("Page one", "Page two", f"{AWKWARD} indented")
    assert guest.label in last_sheet
    middles = [picture(answer.content, index).getpixel((420, 297)) for index in (5, 6, 10)]
    assert middles[:2] == [(0, 0, 0), (255, 255, 255)] and middles[2][0] > 250 > 5 > middles[2][1]
    printed = office.events("item.printed")
    assert [event.subject.label for event in printed[:2]] == [dossier.label, letter.label]
    assert len(printed) == 5

    chosen = pages(export(manager, letter, column=["bsn"]).content)
    assert chosen[0] == f"{letter.label} Reference {letter.label} BSN 012345672"
    assert pages(export(manager, letter, sheets=None).content) == ["Page one", "Page two"]


@pytest.mark.requirement("RMA-70", "RMA-72")
@pytest.mark.sqlite_only
@pytest.mark.parametrize("rotation", [0, 90, 180, 270])
def test_pages_keep_their_look_and_the_stamp_stands_upright_below_them(office, manager, rotation):
    def turn_and_fill(document):
        page = document.pages[0]
        page.Rotate, page.CropBox, page.TrimBox = rotation, [20, 30, 580, 830], [99, 99, 200, 200]
        page.contents_add(b"0 0 1 rg 0 0 600 850 re f 1 0 0 rg 20 30 100 50 re f", prepend=True)

    original = altered(pdf("Corner"), turn_and_fill)
    record = office.record(office.dossier(), original, "plan.pdf", AWKWARD)
    plain = export(manager, record, sheets=None).content
    assert ImageChops.difference(picture(plain), picture(original)).getbbox() is None

    office.set_policy(stamp_copies=True)
    stamped = export(manager, record, sheets=None).content
    assert (
        f"{record.label} · Version 1 · {AWKWARD} Printed by manager on 2 Mar" in pages(stamped)[0]
    )
    assert picture(stamped).size == picture(original).size
    with pypdfium2.PdfDocument(stamped) as document:
        text = document[0].get_textpage()
        start, count = text.search(record.label).get_next()
        first, last = text.get_charbox(start), text.get_charbox(start + count - 1)
    assert last[0] > first[0] + 30 and abs(last[1] - first[1]) < 2, "it reads from left to right"
    red, _, blue = picture(stamped).split()
    *_, content_ends = ImageChops.difference(red, blue).point(lambda v: v > 99 and 255).getbbox()
    assert content_ends < picture(stamped).height - first[3], "the content ends above it"


@pytest.mark.requirement("RMA-72")
@pytest.mark.sqlite_only
def test_a_user_can_ask_for_the_stamp_on_every_page(office, manager):
    dossier = office.dossier()
    office.record(dossier, pdf("One", "Two"), "a.pdf", "Long " * 190)
    office.record(dossier, ("line\n" * 100).encode())
    assert not any("Printed by" in page for page in pages(export(manager, dossier).content))
    stamped = pages(export(manager, dossier, stamp="yes").content)
    assert len(stamped) >= 7 and all(page.count("Printed by manager") == 1 for page in stamped)


@pytest.mark.sqlite_only
def test_scripts_and_attachments_stay_behind_and_hidden_layers_stay_hidden(office, manager):
    def load(document):
        name, page = pikepdf.Name, document.pages[0]
        script = pikepdf.Dictionary(S=name.JavaScript, JS="app.alert('stowaway')")
        document.Root.OpenAction, page.AA = script, pikepdf.Dictionary(O=script)
        file = pikepdf.AttachedFileSpec(document, b"stowaway", filename="x.txt")
        document.attachments["x.txt"] = file
        look = document.make_stream(b"1 0 0 rg 0 0 9 9 re f", Subtype=name.Form, BBox=[0, 0, 9, 9])
        look.AF = [file.obj]
        note = {"/Subtype": name.Square, "/Rect": [0, 0, 50, 50], "/AP": {"/N": look}, "/A": script}
        marker = {"/Subtype": name.Highlight, "/Rect": [100, 0, 200, 50], "/C": [1, 1, 0]}
        marker["/QuadPoints"] = [100, 50, 200, 50, 100, 0, 200, 0]
        page.Annots = [document.make_indirect(pikepdf.Dictionary(one)) for one in (note, marker)]
        layer = document.make_indirect(pikepdf.Dictionary(Type=name.OCG, Name="Off"))
        document.Root.OCProperties = {"/OCGs": [layer], "/D": {"/OFF": [layer]}}
        page.Resources.Properties = {"/Off": layer}
        page.contents_add(b"/OC /Off BDC 0 g 200 200 200 400 re f EMC")

    record = office.record(office.dossier(), altered(pdf("Words"), load), "a.pdf")
    content = export(manager, record, sheets=None).content
    with pikepdf.open(io.BytesIO(content)) as document:
        document.save(plain := io.BytesIO(), qdf=True)
    assert b"stowaway" not in plain.getvalue()
    assert picture(content).getpixel((20, 820)) == (255, 0, 0), "the note is drawn"
    assert picture(content).getpixel((150, 820)) == (255, 255, 0), "one without a look too"
    assert picture(content).getpixel((300, 400)) == (255, 255, 255)


@pytest.mark.sqlite_only
@pytest.mark.parametrize("inspected", [False, True])
def test_a_file_that_cannot_be_printed_gets_a_sheet_that_says_why(office, manager, inspected):
    dossier = office.dossier(medium=Medium.HYBRID, location="Cellar")
    office.record(dossier, pdf("Locked", password="x"), "locked.pdf")
    office.record(dossier, b"%PDF-1.4 and no more", "torn.pdf")
    office.record(dossier, b"<html><script>1</script></html>", "page.html")
    office.record(dossier, None, title="Map", location="Drawer")
    lost = office.record(dossier, b"lost")
    if inspected:
        office.catch_up()
    office.installation.blobs.path(office.file_of(lost).id).unlink()
    notices = pages(export(manager, dossier, sheets=None).content)[1:]
    reasons = ["needs a password", "is damaged", "cannot be printed", "on paper", "is missing"]
    assert all(reason in notice for reason, notice in zip(reasons, notices, strict=True)), notices
    refused = export(manager, dossier, 503, packing="zip")
    assert f"A file of {lost.label} is missing" in text_of(refused)
    assert office.events("item.exported") == []


@pytest.mark.requirement("RMA-63")
def test_a_zip_holds_the_originals_under_safe_names_and_an_inventory(office, manager):
    dossier = office.dossier("Zażółć, 'gęślą' / " + "א" * 300)
    decomposed = unicodedata.normalize("NFD", "café.txt")
    names = ["a.txt", "A.TXT", "con.txt", 'wh?at:"x".txt', decomposed, "ש" * 120 + ".txt"]
    contents = [f"file {number}".encode() * 50_000 for number in range(len(names))]
    with Staging(office.operator) as staging:
        files = [staging.add(name, [data]) for name, data in zip(names, contents, strict=True)]
        (record,) = capture(office.operator, dossier.id, [NewRecord(files, Details(AWKWARD))])

    answer = export(manager, dossier, packing="zip")
    assert "filename*=UTF-8''D-2026-000001%20Za%C5%BC" in answer.headers["content-disposition"]
    archive = zipfile.ZipFile(io.BytesIO(answer.content))
    listed, sheet, *originals = archive.namelist()
    assert [archive.read(name) for name in originals] == contents
    assert [name.removeprefix(f"{record.label}/") for name in originals] == [
        "a.txt",
        "A (2).TXT",
        "_con.txt",
        "wh_at__x_.txt",
        "café.txt",
        "ש" * 58 + ".txt",
    ]
    workbook = CalamineWorkbook.from_filelike(io.BytesIO(archive.read(sheet)))
    line = dict(zip(*workbook.get_sheet_by_index(0).to_python(), strict=True))
    assert line["Title"] == AWKWARD and line["Place in the ZIP"].split("\n") == originals
    assert 'wh?at:"x".txt' in line["Files"]
    assert record.label in " ".join(pages(archive.read(listed)))
    assert [event.subject.id for event in office.events("item.exported")] == [dossier.id, record.id]


@pytest.mark.requirement("RMA-63")
def test_hidden_records_leave_no_trace_in_a_copy(office, site):
    dossier = office.dossier()
    kind = office.type(Field(label="Secret field"), name="Secret type")
    office.record(dossier, b"Open words", title="Open")
    hidden = office.record(dossier, b"Secret words", title="Secret", type_id=kind.id)
    guest = office.record(office.dossier(), b"Secret guest", title="Secret guest")
    place_also_in(office.operator, guest.id, dossier.id)
    office.deny(hidden, office.user("reader", read=dossier))
    reader = site.visitor("reader")
    assert "Secret" not in reader.text(tab(dossier, "export"))
    printed = " ".join(pages(export(reader, dossier).content))
    archive = zipfile.ZipFile(io.BytesIO(export(reader, dossier, packing="zip").content))
    for text in (printed, " ".join(pages(archive.read("Inventory.pdf")) + archive.namelist())):
        assert "Open" in text
        assert not any(trace in text for trace in ("Secret", hidden.label, guest.label))
    reader.post(tab(hidden, "export"), status=404)
    assert hidden.id not in [event.subject_id for event in office.events("item.printed")]


@pytest.mark.sqlite_only
def test_a_copy_past_a_limit_is_refused_and_not_logged_as_made(office, manager, monkeypatch):
    dossier = office.dossier()
    office.record(dossier, pdf("1", "2", "3"), "a.pdf")
    office.record(dossier)
    office.catch_up()
    monkeypatch.setattr(print_copy, "MOST_PAGES", 2)
    assert "at most 2 pages" in text_of(export(manager, dossier, 400))
    monkeypatch.setattr(Packing, "most_entries", 1)
    assert "One ZIP holds at most 1 " in text_of(export(manager, dossier, 400, packing="zip"))
    assert office.events("item.printed") == office.events("item.exported") == []


@pytest.mark.sqlite_only
def test_a_zip_whose_inventory_outgrows_a_pdf_has_all_columns_in_its_sheet(
    office, manager, monkeypatch
):
    record = office.record(office.dossier(), title="Note", description="At length")
    monkeypatch.setattr(Format, "most_cells", property(lambda form: 8 if form == "pdf" else 99))
    archive = zipfile.ZipFile(io.BytesIO(export(manager, record, packing="zip").content))
    workbook = CalamineWorkbook.from_filelike(io.BytesIO(archive.read("Inventory.xlsx")))
    assert "At length" in workbook.get_sheet_by_index(0).to_python()[1]
    assert (
        f"Reference Title Filed in State Date {record.label}"
        in pages(archive.read("Inventory.pdf"))[0]
    )


@pytest.mark.sqlite_only
def test_exports_from_the_command_line(office, cli, tmp_path):
    dossier = office.dossier()
    record = office.record(dossier, b"Some words.")
    cli("export", dossier.label, "--format", "zip", "--output", tmp_path / "copy")
    assert zipfile.ZipFile(tmp_path / "copy").read(f"{record.label}/note.txt") == b"Some words."
    cli("export", record.label, "--output", tmp_path / "a.pdf", "--no-sheets", "--stamp")
    (page,) = pages((tmp_path / "a.pdf").read_bytes())
    assert "Some words." in page and "Printed by" in page
    assert (
        len(pages(cli("export", office.dossier().label, "-o-", "--format=pdf").stdout_bytes)) == 1
    )
    cli("export", dossier.label, status=2)
    office.user("reader")
    refused = cli.refused("export", dossier.label, "-o", tmp_path / "b.pdf", "--as", "reader")
    assert "Not found" in refused and not (tmp_path / "b.pdf").exists()
