"""The picker in a browser: by keyboard, without JavaScript, and within the visitor's rights."""

import pytest
from playwright.sync_api import expect

from muniment.accounts.groups import add_group, get_group
from muniment.base.ids import format_id
from tests.support.browser import check_every_look

pytestmark = pytest.mark.sqlite_only


@pytest.fixture
def letter(office):
    """The clerk may write in two dossiers about an Erker, only read a third, and not see one."""
    record = office.record(office.dossier("Post"), title="Letter")
    north, south, _, hidden = (
        office.dossier(f"Erker {name}") for name in ("<north>", "south", "read only", "secret")
    )
    clerk = office.user("clerk", "contributor", read=office.scheme, write=north)
    office.grant(south, clerk, "write"), office.deny(hidden, clerk)
    return record


def test_a_clerk_finds_a_dossier_by_keyboard(letter, server, browse):
    page, addresses = browse(server, "clerk"), []
    page.on("request", lambda request: addresses.append(request.url))
    page.goto(f"{letter.url}/also")
    box, options = page.get_by_role("combobox", name="Title, reference"), page.get_by_role("option")
    expect(box).to_be_focused()
    page.keyboard.type("erker")
    expect(options).to_contain_text(["Erker south", "Erker <north>"])
    expect(options).to_have_count(2)
    page.keyboard.press("Escape")
    expect(box).to_have_attribute("aria-expanded", "false")
    page.keyboard.press("ArrowUp")
    expect(options.last).to_have_attribute("aria-selected", "true")
    expect(box).to_have_attribute("aria-activedescendant", options.last.get_attribute("id"))
    check_every_look(page)
    with page.expect_navigation():
        page.keyboard.press("Enter")
    expect(page.locator("main")).to_contain_text("Also in Erker <north>")
    assert [address for address in addresses if "erker" in address.lower()] == []


def test_without_javascript_the_server_asks_which_one(letter, server, browse):
    page = browse(server, "clerk", java_script_enabled=False)
    page.goto(f"{letter.url}/also")
    page.get_by_label("Title, reference").fill("erker")
    page.keyboard.press("Enter")
    expect(page.get_by_role("alert")).to_contain_text("Choose which one you mean.")
    expect(page.get_by_label("Title, reference")).to_have_value("erker")
    expect(page.get_by_role("radio")).to_have_count(2)
    page.get_by_label("Erker south").check()
    page.get_by_role("button", name="Continue").click()
    expect(page.locator("main")).to_contain_text("Also in Erker south")
    assert "erker" not in page.url.lower()


def test_several_people_are_chosen_from_the_page_itself(office, server, browse):
    anna, lukasz, _ = (office.user(name) for name in ("anna", "łukasz", "bram"))
    office.user("boss", "administrator")
    group = add_group(office.operator, "Permits")
    page = browse(server, "boss")
    page.goto(f"/groups/{format_id(group.id)}")
    page.get_by_role("combobox", name="Members").focus()
    for typed in ("LUK", "bram", "ann"):
        page.keyboard.type(typed)
        expect(page.get_by_role("option")).to_have_count(1)
        page.keyboard.press("Enter")
    page.keyboard.press("ArrowDown")
    check_every_look(page)
    page.get_by_role("checkbox", name="bram").uncheck()
    with page.expect_navigation():
        page.get_by_role("button", name="Save").click()
    assert set(get_group(office.operator, group.id)[1]) == {anna.id, lukasz.id}
