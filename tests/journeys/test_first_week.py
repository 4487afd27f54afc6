"""A records manager brings in the municipal list, a whole file plan and a backlog."""

import csv
import io

import pytest
from playwright.sync_api import expect

from tests.journeys.test_backlog import backlog
from tests.support.browser import Clicks, check_every_look, check_page, files
from tests.support.processes import wait_for

BACKLOG = """Map;Titel;Rubriek;Geopend;Gesloten;Resultaat
Molenlaan 4;Dakkapel Molenlaan 4;00 00 01;3-2-2009;30-11-2009;
Kerkstraat 1;Erker Kerkstraat 1;00 00 02;1 maart 2015;1-9-2015;1.1.3
Dorpsplein;Kap van een eik;00 00 02;1-1-2012;1-2-2012;1.1
Vergeten;Zonder regel;00 00 00;1-1-2012;1-2-2012;
"""


def plan_with_rules(shared_data):
    """The first class under a heading gets no rule, and the third a choice."""
    source = shared_data / "classification" / "helsinki" / "helsinki-functions.csv"
    special = {"00 00 00": "", "00 00 02": "1.1; 1.1.3"}
    writer = csv.writer(sheet := io.StringIO(), delimiter=";")
    writer.writerow(["Code", "Titel", "Bewaarregel"])
    for code, title in csv.reader(source.read_text().splitlines()):
        writer.writerow([code, title, special.get(code, "1.1.3" if len(code) > 5 else "")])
    return sheet.getvalue().encode("cp1252", "replace")


@pytest.mark.sqlite_only
@pytest.mark.plugins("intake")
def test_the_first_week_takes_twenty_five_clicks(office, server, browse, shared_data):
    office.user("manager", "records-manager")
    page, click = browse(server, "manager"), Clicks()
    main = page.locator("main")

    click.link(page, "Import a retention list")
    page.get_by_label("Code", exact=True).fill("VNG")
    page.get_by_label("Edition").fill("2020")
    click.attach(page, "File", shared_data / "retention" / "testdata_2020.xls")
    click(page, "Preview")
    click(page, "Import")
    expect(main).to_contain_text("346 rules")
    check_every_look(page)

    click.link(page, "Schemes")
    click.link(page, "Import a scheme")
    page.get_by_label("Code", exact=True).fill("PLAN")
    click.attach(page, "File", files(plan_csv=plan_with_rules(shared_data)))
    click(page, "Preview")
    click(page, "Import")
    expect(main).to_contain_text("Classes imported: 584")
    tree = page.locator(".tree .branch")
    expect(tree.filter(has_text="Vaalien järjestäminen").first).to_contain_text(
        "Destroy after 10 years"
    )
    expect(tree.filter(has_text="Perustaminen, lakk").first).to_contain_text("No retention rule")
    click.link(page, "no retention rule")
    expect(main).to_contain_text("Perustaminen, lakkauttaminen")

    click.link(page, "Bulk import")
    click.attach(page, "ZIP with the files", files(archief_zip=backlog()))
    click.attach(page, "Spreadsheet", files(lijst_csv=BACKLOG.encode()))
    click(page, "Upload")
    click(page, "Try it")
    expect(main).to_contain_text("terms of 3 dossiers have already ended", timeout=30_000)
    click(page, "Import 4 dossiers")
    click(page, "See what is due", "link")
    wait_for(lambda: page.reload() and "Erker Kerkstraat 1" in main.inner_text())
    expect(main.get_by_role("row").filter(has_text="Molenlaan")).to_contain_text("30 Nov 2019")
    expect(main).not_to_contain_text("Zonder regel")
    check_page(page)
    assert click.count <= 25
