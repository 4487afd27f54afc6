"""Three people take a disposal list from a draft to its declaration."""

import pytest
from playwright.sync_api import expect

from muniment_archive.disposal.store import find_lists
from tests.support.archive import words_in
from tests.support.browser import check_page, pick
from tests.support.processes import serving


@pytest.mark.sqlite_only
@pytest.mark.requirement("RMA-40")
def test_a_list_is_rejected_approved_and_declared_and_a_hold_spares(office, home, browse, cli):
    office.rules("a,destroy,0 days")
    office.appraise(office.cls("1.1"), "a")
    dossiers = [office.dossier(title) for title in ("Old shed", "Old fence", "Old roof")]
    for dossier in dossiers:
        office.record(dossier, title=f"Permit for {dossier.title}")
        office.close(dossier)
    for name in ("author", "reviewer", "approver"):
        office.user(name, "records-manager", manage=office.scheme)
    office.catch_up()

    def press(page, name, role="button"):
        page.locator("main").get_by_role(role, name=name, exact=True).click()
        check_page(page)

    def open_list(page):
        page.goto("/")
        page.get_by_role("link", name="Disposal list 1").click()

    with serving("--home", home.path, "serve") as server:
        author, reviewer, approver = (
            browse(server, name, locale="en-GB") for name in ("author", "reviewer", "approver")
        )
        author.get_by_role("link", name="Disposal lists").click()
        press(author, "Draw up a list", "link")
        press(author, "List what is ticked")
        pick(author, "Reviewer", "reviewer")
        press(author, "Send for review")

        open_list(reviewer)
        press(reviewer, "Reject", "link")
        reviewer.get_by_label("Reason").fill("One is still in use.")
        reviewer.get_by_label("Old roof").fill("It leaks again.")
        press(reviewer, "Send it back")

        open_list(author)
        expect(author.get_by_text("It leaks again.")).to_be_visible()
        author.get_by_label(dossiers[2].label).check()
        press(author, "Take what is ticked off the list")
        author.get_by_role("button", name="Send for review").click()

        open_list(reviewer)
        press(reviewer, "Review the next", "link")
        for dossier in dossiers[:2]:
            expect(reviewer.get_by_text(f"Permit for {dossier.title}")).to_be_visible()
            reviewer.get_by_label("Destroy", exact=True).check()
            reviewer.get_by_label("Reason").fill("Its term has ended.")
            reviewer.get_by_role("button", name="Save the decision").click()
        press(reviewer, "Send for approval")

        open_list(approver)
        press(approver, "Approve", "link")
        press(approver, "Approve, and have 2 destroyed")
        expect(approver.get_by_text("It will be carried out on")).to_be_visible()

        cli("hold", "place", dossiers[1].label, "--reason", "A neighbour objects")
        (found,) = find_lists(office.operator)
        office.installation.clock.moment = found.runs_at
        office.catch_up()

        approver = browse(server, "approver", locale="en-GB")
        approver.goto(found.url)
        rows = approver.locator("tbody tr")
        expect(rows.nth(0)).to_contain_text("Destroyed")
        expect(rows.nth(1)).to_contain_text("It is under a hold.")
        check_page(approver)
        approver.get_by_role("link", name="Declaration of destruction, list 1").click()
        with approver.expect_download() as download:
            approver.get_by_role("link", name="Download").first.click()
        words = words_in(download.value.path().read_bytes())
        approver.close()  # It would go on fetching pictures after the server has stopped.
        assert "level=error" not in server.output()
    assert dossiers[0].label in words and dossiers[1].label not in words and "shed" not in words
    assert [office.fresh(one).state for one in dossiers] == ["destroyed", "closed", "closed"]
