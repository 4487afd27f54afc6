import re

import pytest
from playwright.sync_api import expect

from muniment.sdk.testing._parts import PASSWORD
from tests.support.browser import check_page, files
from tests.support.documents import pdf
from tests.support.processes import wait_for


def search(page, words):
    page.locator("[name=q]").fill(words)
    with page.expect_navigation():
        page.keyboard.press("Enter")


def test_a_clerk_files_documents_and_only_those_with_a_grant_find_them(office, server, browse, cli):
    office.user("clerk", "contributor", write=office.scheme)
    office.user("colleague", read=office.cls("1"))
    office.user("outsider", read=office.cls("2"))
    report = pdf("Inspection of the roof", "A kingfisher nests under the eaves.")

    clerk = browse(server, "clerk")
    clerk.get_by_role("link", name="Schemes", exact=True).click()
    clerk.get_by_role("link", name="File plan").click()
    clerk.get_by_label("Classes under 1.1").click()
    clerk.get_by_role("link", name="1.1.1 Roofs").click()
    clerk.get_by_role("link", name="New dossier").click()
    clerk.get_by_label("Title").fill("Mill Lane 4")
    clerk.get_by_role("button", name="Open dossier").click()
    clerk.get_by_role("link", name="Upload files").click()
    notes = {f"note{number}_txt": f"Note {number}".encode() for number in range(10)}
    clerk.get_by_label("Files").set_input_files(
        files(report_pdf=report, empty_txt=b"", torn_pdf=report[:200], **notes)
    )
    clerk.get_by_role("button", name="Upload").click()
    progress = clerk.locator("#progress")
    expect(progress).to_contain_text("Filed: 12. Not filed: 1.", timeout=60_000)
    expect(progress).to_contain_text("empty.txt is empty")
    expect(progress).to_contain_text("It is damaged")
    check_page(clerk)
    clerk.get_by_role("link", name="Back to the dossier").click()
    expect(clerk.get_by_role("heading", name="12 records")).to_be_visible()

    wait_for(lambda: cli.json("search", "kingfisher")["total"])
    colleague = browse(server, "colleague")
    search(colleague, "Kingfisher eaves")
    expect(colleague.get_by_role("heading", name="1 result")).to_be_visible()
    expect(colleague.locator("mark")).to_have_text(["kingfisher", "eaves"])
    colleague.get_by_role("link", name="report", exact=True).click()
    address = colleague.url
    expect(colleague.get_by_label("Place in the scheme")).to_contain_text("1.1.1 Roofs")
    for number in (1, 2):
        sheet = colleague.get_by_alt_text(f"Page {number} of 2")
        sheet.scroll_into_view_if_needed()
        expect(sheet).to_have_js_property("naturalWidth", 1240, timeout=30_000)
    with colleague.expect_download() as download:
        colleague.get_by_role("link", name="Download").click()
    assert download.value.path().read_bytes() == report
    colleague.get_by_role("link", name="History").click()
    expect(colleague.locator(".timeline strong")).to_have_text(
        ["Downloaded", "Viewed", "Searched", "Searched", "Record captured"]
    )

    outsider = browse(server, "outsider")
    assert "Mill Lane" not in outsider.content()
    search(outsider, "kingfisher")
    expect(outsider.get_by_text("No results.")).to_be_visible()
    assert not re.search(r"\d+ result", outsider.content())
    assert outsider.goto(address).status == 404
    assert [event.actor for event in office.events("access.refused")] == ["outsider"]
    cli("verify")


@pytest.mark.sqlite_only
def test_a_new_installation_is_set_up_in_a_browser_without_javascript(cli, server, browse):
    def first_sign_in(name, password):
        page = browse(server, name, password, java_script_enabled=False)
        page.get_by_label("Current password").fill(password)
        page.get_by_label("New password", exact=True).fill(PASSWORD)
        page.get_by_label("New password again").fill(PASSWORD)
        page.get_by_role("button", name="Change password").click()
        return page

    admin = first_sign_in("admin", cli("users", "reset-password", "admin").stdout.split()[-1])
    admin.get_by_role("link", name="Add a records manager").click()
    admin.get_by_label("User name").fill("manager")
    admin.get_by_label("Records manager").check()
    admin.get_by_role("button", name="Add user").click()

    page = first_sign_in("manager", admin.locator(".secret").inner_text())
    admin.goto("/")
    expect(admin.locator("li", has_text="Add a records manager")).to_contain_text("Done")
    page.get_by_role("link", name="Import or make your file plan").click()
    page.get_by_role("link", name="Import a scheme").click()
    page.get_by_label("Code", exact=True).fill("PLAN")
    page.get_by_label("File", exact=True).set_input_files(files(plan_csv=b"1;Permits\n"))
    page.get_by_role("button", name="Preview").click()
    page.get_by_role("button", name="Import").click()
    page.get_by_role("link", name="1 Permits").click()
    page.get_by_role("link", name="New dossier").click()
    page.get_by_role("button", name="Open dossier").click()
    expect(page.get_by_role("alert")).to_contain_text("Enter a title.")
    expect(page.get_by_role("alert")).to_be_focused()
    page.get_by_label("Title").fill("First case")
    page.get_by_role("button", name="Open dossier").click()
    page.get_by_role("link", name="Upload files").click()
    page.get_by_label("Files").set_input_files(files(a_txt=b"one", b_txt=b"two"))
    page.get_by_role("button", name="Upload").click()
    expect(page.get_by_role("heading", name="2 records")).to_be_visible()
    page.goto("/")
    expect(page.locator("h2")).to_have_text(["Recent records", "Recent dossiers"])
