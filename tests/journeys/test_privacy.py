"""In a browser: a request for access, and one for erasure, each from receipt to letter."""

import pytest
from playwright.sync_api import expect

from tests.support.browser import check_page
from tests.support.privacy import BSN, Desk, text_of_pdf, unzipped


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def follow(page, name):
    page.locator("main").get_by_role("link", name=name, exact=True).click()
    check_page(page)


def downloaded(page, role, name):
    with page.expect_download() as download:
        page.get_by_role(role, name=name, exact=True).click()
    return download.value.path().read_bytes()


def take_in(page, kind):
    page.goto("/gdpr/requests/new")
    page.get_by_label(kind).check()
    page.locator("[name=name]").fill("Zoë Zebrafink")
    page.locator("[name=bsn]").fill(BSN)
    press(page, "Take the request in")
    page.get_by_label("How their identity was checked").fill("Passport")
    press(page, "It is this person")
    follow(page, "See what was found")
    page.get_by_label("Those that I left open").select_option("yes")
    press(page, "Save")


def answer(page):
    follow(page, "Answer or refuse")
    press(page, "Save")
    letter = text_of_pdf(downloaded(page, "link", "Download the answer"))
    press(page, "It has been sent: close the request")
    expect(page.locator(".subheading")).to_contain_text("Answered")
    return letter


@pytest.mark.sqlite_only
def test_from_receipt_to_letter(office, server, browse):
    _, form, _, held, _ = Desk(office).five_places()
    page = browse(server, "officer", locale="en-GB")
    take_in(page, "Access to data")
    follow(page, "Review the data")
    page.get_by_label("Fee: 40").check()
    press(page, "I have reviewed this")
    follow(page, "Download the copy")
    report = text_of_pdf(unzipped(downloaded(page, "button", "Download"))["Report.pdf"])
    assert form.label in report and "Comirnaty" in report and "Fee" not in report
    follow(page, "Back to the request")
    assert "A report of your data is enclosed" in answer(page)

    take_in(page, "Erasure")
    follow(page, "Plan the erasure")
    expect(page.locator(".card", has_text=held.label)).to_contain_text("Court case")
    page.locator(".card", has_text=form.label).get_by_label("Anonymise").check()
    press(page, "Submit for approval")
    second = browse(server, "second", locale="en-GB", viewport={"width": 360, "height": 740})
    follow(second, "Erasure (art. 17)")
    follow(second, "See the plan")
    press(second, "Approve and erase")
    check_page(second)
    page.reload()
    follow(page, "Recipients (1)")
    assert "Zoë Zebrafink" in text_of_pdf(downloaded(page, "link", "Download the notice"))
    press(page, "They have been told")
    follow(page, "Back to the request")
    letter = answer(page)
    assert (
        "Zoë Zebrafink" in letter
        and f"{form.label} (Form) Anonymised" in letter
        and f"{held.label} (Dossier) Kept" in letter
    )
    expect(page.locator("main")).not_to_contain_text("Zebrafink")
