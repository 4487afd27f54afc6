"""Three people go from what is due to a declaration, and an outsider checks it."""

from datetime import date

import pytest
from playwright.sync_api import expect

from muniment.records.filing.dossiers import close_dossier
from muniment.sdk.testing import Console
from muniment_archive.disposal.store import find_lists
from tests.support.archive import words_in
from tests.support.browser import Clicks, check_every_look
from tests.support.processes import serving


@pytest.mark.sqlite_only
def test_the_yearly_destruction_takes_twenty_clicks(office, home, browse, cli, tmp_path):
    office.rules("a,destroy,5 years")
    office.appraise(office.cls("1.1"), "a")
    cli("retention", "settings", "--organisation", "Veldermeer", "--legal-basis", "Archiefwet")
    dossiers = []
    for title in ("Old shed", "Old fence", "Old roof"):
        dossiers.append(office.dossier(title, opened_on=date(2011, 2, 1)))
        office.record(dossiers[-1], title.encode())
        close_dossier(office.operator, dossiers[-1].id, on=date(2012, 5, 1))
    office.user("manager", "records-manager", manage=office.scheme)
    office.user("rita", "disposal-reviewer", read=office.scheme)
    office.user("anna", "disposal-approver", read=office.scheme)
    office.user("anton", "disposal-approver")
    office.catch_up()
    click = Clicks()

    with serving("--home", home.path, "serve") as server:
        manager = browse(server, "manager")
        click.link(manager, "3 items are due")
        click(manager, "Draw up a disposal list")
        manager.get_by_label("Name of the list").fill("Round 2026")
        click(manager, "List what is ticked")
        click.pick(manager, "Reviewer", "rita")
        manager.get_by_role("combobox", name="Approver").fill("an")
        expect(manager.get_by_role("option", name="anton")).to_contain_text(
            "may not see 3 of the 3"
        )
        click.pick(manager, "Approver", "anna")
        check_every_look(manager)
        click(manager, "Send for review")

        reviewer = browse(server, "rita")
        click.link(reviewer, "Round 2026")
        click(reviewer, dossiers[2].label, "checkbox")
        reviewer.get_by_label("Why what is ticked must stay").fill("It leaks again.")
        reviewer.get_by_role("button", name="Agree to destroy 3").click()  # A slip.
        expect(reviewer.get_by_role("alert")).to_contain_text("Some rows are ticked")
        click(reviewer, "Take what is ticked off the list")
        click(reviewer, "Agree to destroy 2")

        approver = browse(server, "anna")
        click.link(approver, "Round 2026")
        expect(approver.get_by_text("It leaks again.")).to_be_visible()
        click.link(approver, "Approve")
        click(approver, "Approve, and have 2 destroyed")
        expect(approver.get_by_text("It will be carried out on")).to_be_visible()

        (found,) = find_lists(office.operator)
        office.installation.clock.moment = found.runs_at
        office.catch_up()

        manager = browse(server, "manager")
        click.link(manager, "Declaration of destruction, list 1")
        with manager.expect_download() as download:
            click(manager, "Download", "link")
        download.value.save_as(declaration := tmp_path / "declaration.pdf")

        outsider = browse(server)
        click.link(outsider, "Check a declaration")
        click.attach(outsider, "Declaration", declaration)
        click(outsider, "Check a declaration")
        expect(outsider.get_by_role("status")).to_contain_text("unchanged")
        check_every_look(outsider)
        assert "level=error" not in server.output()

    assert click.count <= 20
    key = cli("retention", "declaration", "key").stdout
    Console(tmp_path / "nowhere")(
        "retention", "declaration", "check", declaration, "--public-key", key
    )
    words = words_in(declaration.read_bytes())
    for expected in ("Veldermeer", "Archiefwet", "Reviewed rita", "Approved anna", "1 May 2012"):
        assert expected in words
    assert [one.label in words for one in dossiers] == [True, True, False]
    assert [office.fresh(one).state for one in dossiers] == ["destroyed", "destroyed", "closed"]
