"""The server is gone. The commands are those of docs/recovery.md, as they are written there."""

import os
import re
import shutil
import subprocess
from pathlib import Path

import pytest
from playwright.sync_api import expect

from muniment.kernel.installation import Installation
from muniment.sdk.testing._parts import Console
from muniment_archive.disposal import reviewing
from tests.support.backups import EMERGENCY, content, doctor, state
from tests.support.browser import check_every_look
from tests.support.catalogues import ROOT
from tests.support.disposal import DESTROY, Desk
from tests.support.office import Office
from tests.support.processes import MUNIMENT, serving
from tests.support.remains import state_of


def follow(heading, folder):
    """Run that section's commands, with its paths in `folder`. Returns all that they said."""
    section = (ROOT / "docs" / "recovery.md").read_text().partition(f"## {heading}\n")[2]
    blocks = re.findall(r"```sh\n(.*?)```", section.partition("\n#")[0], re.S)
    lines = [line for block in blocks for line in block.splitlines() if " serve" not in line]
    script = re.sub(r"(?<=[ =])/(?=mnt|var|safe|srv)", f"{folder}/", "\n".join(lines))
    path = {"PATH": f"{Path(MUNIMENT).parent}:{os.environ['PATH']}"}
    options = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
    done = subprocess.run(["bash", "-ec", script], env=os.environ | path, **options)
    assert lines and done.returncode == 0, done.stdout
    return done.stdout


@pytest.mark.sqlite_only
def test_an_administrator_recovers_and_nothing_goes_until_a_records_manager_says_so(
    home, clock, tmp_path, browse
):
    backup, cli = tmp_path / "mnt" / "backup", Console(home.path, clock)
    with Installation.open(home, clock=clock) as installation:
        desk = Desk(office := Office(installation), clock)
        disputed, old = desk.due("Disputed shed"), desk.due("Old fence")
        letter = office.record(office.dossier(), b"A letter")
        office.user("chief", "administrator")
        desk.approved({disputed: DESTROY, old: DESTROY})
        cli("backup", backup), clock.advance(hours=5)
        reviewing.cancel(desk.approver, desk.id, "A neighbour objects")
        office.record(office.dossier())
        cli("hold", "place", disputed.label, "--reason", "A neighbour objects")
    (tmp_path / "safe").mkdir()
    shutil.copy(home.master_key, tmp_path / "safe"), shutil.rmtree(home.path)

    said = follow("Restoring after a loss", tmp_path)
    for line in (
        "in that work: at least 2",
        f"Holds brought back from the backups: {disputed.label}",
        "Disposal list 1 must be approved again",
        "Destruction is paused",
    ):
        assert line in said
    live = Console(tmp_path / "var" / "lib" / "muniment")
    live("work", "--until-idle")
    assert [state(live, one) for one in (disputed, old)] == ["closed", "closed"]

    with serving("--home", live.home, "serve") as server:
        chief = browse(server, "chief", locale="en-GB")
        expect(chief.get_by_text("Destruction is paused until")).to_be_visible()
        chief.get_by_role("link", name=re.compile("The trial restore of .* worked")).click()
        check_every_look(chief)
        manager = browse(server, "approver", locale="en-GB")
        manager.get_by_role("link", name="See what was lost").click()
        expect(manager.get_by_role("link", name="Disputed shed")).to_be_visible()
        check_every_look(manager)
        manager.get_by_label("I have checked the holds").check()
        manager.get_by_role("button", name="Resume destruction").click()
        expect(manager.get_by_text("Destruction has been resumed.")).to_be_visible()
        expect(manager.get_by_role("link", name="Disposal list 1")).to_be_visible()
        assert "level=error" not in server.output()

    before = state_of(backup)
    assert "This is a test installation" in follow("Making a test installation", tmp_path)
    test = Console(tmp_path / "srv" / "muniment-test")
    test("hold", "release", disputed.label, "--reason", "A test")
    test("destroy", disputed.label, letter.label, *EMERGENCY), test("keys", "rotate")
    assert state_of(backup) == before and "cannot be restored" not in doctor(live)
    (again := Console(tmp_path / "again"))(
        "restore", backup, "--master-key", live.home / "master.key"
    )
    assert content(again, letter) == b"A letter" and state(again, disputed) == "closed"
