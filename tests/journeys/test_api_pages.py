import httpx
import pytest
from playwright.sync_api import expect

from tests.support.browser import check_page


@pytest.mark.requirement("RMA-80")
@pytest.mark.sqlite_only
@pytest.mark.parametrize("width", [1280, 320])
def test_a_programmer_makes_a_token_and_reads_the_reference(office, server, browse, width):
    office.user("programmer", "contributor")
    page = browse(server, "programmer", viewport={"width": width, "height": 900})
    page.goto("/account/tokens")
    page.get_by_role("link", name="New token").click()
    check_page(page)
    page.get_by_label("Name").fill("Case system")
    page.get_by_role("button", name="Create token").click()
    check_page(page)
    headers = {"authorization": f"Bearer {page.locator('.secret').inner_text()}"}
    assert httpx.get(f"{server.address}/api/v1/token", headers=headers, trust_env=False).is_success
    page.get_by_role("link", name="Back to the tokens").click()
    check_page(page)
    page.get_by_role("link", name="API reference").click()
    page.get_by_text("Capture one record").click()
    check_page(page)
    page.get_by_role("link", name="CaptureForm").click()
    expect(page.get_by_role("heading", name="CaptureForm")).to_be_in_viewport()
    expect(page.locator("#model-CaptureForm + *")).to_contain_text("fields.KEY")
