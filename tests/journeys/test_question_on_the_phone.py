"""Day 2: a citizen asks what a report said about asbestos."""

import pytest
from playwright.sync_api import expect

from tests.support.browser import Clicks, check_every_look, check_page
from tests.support.documents import SENTENCE, message, report, word_file
from tests.support.processes import wait_for

pytestmark = pytest.mark.sqlite_only


@pytest.fixture
def filed(office):
    dossier = office.dossier("Sloop schuur Molenweg 3")
    office.user("clerk", "contributor", write=dossier)
    covering = message(
        "<p>Hierbij ons rapport.</p>", advies_docx=word_file("Sloop pas na sanering")
    )
    office.record(dossier, covering, "mail.eml", title="Begeleidende e-mail")
    return office.record(dossier, report(), "rapport.pdf", title="Bodemonderzoek Molenweg")


def test_the_clerk_answers_without_a_download(office, filed, libreoffice, server, browse):
    office.catch_up()
    page, click = browse(server, "clerk", permissions=["clipboard-read"]), Clicks()
    page.get_by_role("banner").locator("[name=q]").fill("asbest")
    page.keyboard.press("Enter")
    click.count += 1
    expect(page.locator(".hits > li")).to_contain_text("Page 23")
    expect(page.locator(".hits canvas")).to_be_visible()
    click(page, "Bodemonderzoek Molenweg", "link")

    marked, page_box = page.locator("mark.current"), page.get_by_label("Go to page")
    expect(marked).to_have_text("asbestverdacht")
    expect(marked).to_be_in_viewport()
    expect(page_box).to_have_value("23")
    assert "asbest" not in page.url
    marked.click(click_count=3)
    click.count += 1
    page.keyboard.press("Control+c")
    assert page.evaluate("navigator.clipboard.readText()").strip() == SENTENCE
    marked.evaluate("word => getSelection().selectAllChildren(word.closest('.viewer-words'))")
    assert f"bewaard.\n{SENTENCE}\nDe boring" in page.evaluate("getSelection().toString()")
    check_page(page)

    click(page, "Next hit")
    expect(marked).to_have_text("asbestinventarisatie")
    expect(marked).to_be_in_viewport()
    expect(page_box).to_have_value("27")

    click(page, "Begeleidende e-mail", "link")
    expect(page.locator(".viewer-letter")).to_contain_text("Hierbij ons rapport.")
    check_every_look(page)
    click(page, "advies.docx 1", "link")
    expect(page.locator(".viewer-words")).to_have_text("Sloop pas na sanering")
    assert click.count <= 6 and office.events("file.downloaded") == []


@pytest.mark.plugins(without=["search"])
def test_the_keys_a_phone_and_no_scripts(filed, without_libreoffice, server, browse):
    page = browse(server, "clerk", viewport={"width": 390, "height": 760})
    page.goto(filed.url)
    first, page_box = page.locator('[data-page="1"]'), page.get_by_label("Go to page")
    expect(first.get_by_role("img")).to_be_in_viewport(ratio=0.4)
    page.locator(".viewer-scroll").focus()
    page.keyboard.type("t")
    check_every_look(page)
    page.keyboard.type("t")
    expect(page.locator(".viewer-strip")).to_be_hidden()
    wait_for(lambda: first.bounding_box()["width"] > 300)
    upright = first.bounding_box()
    for keys, is_right in [
        ("+", lambda box: box["width"] == pytest.approx(upright["width"] * 1.25, abs=1)),
        ("0r", lambda box: box["width"] == upright["width"] > box["height"]),
        ("aaa-", lambda box: box["width"] < upright["width"] < box["height"]),
    ]:
        page.keyboard.type(keys)
        assert is_right(first.bounding_box()), keys
    page.keyboard.type("0jjk")
    expect(page_box).to_have_value("2")
    page.keyboard.type("g12\n")
    expect(page.get_by_role("img", name="Page 12 of 30")).to_be_in_viewport()
    page.reload()
    expect(page_box).to_have_value("12")
    page.locator(".viewer-scroll").focus()
    page.keyboard.type("wt")
    page.get_by_role("button", name="Page 11 of 30").click()
    expect(page_box).to_have_value("11")
    page.keyboard.type("fASBEST")
    expect(page.locator("mark.current")).to_have_text("asbestverdacht")
    page.keyboard.press("Escape"), page.keyboard.type("p")
    expect(page.locator(".viewer-count")).to_have_text("2 of 2")

    plain = browse(server, "clerk", java_script_enabled=False)
    plain.goto(filed.url)
    plain.get_by_label("Go to page").fill("23"), plain.keyboard.press("Enter")
    expect(plain.get_by_role("img", name="Page 24 of 30")).to_be_visible()
    plain.get_by_role("link", name="Text only").click()
    expect(plain.locator("main")).to_contain_text(SENTENCE)
