import pytest
from playwright.sync_api import expect

from tests.support.browser import check_every_look, pick
from tests.support.documents import pdf
from tests.support.processes import wait_for


def press(page, name):
    with page.expect_navigation():
        page.locator("main").get_by_role("button", name=name, exact=True).first.click()


def follow(page, name):
    with page.expect_navigation():
        page.get_by_role("link", name=name).first.click()


@pytest.mark.sqlite_only
@pytest.mark.plugins("intake", "workflow")
@pytest.mark.requirement("RMA-81", "RMA-82", "RMA-88")
def test_a_scan_goes_through_a_rule_and_two_approvals_to_a_closed_dossier(
    office, server, browse, cli, tmp_path
):
    dossier = office.dossier("Mill Lane 4")
    office.user("manager", "records-manager", manage=office.scheme)
    office.user("clerk", "contributor", write=office.scheme)
    (scans := tmp_path / "scans").mkdir()
    cli("intake", "watch", scans, "--name", "Front desk", "--settle", 1)
    manager = browse(server, "manager")

    def pick_the_dossier():
        manager.get_by_role("combobox", name="Title, reference").fill(dossier.label)
        press(manager, "Continue")

    follow(manager, "Intake rules"), follow(manager, "Add a rule"), pick_the_dossier()
    manager.get_by_label("Name", exact=True).fill("Permits")
    manager.get_by_label("File name").fill("permit")
    manager.get_by_label("File it as a draft").check()
    press(manager, "Save"), follow(manager, "Workflows")
    manager.get_by_label("Name").fill("Approve a permit")
    press(manager, "Add")
    for name, party, act in (("Check", "Contributor", ""), ("Decide", "manager", "close")):
        manager.get_by_label("Name of the step").fill(name)
        manager.get_by_label("Approve or reject").check()
        pick(manager, "Assigned to", party)
        manager.get_by_label("Action 1").select_option(act)
        press(manager, "Save"), follow(manager, "Name and start" if act else "Add a step")
    follow(manager, "Let a capture start it"), pick_the_dossier()
    press(manager, "Save"), press(manager, "Publish as version 1")
    expect(manager.locator(".workflow-diagram .name")).to_have_text(["Check", "Decide"])

    (scans / "permit.pdf").write_bytes(pdf("A dormer on Mill Lane"))
    (scans / "loose.pdf").write_bytes(pdf("A loose sheet"))
    wait_for(lambda: cli.json("workflow", "tasks"))
    follow(manager, "Inbox"), check_every_look(manager)
    pick(manager, "Where does", "Mill Lane")
    manager.get_by_role("button", name="File it").click()
    wait_for(lambda: len(cli.json("workflow", "tasks")) == 2)

    clerk = browse(server, "clerk")
    follow(clerk, "Check: permit"), press(clerk, "Claim")
    clerk.get_by_label("Note").fill("All there")
    press(clerk, "Approve")
    manager.goto(dossier.url), follow(manager, "step 2 of 2: Decide")
    expect(manager.locator(".timeline")).to_contain_text("All there")
    press(manager, "Approve")
    manager.goto(dossier.url)
    expect(manager.locator(".subheading")).to_contain_text("Open")  # The other case still runs.
    clerk.goto("/"), follow(clerk, "Check: loose"), press(clerk, "Claim"), press(clerk, "Approve")
    manager.goto(dossier.url), follow(manager, "step 2 of 2: Decide"), press(manager, "Approve")
    manager.goto(dossier.url)
    expect(manager.locator(".subheading")).to_contain_text("Closed")
    assert list(scans.iterdir()) == []
    cli("verify")
