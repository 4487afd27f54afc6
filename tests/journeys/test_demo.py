"""The demo, and with its data the look of every kind of page."""

import re

import pytest
from playwright.sync_api import expect

from muniment.cli.demo.municipality import PASSWORD, USERS
from muniment.sdk.testing._parts import Console
from tests.support.browser import check_every_look
from tests.support.processes import serving


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("demo") / "town"


@pytest.fixture(scope="module")
def demo(folder):
    with serving("demo", "--folder", folder) as running:
        yield running
        assert "level=error" not in running.output()


@pytest.mark.long
def test_the_demo_has_documents_and_users_who_see_different_parts(demo, folder):
    assert all(re.search(rf"{user.name} +{PASSWORD}", demo.output()) for user in USERS)
    cli = Console(folder)
    assert cli.json("verify")["files"] == 206
    totals = {
        name: cli.json("search", "verzonnen demo", "--as", name)["total"]
        for name in ("manager", "clerk", "reader", "auditor")
    }
    assert totals == {"manager": 203, "clerk": 166, "reader": 30, "auditor": 61}


@pytest.mark.sqlite_only
def test_the_demo_never_touches_a_real_installation(cli, home):
    assert "is not a demo" in cli.refused("demo", "--folder", home.path, "--port", 18999)


def tour(page, checked):
    """Open one page of every kind that links lead to, and check those not `checked` yet."""
    waiting, seen = ["/"], set()
    while waiting:
        path = waiting.pop()
        kind = re.sub(r"[0-9a-f]{16}", "ID", path)
        # Each kind of privacy request leads to other pages.
        if (name := path if kind == "/gdpr/requests/ID" else kind) not in seen:
            seen.add(name)
            assert page.goto(path).status == 200, path
            if name not in checked:
                check_every_look(page)
            links = page.eval_on_selector_all(
                "a[href^='/']:not([download])", "all => all.map(a => a.pathname)"
            )
            waiting.extend(reversed(links))
    return seen


def test_every_page_is_accessible(chromium, demo, browse):
    options = {"color_scheme": "light", "locale": "pl-PL"}  # Its words are the longest.
    check_every_look(browse(demo, **options))
    seen = set()
    for name in ("manager", "sysadmin", "auditor", "privacy"):
        page = browse(demo, name, PASSWORD, **options)
        seen |= tour(page, seen)
        page.close()
    assert {
        "/audit",
        "/vaccination/admin/settings",
        "/archive/lists/ID/rows/ID",
        "/gdpr/requests/ID/plan",
        "/users/new",
        "/users/ID/rights",
        "/items/ID/protection",
        "/records/ID",
        "/items/ID/access",
        "/dossiers/ID/upload",
    } <= seen
    page = browse(demo, "manager", PASSWORD, **options)
    page.locator("[name=q]").fill("dakkapel")
    page.keyboard.press("Enter")
    expect(page.locator("mark").first).to_be_visible()
    page.locator(".hits summary").first.click()
    check_every_look(page)
    page.locator(".hits [name=item]").first.check()
    page.locator("[action='/search/together'] button").click()
    expect(page.locator(".card .facts")).to_have_count(1)
    check_every_look(page)


def test_a_word_is_finished_while_typing_and_a_search_stays_in_a_dossier(chromium, demo, browse):
    page = browse(demo, "manager", PASSWORD, locale="en-GB")
    page.locator("#top-search").press_sequentially("dakka")
    expect(page.locator("datalist option").first).to_have_attribute("value", "dakkapel")
    page.goto("/dossiers?state=closed")
    page.locator("tbody a").first.click()
    records = page.locator("tbody tr").count()
    page.locator("#top-search").fill("verzonnen")
    page.get_by_role("button", name="Only here").click()
    expect(page.locator(".hits > li")).to_have_count(records)
