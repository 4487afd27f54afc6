import pytest
from playwright.sync_api import expect

from muniment.accounts.users import reset_password
from muniment.records.items.lookup import view_item
from tests.support.browser import check_page


@pytest.mark.sqlite_only
def test_an_auditor_meets_a_reset_on_the_home_page_and_checks_it(office, server, browse):
    anna, dossier = office.user("anna", read=office.scheme), office.dossier()
    office.user("auditor", "auditor")
    reset_password(office.user("boss", "administrator"), anna.id)
    view_item(anna, dossier.id)
    page = browse(server, "auditor")
    check_page(page)
    page.get_by_role("link", name="anna").click()
    check_page(page)
    page.get_by_role("button", name="See what it did since").click()
    expect(page.get_by_text("Done after this account was redirected")).to_have_count(1)
    page.go_back()
    page.get_by_label("What did the owner say?").fill("She had forgotten her password")
    page.get_by_role("button", name="End the mark").click()
    expect(page.get_by_text("No redirected account waits for a check.")).to_be_visible()
