"""A records manager brings in a backlog, and sees what is overdue."""

import io
import zipfile

import pytest
from playwright.sync_api import expect

from tests.support.browser import check_every_look, files
from tests.support.processes import wait_for

SHEET = """Map;Titel;Rubriek;Geopend;Gesloten
Molenlaan 4;Dakkapel Molenlaan 4;1.1;3-2-2009;30-11-2009
Kerkstraat 1;Erker Kerkstraat 1;1.1;1 maart 2015;2015
Dorpsplein;Kap van een eik;1.1;1-1-2012;31-02-2012
"""


def backlog():
    with zipfile.ZipFile(content := io.BytesIO(), "w") as archive:
        for folder in ("Molenlaan 4", "Kerkstraat 1", "Dorpsplein", "Vergeten"):
            archive.writestr(f"archief/{folder}/besluit.txt", folder)
    return content.getvalue()


@pytest.mark.sqlite_only
@pytest.mark.plugins("intake")
def test_a_backlog_is_imported_in_seven_clicks(office, server, browse):
    office.rules("a,destroy,5 years"), office.appraise(office.cls("1.1"), "a")
    office.user("manager", "records-manager", manage=office.scheme)
    page = browse(server, "manager")
    main = page.locator("main")
    page.get_by_role("link", name="Bulk import").click()
    page.get_by_label("ZIP with the files").set_input_files(files(archief_zip=backlog()))
    page.get_by_label("Spreadsheet").set_input_files(files(lijst_csv=SHEET.encode("cp1252")))
    page.get_by_role("button", name="Upload").click()
    expect(page.get_by_label("Gesloten")).to_have_value("closed_on")
    check_every_look(page)
    page.get_by_role("button", name="Try it").click()
    expect(main).to_contain_text("terms of 2 dossiers have already ended", timeout=30_000)
    expect(main).to_contain_text("Row 4, column “Gesloten”: “31-02-2012” is not a date")
    check_every_look(page)
    page.get_by_role("button", name="Import 2 dossiers").click()
    page.get_by_role("link", name="See what is due").click()
    # The list of what is due follows the import within a moment.
    wait_for(lambda: page.reload() and "Erker Kerkstraat 1" in main.inner_text())
    expect(main.get_by_role("link", name="Dakkapel Molenlaan 4")).to_be_visible()
    assert page.url.endswith("/retention")
