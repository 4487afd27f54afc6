import io
import os
from dataclasses import replace

import pypdfium2
import pytest
from PIL import Image

from muniment.base.errors import Invalid
from muniment.base.ids import format_id
from muniment.records.items.listing import all_within
from muniment.records.metadata.fields import Field, FieldKind
from muniment.sdk.testing._parts import hidden_fields, text_of
from muniment.storage.tables.items import Kind
from muniment_intake.rules import Goal, Rule, save_rule
from muniment_intake.scans.readiness import looks_complete
from tests.support.documents import image, pdf
from tests.support.scanning import Scanner, batch, in_inbox, page_texts

pytestmark = pytest.mark.plugins("intake")
once = pytest.mark.sqlite_only


@pytest.fixture
def scanner(office, tmp_path):
    return Scanner(office, tmp_path / "scans")


def records_in(office, holder):
    return [one for one in all_within(office.operator, holder) if one.kind is Kind.RECORD]


@once
@pytest.mark.requirement("RMA-81")
def test_a_file_written_page_by_page_is_captured_once_and_whole(office, scanner):
    content, path = pdf(*(f"Page {n}" for n in range(6))), scanner.path / "slow.pdf"
    path.touch()
    for start in range(0, len(content), 700):
        scanner.look(60)
        assert in_inbox(office) == []
        with path.open("ab") as file:
            file.write(content[start : start + 700])
    with path.open("ab"):
        scanner.look(60)  # It is whole, but the scanner still has it open.
        assert in_inbox(office) == []
    scanner.look(), scanner.look()
    assert [office.content_of(one) for one in in_inbox(office)] == [content] and scanner.left == []


@once
def test_a_file_is_left_alone_until_it_has_settled(office, scanner):
    for text in ("One", "One, two"):
        (scanner.path / "note.txt").write_text(text)
        scanner.look(9)
    assert in_inbox(office) == []
    scanner.look(1)
    assert [office.content_of(one) for one in in_inbox(office)] == [b"One, two"]


@pytest.mark.parametrize("form", ["TIFF", "PNG", "JPEG"])
def test_an_image_that_is_cut_off_is_not_complete(form, tmp_path):
    content = image(form, *["white", "black"][: 1 + (form == "TIFF")])
    for size in (0, 6, len(content) // 2, len(content) - 40, len(content)):
        (tmp_path / "a").write_bytes(content[:size])
        with (tmp_path / "a").open("rb") as file:
            assert looks_complete(file) == (size == len(content)), size


def test_what_cannot_be_stored_is_set_aside_and_what_stays_torn_is_kept(office, scanner, cli):
    (scanner.path / "empty.pdf").touch()
    (scanner.path / "key.pdf").symlink_to(office.installation.home.master_key)
    (scanner.path / "later.pdf.part").write_bytes(b"x")
    (scanner.path / os.fsdecode(b"caf\xe9.txt")).write_bytes(b"Coffee")
    (scanner.path / "torn.pdf").write_bytes(torn := pdf("Torn")[:500])
    scanner.look(3601)
    assert scanner.left == [
        *(f"failed/{name}.pdf{end}" for name in ("empty", "key") for end in ("", ".reason.txt")),
        "later.pdf.part",
    ]
    assert "is empty" in (scanner.path / "failed/empty.pdf.reason.txt").read_text()
    assert [office.content_of(one) for one in in_inbox(office)] == [b"Coffee", torn]
    assert "set aside in failed/" in cli("doctor").stdout
    assert "overlaps" in cli.refused(
        "intake", "watch", office.installation.home.path, "--name", "Home"
    )


@pytest.mark.requirement("RMA-53")
def test_sheets_cut_a_batch_and_name_its_dossiers(office, scanner):
    first, second, closed = office.dossier(), office.dossier(), office.close(office.dossier())
    one, two, shut = (f"MUNIMENT:{dossier.label}" for dossier in (first, second, closed))
    scanner.scan("batch.pdf", batch("Loose", one, "A1", "A2", "MUNIMENT", "B", two, "C", shut, "D"))

    def texts(records):
        return [page_texts(office.content_of(record)) for record in records]

    assert texts(records_in(office, first)) == [["A1", "A2"], ["B"]]
    assert texts(records_in(office, second)) == [["C"]]
    assert texts(in_inbox(office)) == [["Loose"], ["D"]] and scanner.left == []
    assert {event.actor for event in office.events("record.captured")} == {"Desk"}
    with pypdfium2.PdfDocument(batch(two, "E", "F")) as document:
        sheet, *pages = (page.render(2).to_pil().convert("1") for page in document)
    sheet.save(
        fax := io.BytesIO(), "TIFF", save_all=True, append_images=pages, compression="group4"
    )
    scanner.scan("fax.tif", fax.getvalue())
    with Image.open(io.BytesIO(office.content_of(records_in(office, second)[-1]))) as stored:
        assert stored.n_frames == 2 and stored.tobytes() == pages[0].tobytes()


def test_the_first_rule_that_fits_places_it_and_the_rest_waits_to_be_filed(office, scanner, site):
    kind = office.type(
        Field(label="Scanned", kind=FieldKind.DATE), Field(label="Year", kind=FieldKind.NUMBER)
    )
    bills, case, elsewhere = office.dossier("Bills"), office.dossier(), office.dossier(code="2")
    typed = {"type_id": kind.id, "title": "Bill {name}", "draft": True}
    for rule in (
        Rule(
            name="Bills",
            file_name="BILL*.pdf",
            place_id=bills.id,
            fields={"scanned": "{date}"},
            **typed,
        ),
        Rule(name="Years", file_name="year", place_id=bills.id, fields={"year": "{name}"}, **typed),
        Rule(name="Cases", goal=Goal.NAMED, place_id=office.cls("1").id),
        Rule(name="New", file_name="request", goal=Goal.NEW, place_id=office.cls("1.2").id),
    ):
        save_rule(office.operator, rule)
    for name in ("bill7", f"scan_{case.label}_2", elsewhere.label, "request trees", "year x"):
        scanner.scan(f"{name}.pdf", pdf(name))
    (bill,) = records_in(office, bills)
    assert (bill.title, bill.state, bill.fields) == (
        "Bill bill7",
        "draft",
        {"scanned": "2026-03-02"},
    )
    assert [one.title for one in records_in(office, case)] == [f"scan_{case.label}_2"]
    assert [one.title for one in all_within(office.operator, office.cls("1.2"))] == [
        "request trees"
    ] * 2
    named, _ = in_inbox(office)
    office.user("clerk", "contributor", write=office.scheme)
    site.visitor("clerk").get(named.url, 404)
    office.user("sorter", "records-manager", write=office.cls("2"), read=office.cls("1"))
    page = (sorter := site.visitor("sorter")).get("/intake/inbox")
    box = f"dossier-{format_id(named.id)}"
    assert "It could not be placed: Year:" in text_of(page)
    assert hidden_fields(page)[box] == [format_id(elsewhere.id)]
    sorter.post(
        "/intake/inbox", {"record": format_id(named.id), "dossier": format_id(case.id)}, 403
    )
    sorter.post(
        "/intake/inbox",
        filing := {"record": format_id(named.id), f"{box}.text": elsewhere.label},
    )
    assert office.fresh(named).dossier_id == elsewhere.id and len(in_inbox(office)) == 1
    assert "filed already" in text_of(sorter.post("/intake/inbox", filing, 409))


@once
def test_a_counter_after_a_reference_is_passed_over_and_two_references_wait(office, scanner):
    one, two = office.dossier(), office.dossier()
    rule = Rule(name="Cases", goal=Goal.NAMED, place_id=office.cls("1").id)
    with pytest.raises(Invalid, match="cannot be filled in"):
        save_rule(office.operator, replace(rule, title="{onderwerp}"))
    save_rule(office.operator, rule)
    (
        scanner.scan(f"{one.label}-001.txt", b"One"),
        scanner.scan(f"{one.label} {two.label}.txt", b"Two"),
    )
    assert [office.content_of(found) for found in records_in(office, one)] == [b"One"]
    assert [office.content_of(found) for found in in_inbox(office)] == [b"Two"]
