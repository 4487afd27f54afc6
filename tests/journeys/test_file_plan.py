from datetime import date, timedelta

import pytest
from playwright.sync_api import expect

from muniment.records.files.staging import Staging
from muniment.records.filing.capture import NewRecord, capture
from muniment.records.filing.dossiers import close_dossier
from muniment.records.items.listing import all_within
from muniment.records.metadata.fields import Field, FieldKind
from muniment.records.metadata.types import ItemType, save_type
from tests.support.browser import check_page, files
from tests.support.documents import image

requirement = pytest.mark.requirement


def more(page, name):
    page.locator(".actions summary", has_text="More").click()
    page.locator(".menu-items").get_by_role("link", name=name, exact=True).click()


@requirement("RMA-3", "RMA-16")
@pytest.mark.sqlite_only
def test_a_records_officer_reorganises_the_scheme(office, server, browse, cli):
    office.user("officer", "records-manager", manage=office.scheme)
    office.dossier("Old oak", "1.2")
    close_dossier(office.operator, office.dossier("Felled elm", "1.2").id)
    page = browse(server, "officer")
    page.goto(office.cls("1.2").url)
    more(page, "Split")
    page.get_by_role("button", name="One more").click()
    for number, title in enumerate(["Felling", "Pruning", "Planting"], 1):
        page.get_by_role("group", name=f"New class {number}").get_by_label("Title").fill(title)
    page.get_by_label("Old oak").select_option(label="New class 2")
    page.get_by_label("Reason").fill("Three teams from January")
    page.get_by_role("button", name="Preview").click()
    check_page(page)
    page.get_by_role("button", name="Back").click()
    expect(page.get_by_label("Reason")).to_have_value("Three teams from January")
    page.get_by_role("button", name="Preview").click()
    expect(page.locator("main")).to_contain_text("Old oak D-2026-000001 → 1.4 Pruning")
    page.get_by_role("button", name="Change the scheme").click()

    page.goto(office.cls("1.5").url)
    more(page, "Move")
    page.get_by_role("link", name="Choose 2 Care").click()
    check_page(page)
    page.get_by_label("Code").fill("2.1")
    page.get_by_label("A correction").check()
    page.get_by_label("Reason").fill("Belongs with care")
    page.get_by_role("button", name="Preview").click()
    page.get_by_role("button", name="Change the scheme").click()
    expect(page.get_by_label("Place in the scheme")).to_contain_text("2 Care")

    page.goto(office.cls("1.2").url)
    expect(page.locator(".subheading")).to_contain_text("Retired")
    expect(page.locator("tbody .badge")).to_have_text(["Closed", "Closed"])
    page.get_by_role("link", name="Old oak").click()
    page.locator(".facts").get_by_role("link", name="Old oak").click()
    expect(page.get_by_label("Place in the scheme")).to_contain_text("1.4 Pruning")
    expect(page.locator(".subheading")).to_contain_text("Open")
    cli("verify")


@requirement("RMA-11", "RMA-13")
@pytest.mark.sqlite_only
def test_a_volume_rolls_over_by_date_and_by_hand(office, server, browse):
    dossier = office.dossier("Invoices")
    office.record(dossier, title="First invoice")
    office.user("officer", "records-manager", manage=office.scheme)
    page = browse(server, "officer")
    page.goto(dossier.url)
    more(page, "Volumes")
    page.get_by_label("Day").fill("31")
    page.get_by_label("Month").select_option(label="December")
    page.get_by_label("Title of the first volume").fill("Last year")
    page.get_by_role("button", name="Save").click()
    volumes = page.locator(".card .rows li")
    expect(volumes).to_contain_text(["Open"])

    # The server keeps real time, so the year is ended by putting its last day in the past.
    past = date.today() - timedelta(days=2)  # noqa: DTZ011
    office.sql(
        "UPDATE items SET volume_ends_on = :day WHERE id = :id", day=past.isoformat(), id=dossier.id
    )
    page.get_by_role("link", name="Upload files").click()
    page.get_by_label("Files", exact=True).set_input_files(files(second_txt=b"Second invoice"))
    page.get_by_role("button", name="Upload").click()
    expect(page.locator("#progress")).to_contain_text("Filed: 1.", timeout=30_000)
    page.get_by_role("link", name="Back to the dossier").click()
    expect(volumes).to_contain_text(["Open", "Closed"])

    more(page, "Volumes")
    page.get_by_role("link", name="Open a new volume").click()
    page.get_by_role("button", name="Open volume").click()
    expect(volumes).to_contain_text(["Open", "Closed", "Closed"])
    page.get_by_role("link", name="Last year").click()
    expect(page.locator("tbody a")).to_have_text(["First invoice"])
    check_page(page)


@requirement("RMA-47", "RMA-100")
@pytest.mark.sqlite_only
def test_xml_is_shown_with_its_style_sheet_and_nothing_uploaded_runs(office, server, browse):
    dossier = office.dossier()
    script = b"<script xmlns='http://www.w3.org/1999/xhtml'>top.document.title = 'ran'</script>"
    xml = b"<?xml version='1.0' encoding='windows-1252'?><letter><to>Caf\xe9</to>%s</letter>"
    with Staging(office.operator) as staging:
        css = b"to { color: rgb(200, 0, 0) }"
        plain, hostile = capture(
            office.operator,
            dossier.id,
            [
                NewRecord([staging.add("a.xml", [xml % extra]), staging.add("a.css", [css])])
                for extra in (b"", script)
            ],
        )
    svg = b"<svg xmlns='http://www.w3.org/2000/svg'>" + script + b"</svg>"
    active = [
        office.record(dossier, content, name)
        for content, name in [(script, "a.html"), (svg, "a.svg")]
    ]
    fax = office.record(dossier, image("TIFF", 1, 0, mode="1", compression="group4"), "fax.tif")
    office.user("reader", read=dossier)
    page = browse(server, "reader")

    page.goto(plain.url)
    styled = page.frame_locator("iframe").locator("to")
    expect(styled).to_have_text("Café")
    expect(styled).to_have_css("color", "rgb(200, 0, 0)")
    page.goto(fax.url)
    expect(page.locator(".viewer-page img")).to_have_count(2)
    page.goto(active[0].url)
    expect(page.locator(".viewer-letter")).to_be_visible()
    assert "'ran'" not in page.content() and page.title().startswith(active[0].reference)
    page.goto(active[1].url)
    expect(page.locator(".viewer")).to_contain_text("not shown here")
    other = page.context.new_page()  # Chromium rightly complains here, so not on the watched page.
    with other.expect_event("console", lambda message: "Blocked script" in message.text):
        other.goto(hostile.url)
    assert other.title().startswith(hostile.reference)
    assert other.goto(f"{office.file_of(hostile).url}/styled").status == 404


@pytest.mark.sqlite_only
def test_a_type_that_is_chosen_last_counts_and_keeps_what_was_entered(office, server, browse):
    amount = Field(label="Amount", kind=FieldKind.NUMBER, required=True)
    invoice = save_type(office.operator, ItemType(name="Invoice", fields=(amount,)))
    dossier = office.dossier()
    office.user("clerk", "contributor", write=dossier)
    page = browse(server, "clerk")
    page.goto(f"{dossier.url}/upload")
    page.locator("[name=files]").set_input_files(files(bill_txt=b"Twelve"))
    page.get_by_label("Title").fill("The plumber")
    page.get_by_label("Type", exact=True).press("ArrowDown")
    expect(page.get_by_label("Amount")).to_be_visible()
    page.get_by_role("button", name="Upload").click()
    expect(page.get_by_label("Amount")).to_have_attribute("aria-invalid", "true")
    expect(page.locator("#progress [role=status]")).to_have_text("Filed: 0. Not filed: 1.")
    page.get_by_label("Amount").fill("12")
    page.get_by_role("button", name="Upload").click()
    expect(page.locator("#progress [role=status]")).to_have_text("Filed: 1. Not filed: 0.")
    expect(page.locator("#progress .error, [aria-invalid]")).to_have_count(0)
    (record,) = all_within(office.operator, dossier)
    assert (record.title, record.type_id, record.fields) == (
        "The plumber",
        invoice.id,
        {"amount": "12"},
    )
