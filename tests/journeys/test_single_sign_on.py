"""Signing in at a real OpenID provider, in a browser."""

import pytest
from playwright.sync_api import expect

from muniment.sdk.settings import change_settings
from muniment_directory.settings import Settings
from tests.support.browser import check_page
from tests.support.processes import serving
from tests.support.servers.provider import PASSWORD, oidc_provider


def at_provider(page, name):
    page.get_by_role("link", name="Single sign-on").click()
    page.locator("[name=username]").fill(name)
    page.locator("[name=password]").fill(PASSWORD)
    page.get_by_role("button", name="Go").click()


@pytest.mark.sqlite_only
def test_the_code_flow_signs_in_only_those_with_a_role_and_a_free_name(
    office, cli, home, browse, tmp_path
):
    office.user("chief", "administrator")
    cli("plugins", "enable", "directory")
    with (
        serving("--home", home.path, "serve") as server,
        oidc_provider(tmp_path, server.address) as given,
    ):
        change_settings(office.operator, Settings, given)
        page, asked = browse(server, locale="en-GB"), []
        page.on("request", lambda request: asked.append(request.url))
        page.goto("/dossiers")
        check_page(page)
        at_provider(page, "ada")
        expect(page.locator("h1")).to_have_text("Dossiers")
        expect(page.locator(".account")).to_contain_text("Made-up ada")
        assert "code_challenge_method=S256" in next(url for url in asked if "/authorize" in url)

        (thief := browse(server, locale="en-GB")).goto(
            back := next(url for url in asked if "/directory/back?" in url)
        )
        expect(thief.locator(".problems")).to_contain_text("took too long")
        thief.goto("/directory/go")
        thief.goto(back)
        expect(thief.locator(".problems")).to_contain_text("failed: state")
        for name, cause in (
            ("chief", "Another account has that name"),
            ("nobody", "None of their groups"),
        ):
            at_provider(other := browse(server, locale="en-GB"), name)
            expect(other.locator(".problems")).to_contain_text(cause)
        check_page(other)
        (other := browse(server)).goto("/sign-in")
        other.locator("[name=name]").fill("ada")
        other.locator("[name=password]").fill(PASSWORD)
        other.locator("main button").click()
        expect(other.locator(".problems")).to_be_visible()

        page.goto("/directory/go?again=1&next=/schemes")
        page.locator("[name=username]").fill("ada")
        page.locator("[name=password]").fill(PASSWORD)
        page.get_by_role("button", name="Go").click()
        expect(page.locator("h1")).to_have_text("Schemes")
        assert len(office.events("account.signed_in")) == 2 and "level=error" not in server.output()
