"""Reports, as a person opens them on screen and reads the files back."""

import csv
import io
import re
from datetime import date
from html import unescape

import pikepdf
import pypdfium2
import pytest
from python_calamine import CalamineWorkbook

from muniment.base.ids import format_id
from muniment.classification.reorganisation import Name, add_class, rename_class, retire_class
from muniment.formats.pdf import make_pdf
from muniment.formats.pdf_document import Document, Table
from muniment.mail.settings import MailSettings, save_mail_settings
from muniment.records.filing.dossiers import close_dossier, create_dossier, reopen_dossier
from muniment.records.filing.moving import move_item
from muniment.records.filing.volumes import add_volume, arrange_volumes
from muniment.records.items.links import cross_refer, place_also_in
from muniment.records.items.listing import list_volumes
from muniment.records.metadata.details import Details
from muniment.records.metadata.fields import Field, FieldKind
from muniment.reports.report_files import Format
from muniment.sdk.testing._parts import text_of
from muniment.storage.tables.items import Kind, Ordering

AWKWARD = '=1+1 <b>"Żółć"</b> #panic("x") *$a_b$*'


def pdf_text(content):
    with pypdfium2.PdfDocument(content) as document:
        text = " ".join(page.get_textpage().get_text_range() for page in document)
    return " ".join(text.replace("\u200b", "").split())


def sheet(content):
    return CalamineWorkbook.from_filelike(io.BytesIO(content)).get_sheet_by_index(0).to_python()


def on_screen(response):
    rows = re.findall(r"<tr>(.*?)</tr>", response.text, re.S)
    return [list(map(unescape, re.findall(r"<t[dh][^>]*>(.*?)</t", row, re.S))) for row in rows]


def address(name, item=None, query=""):
    return f"/reports/{name}?{query}" + (f"&item={format_id(item.id)}" if item else "")


def every_form(visitor, path):
    """All that the page and its three downloads say."""
    page = visitor.get(path)
    links = [unescape(link) for link in re.findall(r'download\s+href="([^"]+)"', page.text)]
    pdf, xlsx, text = (visitor.get(link).content for link in links)
    return [text_of(page), pdf_text(pdf), str(sheet(xlsx)), text.decode()]


@pytest.mark.requirement("RMA-10")
def test_a_list_of_dossier_titles_has_the_chosen_scope_state_and_columns(office, manager):
    kind = office.type(
        Field(label="Fee", kind=FieldKind.NUMBER, decimals=2),
        Field(label="Due", kind=FieldKind.DATE),
        Field(label="BSN", kind=FieldKind.BSN, personal=True),
        applies_to=Kind.DOSSIER,
    )
    values = {"fee": "12,5", "due": "31-12-2026", "bsn": "012345672"}
    roof = create_dossier(
        office.operator, office.cls("1.1.1").id, Details("Roof", "", kind.id, values)
    )
    close_dossier(office.operator, office.dossier("Oak", "1.2").id)
    office.dossier("Nursing", "2")

    page = manager.get(address("dossiers", office.cls("1")))
    assert on_screen(page)[:2] == [
        ["Reference", "Title", "Class", "State", "Date"],
        [roof.label, "Roof", "1.1.1 Roofs", "Open", "2 Mar 2026"],
    ]
    assert "Nursing" not in page.text and "012345672" not in page.text
    assert re.search(r'value="\w+\.bsn">', page.text), "offered, and not ticked"
    changes = manager.text(address("changes"))
    assert "Title: Roof" in changes and "012345672" not in changes

    def titles(query):
        return on_screen(manager.get(address("dossiers", query=f"column=title&{query}")))[1:]

    assert titles("state=closed") == [["Oak"]]
    assert titles("order=title") == [["Nursing"], ["Oak"], ["Roof"]]

    chosen = address("dossiers", office.cls("1.1"), "column=title&column=fee&column=due&column=bsn")
    assert sheet(manager.get(f"{chosen}&format=xlsx").content) == [
        ["Title", "Fee", "Due", "BSN"],
        ["Roof", 12.5, date(2026, 12, 31), "012345672"],
    ]
    dutch = manager.get(f"{chosen}&format=pdf", headers={"accept-language": "nl"})
    assert "Titel Fee Due BSN Roof 12,50 31 dec 2026 012345672" in pdf_text(dutch.content)
    event = office.events("installation.report_made")[-1]
    assert {value.name: str(value.new) for value in event.values} == {
        "report": "Dossier titles",
        "format": "PDF",
        "personal": "BSN",
    }


@pytest.mark.requirement("RMA-25")
def test_what_is_hidden_leaves_no_trace_in_any_report(office, site):
    seen, secret = office.dossier("Seen"), office.dossier("Secret dossier", "2")
    record = office.record(seen, title="Seen note")
    twin, guest = office.record(seen, title="Secret twin"), office.record(secret, title="Secret")
    place_also_in(office.operator, guest.id, seen.id)
    cross_refer(office.operator, record.id, guest.id)
    user = office.user("user", "records-manager", read=office.scheme)
    office.deny(office.cls("2"), user)
    office.deny(twin, user)
    visitor = site.visitor("user")
    for path in (
        address("dossiers"),
        address("inventory", seen, "column=reference&column=title&column=links"),
        address("scheme", office.scheme),
        address("changes"),
        address("duplicates"),
        address("history", seen),
    ):
        for text in every_form(visitor, path):
            for trace in ("Secret", "Care", secret.label, twin.label, guest.label):
                assert trace not in text, path
    for path in (address("dossiers"), address("inventory", seen)):
        assert " 1 row " in visitor.text(path)
    for name in ("inventory", "history", "dossiers"):
        assert visitor.text(address(name, secret), 404) == visitor.text(
            f"/reports/{name}?item=nonsense", 404
        )


@pytest.mark.requirement("RMA-71", "RMA-73")
def test_an_inventory_lists_volumes_their_records_and_guests_page_by_page(office, manager):
    dossier = office.dossier()
    for number in range(24):
        office.record(dossier, title=f"Early {number}")
    arrange_volumes(office.operator, dossier.id, None, Ordering.NUMERIC, first_title="First")
    second = add_volume(office.operator, dossier.id, "Second")
    late = office.record(dossier, b"late", "late.txt", "Late")
    home = office.dossier("Elsewhere")
    place_also_in(office.operator, office.record(home, title="Guest").id, dossier.id)

    path = address("inventory", dossier, "column=title&column=place&column=files")
    first = manager.get(path)
    volume = list_volumes(office.operator, office.fresh(dossier))[0]
    assert on_screen(first)[1:3] == [
        ["First", dossier.label, ""],
        ["Early 0", volume.label, "note.txt"],
    ]
    following = manager.get(unescape(re.search(r'rel="next" href="([^"]+)"', first.text)[1]))
    assert on_screen(following)[1:] == [
        ["Second", dossier.label, ""],
        ["Late", second.label, "late.txt"],
        ["Guest", home.label, "note.txt"],
    ]
    assert (
        sheet(manager.get(f"{path}&format=xlsx").content)
        == on_screen(first) + on_screen(following)[1:]
    )
    assert f"Late {second.label} late.txt" in pdf_text(manager.get(f"{path}&format=pdf").content)
    assert [row[0] for row in on_screen(manager.get(address("inventory", second)))[1:]] == [
        late.label
    ]


@pytest.mark.requirement("RMA-20")
def test_scheme_changes_say_who_did_what_and_why_in_a_period(office, manager, clock):
    actor, dossier = office.operator, office.dossier("Old case")
    record, other = office.record(dossier), office.dossier("Other")
    clock.advance(days=3)
    manager.sign_in("manager")
    add_class(actor, office.cls("2").id, Name("2.1", "Youth"))
    close_dossier(actor, dossier.id)
    reopen_dossier(actor, dossier.id, "An appeal came in")
    move_item(actor, record.id, other.id, "Misfiled record")
    move_item(actor, dossier.id, office.cls("2").id, "It is about care")
    rename_class(actor, office.cls("1.2").id, Name("", "Woods"), "A typo", correction=True)
    retire_class(actor, office.cls("2.1").id, "Not needed")

    def changes(query, item=None):
        path = address("changes", item, f"{query}&column=event&column=reason&format=xlsx")
        return sheet(manager.get(path).content)[:0:-1]

    assert changes("since=05-03-2026&until=2026-03-05") == [
        ["Class created", ""],
        ["Dossier closed", ""],
        ["Dossier reopened", "An appeal came in"],
        ["Moved", "It is about care"],
        ["Class renamed", "A typo"],
        ["Class retired", "Not needed"],
    ]
    assert changes("since=2026-03-05", office.cls("1")) == [
        ["Moved", "It is about care"],
        ["Class renamed", "A typo"],
    ]
    assert {row[0] for row in changes("until=2026-03-04")} == {
        "Scheme created",
        "Class created",
        "Dossier opened",
    }
    for text in every_form(manager, address("changes", query="since=2026-03-05")):
        assert "Trees → Woods" in text and "(console)" in text


@pytest.mark.requirement("RMA-52")
def test_duplicates_are_reported_for_the_period_in_which_they_were_filed(office, manager, clock):
    dossier = office.dossier()
    first = office.record(dossier, title="Letter")
    office.record(dossier, title="Early repeat")
    office.record(office.dossier(), title="In another dossier")
    clock.advance(days=2)
    manager.sign_in("manager")
    office.record(dossier, title="Late repeat")

    def repeats(query):
        path = address("duplicates", query=f"column=title&column=original&{query}")
        return on_screen(manager.get(path))[1:]

    original = f"{first.label} Letter"
    assert repeats("") == [["Early repeat", original], ["Late repeat", original]]
    assert repeats("since=2026-03-03") == [["Late repeat", original]]
    assert repeats("until=2026-03-03") == [["Early repeat", original]]


@pytest.mark.requirement("RMA-73")
@pytest.mark.sqlite_only
def test_settings_vocabularies_scheme_and_audit_trails_can_be_printed(office, site):
    colours = office.vocabulary("Colours", "Red", "Green")
    office.type(
        Field(label="Paint", kind=FieldKind.VOCABULARY, source_id=colours.id, required=True)
    )
    mail = MailSettings(host="localhost", username="me", password="hunter2", sender="a@b.example")
    save_mail_settings(office.operator, mail)
    dossier = office.dossier("Old oak")
    office.user("all", "administrator", "auditor", read=office.scheme)
    visitor = site.visitor("all")
    for path, phrases in {
        address("settings"): ["D-{year}-{number:6}", "Required", "Colours", "localhost", "search"],
        address("vocabularies"): ["Colours Red Colours Green"],
        address("scheme", office.scheme): ["1.1 Building 1 Open 1.1.1 Roofs 1.1 Open"],
        address("history", dossier): ["Dossier opened", "Title: Old oak"],
        address("audit"): ["Installation created", "Signed in", "Settings changed"],
    }.items():
        content = visitor.get(f"{path}&format=pdf").content
        assert all(phrase in pdf_text(content) for phrase in phrases), pdf_text(content)
        assert "Made by all on 2 Mar 2026" in pdf_text(content)
        assert not any("hunter2" in text for text in every_form(visitor, path))
        with pikepdf.open(io.BytesIO(content)) as pdf:
            assert pdf.open_metadata().pdfa_status == "2B"


@pytest.mark.sqlite_only
def test_each_role_is_offered_the_reports_that_it_may_make(office, site):
    offered = {}
    for role in ("reader", "auditor", "administrator"):
        office.user(role, role)
        visitor = site.visitor(role)
        offered[role] = set(re.findall(r'href="/reports/([\w-]+)"', visitor.get("/reports").text))
        for name in ("dossiers", "scheme", "changes", "duplicates", "audit", "settings", "rights"):
            visitor.get(f"/reports/{name}", 200 if name in offered[role] else 403)
    assert offered["reader"] == {
        "dossiers",
        "inventory",
        "scheme",
        "vocabularies",
        "history",
        "retention-lists",
    }
    assert offered["auditor"] - offered["reader"] == {
        "changes",
        "duplicates",
        "audit",
        "rights",
        "by-user",
        "by-class",
        "by-level",
        "due",
        "terms",
        "decisions",
    }
    assert offered["administrator"] == {"settings", "rights"}


@pytest.mark.sqlite_only
def test_the_subject_of_a_report_is_picked_from_the_tree(office, manager):
    dossier = office.dossier("Old oak")
    assert "What is the report about?" in manager.text("/reports/inventory")
    found = manager.get(f"/reports/inventory?reference={dossier.label}")
    assert found.url.query.decode() == f"item={format_id(dossier.id)}"
    assert "There is nothing to report." in text_of(found)


@pytest.mark.sqlite_only
@pytest.mark.requirement("ASVS-6.8")
def test_markup_quotes_and_formulas_stay_text(office, manager):
    office.dossier(AWKWARD)
    office.dossier("No font has \U0010fffd this " + "x" * 500)
    path = address("dossiers", query="column=title")
    page = manager.get(path)
    assert on_screen(page)[1] == [AWKWARD] and "<b>" not in page.text
    assert sheet(manager.get(f"{path}&format=xlsx").content)[1] == [AWKWARD]
    rows = list(csv.reader(io.StringIO(manager.get(f"{path}&format=csv").content.decode())))
    assert rows[1] == [f"'{AWKWARD}"]
    printed = pdf_text(manager.get(f"{path}&format=pdf").content)
    assert AWKWARD in printed and "No font has \ufffd this" in printed
    assert "x" * 500 in printed.replace(" ", "")


@pytest.mark.sqlite_only
@pytest.mark.parametrize(
    ("path", "message"),
    [
        ("changes?since=31-02-2026", "Enter a date that exists"),
        ("changes?since=2026-02-02&until=2026-02-01", "must not be before the first"),
        ("dossiers?column=colour", "There is no column colour"),
        ("dossiers?state=draft", "Choose one from the list"),
        ("dossiers?format=doc", "Choose one from the list"),
        ("dossiers?since=2026-01-01", "does not take the option"),
    ],
)
def test_wrong_options_are_named(manager, path, message):
    assert message in manager.text(f"/reports/{path}", 400)


@pytest.mark.sqlite_only
def test_a_report_past_a_limit_is_refused_and_still_opens_on_screen(office, manager, monkeypatch):
    monkeypatch.setattr(Format, "most_rows", property(lambda form: 4 if form == "pdf" else 5))
    path = address("scheme", office.scheme)
    assert "too large for PDF" in manager.text(f"{path}&format=pdf", 400)
    page = manager.get(path)
    assert len(on_screen(page)) == 6
    assert "format=xlsx" in page.text and "format=pdf" not in page.text
    assert "Sign out" in manager.text("/reports/changes?since=0001-01-01&until=9999-12-31&page=99")


@pytest.mark.sqlite_only
@pytest.mark.parametrize("columns", [3, 14])
def test_a_long_or_wide_table_loses_no_row_and_stays_pdf_a(installation, columns):
    rows = [[f"r{y}c{x}" for x in range(columns)] for y in range(9000 // columns)]
    table = Table([f"h{x}" for x in range(columns)], rows, [False] * columns)
    content = make_pdf(installation.workers, Document("Long", "en", [table], "Foot"))
    text = pdf_text(content)
    assert re.findall(r"r\d+c\d+", text) == [cell for row in rows for cell in row]
    with pikepdf.open(io.BytesIO(content)) as pdf:
        assert pdf.open_metadata().pdfa_status == "2B" and pdf.Root.OutputIntents
        assert re.findall(r"Foot (\d+)", text) == [str(n + 1) for n in range(len(pdf.pages))]


@pytest.mark.sqlite_only
def test_reports_from_the_command_line(office, cli, tmp_path):
    dossier = office.dossier("Old oak")
    record = office.record(dossier, title="Note")
    assert cli.json("report", "inventory", dossier.label, "--column", "reference") == [
        {"reference": record.label}
    ]
    assert "Old oak" in cli("report", "dossiers", "PLAN/1").stdout
    cli("report", "scheme", "PLAN", "--output", tmp_path / "plan.XLSX", "--language", "nl")
    assert sheet((tmp_path / "plan.XLSX").read_bytes())[0][:2] == ["Code", "Titel"]
    assert "sha256" in cli("report", "inventory", dossier.label, "--list-columns").stdout
    assert "Choose what the report is about" in cli.refused("report", "inventory")
    assert "cannot be made of" in cli.refused("report", "inventory", record.label)
    office.user("reader")
    assert cli.json("report", "dossiers", "--as", "reader") == []
    assert "lack the permission" in cli.refused("report", "audit", "--as", "reader")
    cli("report", "dossiers", "--output", tmp_path / "list.doc", status=2)
