"""A real server and a real Chromium. A console error or a CSP violation fails the test."""

import os
import shutil

import pytest
from playwright.sync_api import expect, sync_playwright

from muniment.sdk.testing._parts import PASSWORD
from tests.support.processes import serving

FLAGS = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]
expect.set_options(timeout=30_000)  # The server shares two cores with other tests.


@pytest.fixture(scope="module")
def chromium():
    program = os.environ.get("MUNIMENT_TEST_CHROMIUM") or shutil.which("chromium")
    if not program:
        pytest.skip("Chromium is not on PATH (Debian: chromium); or set MUNIMENT_TEST_CHROMIUM")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program, args=FLAGS)


@pytest.fixture
def server(home):
    with serving("--home", home.path, "serve") as running:
        yield running
        assert "level=error" not in running.output()


@pytest.fixture
def browse(chromium):
    """`browse(server, "clerk")` is a page, signed in, in a browser profile of its own."""
    contexts, errors = [], []

    def note(message):
        # Chromium also reports each answer of 400 or more, which tests ask for on purpose.
        if message.type == "error" and "responded with a status of 4" not in message.text:
            errors.append(message.text)

    def browse(server, name=None, password=PASSWORD, **options):
        contexts.append(chromium.new_context(base_url=server.address, **options))
        page = contexts[-1].new_page()
        page.on("console", note)
        page.on("pageerror", lambda error: errors.append(str(error)))
        page.goto("/")
        if name:
            page.locator("[name=name]").fill(name)
            page.locator("[name=password]").fill(password)
            page.locator("main button").click()
            page.wait_for_url(lambda url: "/sign-in" not in url)
        return page

    yield browse
    for context in contexts:
        context.close()
    assert errors == []
