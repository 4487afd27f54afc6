import pytest
from playwright.sync_api import expect

from tests.support.browser import check_every_look
from tests.support.documents import pdf
from tests.support.privacy import text_of_pdf


@pytest.mark.sqlite_only
@pytest.mark.plugins("redaction", without=["search"])
@pytest.mark.requirement("RMA-58", "RMA-59")
def test_a_box_is_drawn_and_the_extract_is_saved(office, server, browse):
    text = "\n".join(["Signed by Zebrafink", *[""] * 12, "The harbour, and zoe@people.example"])
    record = office.record(office.dossier(), pdf(text), "letter.pdf")
    office.user("manager", "records-manager", manage=office.scheme)
    page = browse(server, "manager")
    page.goto(record.url)
    page.get_by_text("More", exact=True).click()
    page.get_by_role("link", name="Make an extract").click()
    page.get_by_role("button", name="Start").click()
    page.get_by_label("Ground").fill("Personal data")
    page.wait_for_load_state()
    sheet = page.locator(".redaction-page svg").bounding_box()
    page.mouse.move(sheet["x"] + 0.05 * sheet["width"], sheet["y"] + 0.02 * sheet["height"])
    page.mouse.down()
    page.mouse.move(sheet["x"] + 0.5 * sheet["width"], sheet["y"] + 0.08 * sheet["height"], steps=3)
    page.mouse.up()
    expect(page.get_by_role("link", name="A box, page 1")).to_be_visible()
    page.get_by_text("A box", exact=True).click()
    for label in ("From the left", "From the top", "Width", "Height"):
        page.get_by_label(label).fill("90")
    page.keyboard.press("Enter")
    expect(page.get_by_role("link", name="A box, page 1")).to_have_count(2)
    page.get_by_label("zoe@people.example").check()  # Ticking it is enough.
    page.get_by_role("button", name="Preview").click()
    expect(page.get_by_alt_text("page 1")).to_have_js_property("naturalWidth", 1240, timeout=30_000)
    check_every_look(page)
    page.get_by_role("button", name="Save the extract").click()
    expect(page.locator(".facts")).to_contain_text("Personal data: page 1")
    with page.expect_download() as download:
        page.get_by_role("link", name="Download").click()
    assert text_of_pdf(download.value.path().read_bytes()) == "The harbour, and"
