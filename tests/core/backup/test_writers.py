"""A target knows who writes to it: clones, second writers, rollbacks, copied and absent disks."""

import shutil
import socket

import pytest

from muniment.backup.format.folder import Folder
from muniment.base.errors import Unavailable
from muniment.sdk.testing._parts import Console, text_of
from muniment.storage import machine_identity
from tests.support.api import secret_for
from tests.support.backups import (
    EMERGENCY,
    clone,
    content,
    doctor,
    held,
    office_at,
    state,
    unplugged,
)
from tests.support.remains import state_of
from tests.support.web import Site

once = pytest.mark.sqlite_only


def capture(cli, text, dossier="D-2026-000001"):
    (file := cli.home.with_name("letter.txt")).write_text(text)
    return cli.json("capture", file, "--dossier", dossier)[0]["reference"]


@pytest.fixture
def cli(home, clock):
    return Console(home.path, clock)


def test_a2_a_copy_of_the_home_can_harm_neither_the_backups_nor_the_original(
    cli, record, target, restore
):
    cli("backup", target)
    copy, before = clone(cli), state_of(target)
    for command in (
        ("keys", "rotate"),
        ("backup", target),
        ("backups", "check", target),
        ("destroy", record.label, *EMERGENCY),
    ):
        assert f"copy of the installation at {socket.gethostname()}:{cli.home}" in copy.refused(
            *command
        )
    copy("work", "--until-idle")
    assert "--fork" in doctor(copy, 1) and state_of(target) == before
    shutil.rmtree(copy.home)
    cli("backup", target), cli("backups", "check", target)
    assert content(cli, record) == content(restore(), record) == b"Kept words"


def test_a_copy_that_shares_the_vault_is_stopped_even_without_backups(cli, record, engine):
    cli("verify")
    copy = clone(cli)
    copy("keys", "rotate", status=int(engine == "postgresql"))
    copy("destroy", record.label, *EMERGENCY, status=int(engine == "postgresql"))
    assert content(cli, record) == b"Kept words"


@once
def test_a_home_that_was_moved_goes_on_but_a_clone_never_becomes_the_original(cli, record, target):
    cli("backup", target)
    (copy := clone(cli))("verify")
    moved = Console(cli.home.rename(cli.home.with_name("moved")))
    copy_of_copy = Console(shutil.copytree(copy.home, copy.home.with_name("again")))
    assert "copy of the installation" in copy_of_copy.refused("backup", target)
    moved("backup", target)
    assert "copy of the installation" in copy.refused("backup", target)
    assert moved.json("destroy", record.label, *EMERGENCY)["complete"]


@once
@pytest.mark.parametrize("machine_id", ["0123abcd", None])
def test_on_another_machine_it_must_take_over_but_not_in_a_new_container(
    cli, record, target, monkeypatch, tmp_path, machine_id
):
    monkeypatch.setattr(machine_identity, "_MACHINE_ID", tmp_path / "machine-id")
    if machine_id:
        (tmp_path / "machine-id").write_text(machine_id)
    cli("backup", target)
    monkeypatch.setattr(socket, "gethostname", lambda: "elsewhere")
    if machine_id:
        assert "until `muniment take-over`" in cli.refused("backup", target)
        cli("take-over")
    assert cli.json("backup", target)["writer"] == f"elsewhere:{cli.home}"


@once
def test_one_command_under_another_host_name_does_not_make_the_original_a_clone(
    cli, record, target, monkeypatch, tmp_path
):
    (tmp_path / "machine-id").write_text("0123abcd")
    monkeypatch.setattr(machine_identity, "_MACHINE_ID", tmp_path / "machine-id")
    for host, is_copy in (
        ("town", False),
        ("town.example", False),
        ("rescue", True),
        ("town", False),
    ):
        monkeypatch.setattr(socket, "gethostname", lambda host=host: host)
        assert ("is a copy" in cli("show", record.label).stderr) == is_copy
        cli("backup", target, status=int(is_copy))


@once
def test_a_receipt_is_pending_again_when_a_copy_turns_up_that_cannot_be_written(
    cli, record, target, monkeypatch
):
    def read_only(*_, **__):
        raise Unavailable("The storage failed: %(cause)s.", cause="Read-only file system")

    cli("backup", target)
    copy = shutil.copytree(target, target.with_name("copy"))
    assert cli.json("destroy", record.label, *EMERGENCY)["complete"]
    target.rename(target.with_name("first")), copy.rename(target)
    with monkeypatch.context() as patch:  # Root writes whatever the mode says.
        patch.setattr(Folder, "locked", read_only)
        cli("work", "--until-idle")
        assert "Read-only" in cli("destructions", "--pending", status=1).stdout
        assert "has not reached" in doctor(cli, 1)
    cli("work", "--until-idle"), cli("destructions", "--pending")


def test_a7_only_one_of_two_writes_and_they_give_out_no_reference_twice(
    cli, clock, record, target, restore
):
    cli("backup", target)
    other = restore(clock=clock)
    assert f"{cli.home} still exists" in other("take-over").stderr
    theirs, ours = capture(other, "Theirs"), capture(cli, "Ours")
    assert theirs != ours
    other("backup", target)
    before = state_of(target)
    assert f"{other.home}) has taken over" in cli.refused("backup", target)
    assert "has taken over" in doctor(cli, 1) and state_of(target) == before
    assert "has taken over" in cli.refused("destroy", record.label, *EMERGENCY)

    assert theirs in cli.json("take-over")["lost"]
    assert restore()("get", ours, "--output", "-").stdout == "Ours"
    assert "has taken over" in other.refused("backup", target)
    assert capture(cli, "Later") > theirs


@once
def test_an_independent_copy_that_finds_the_originals_backup_is_turned_away(cli, record, target):
    copy = clone(cli)
    cli("backup", target)
    assert "Choose another folder" in copy.refused("backup", target)
    copy("destroy", record.label, *EMERGENCY)
    cli("backups", "check", target)


@pytest.fixture
def roll_back(cli, engine):
    """The first call saves the home, and the second puts it back."""
    saved = cli.home.with_name("saved")

    def roll_back():
        if not saved.exists():
            return shutil.copytree(cli.home, saved)
        shutil.rmtree(cli.home)
        return saved.rename(cli.home)

    cli("scheme", "import", write(cli, "1,Cases\n"), "--code", "S")
    cli("dossier", "create", "--class", "S/1", "--title", "A case")
    return roll_back


def write(cli, text):
    (file := cli.home.with_name("plan.csv")).write_text(text)
    return file


@once
def test_a9_a_rollback_shows_nothing_that_was_destroyed_and_reuses_no_reference(
    cli, clock, roll_back, target
):
    gone, kept = capture(cli, "Zebrafink"), capture(cli, "Kept")
    cli("users", "add", "clerk", "--role", "reader")
    cli("backup", target)
    roll_back()
    later = capture(cli, "Later")
    cli("hold", "place", kept, "--reason", "Appeal")
    cli("destroy", gone, *EMERGENCY)
    roll_back()
    before = state_of(target)
    for command in (("show", gone), ("search", "zebrafink"), ("backup", target)):
        assert "has been rolled back" in cli.refused(*command)
    assert gone in doctor(cli, 1) and "rolled back" in cli("work", "--until-idle").stderr
    with office_at(cli, clock) as office, Site(office) as site:
        token = {"authorization": f"Bearer {secret_for(office.user('reader'))}"}
        assert "rolled back" in site.visitor().get("/api/v1/schemes", 409, headers=token).text
        assert "rolled back" in text_of(site.visitor().sign_in("reader", status=409))
    assert cli.json("take-over", "--preview")["destroyed"] == [gone] and state_of(target) == before
    assert cli.json("take-over")["references_given"] == 1
    assert cli.json("show", gone)["state"] == "destroyed" and held(cli) == [kept]
    assert capture(cli, "Newest") > later
    cli("verify"), cli("backup", target)


@once
def test_a_rollback_that_brings_nothing_back_lets_people_work(cli, roll_back, target):
    roll_back()
    first = capture(cli, "First")
    cli("backup", target)
    roll_back()
    assert "has been rolled back" in cli.refused("backup", target)
    assert capture(cli, "Second") > first
    assert cli.json("take-over")["lost"] == [first]


@once
@pytest.mark.parametrize(("ours", "theirs"), [(5, 0), (1, 5)])
def test_a_twin_of_the_whole_machine_is_not_taken_for_a_rollback(
    cli, roll_back, target, ours, theirs
):
    reference = capture(cli, "Kept")
    cli("backup", target)
    twin = shutil.copytree(cli.home, cli.home.with_name("twin"))
    for _ in range(ours):
        capture(cli, "The original goes on")
    original = cli.home.rename(cli.home.with_name("original"))
    twin.rename(cli.home)
    for _ in range(theirs):
        capture(cli, "A test")
    cli("destroy", reference, *EMERGENCY)
    shutil.rmtree(cli.home), original.rename(cli.home)
    assert f"not here: {reference}" in doctor(cli, 1)
    assert cli.json("take-over")["kept"] == [reference]
    assert cli("get", reference, "--output", "-").stdout == "Kept"


@once
def test_a_take_over_can_be_told_to_keep_what_a_backup_calls_destroyed(
    cli, roll_back, target, restore
):
    reference = capture(cli, "Kept")
    cli("backup", target)
    roll_back(), cli("destroy", reference, *EMERGENCY), roll_back()
    assert cli.json("take-over", "--keep-records")["kept"] == [reference]
    assert restore()("get", reference, "--output", "-").stdout == "Kept"


@once
@pytest.mark.parametrize("backups_to_the_copy", [0, 1])
def test_a6_a_disk_that_was_seeded_with_cp_is_a_target_of_its_own(
    cli, record, target, restore, backups_to_the_copy
):
    cli("backups", "schedule", target, "--every-hours", 24)
    cli("backup", target)
    seeded = shutil.copytree(target, target.with_name("seeded"))
    first = target.rename(target.with_name("first"))
    seeded.rename(target)
    assert "is a copy of a backup" in doctor(cli, 1)
    for _ in range(backups_to_the_copy):
        assert "Another disk, or a copy" in cli("backup", target).stderr
    outcome = cli.json("destroy", record.label, *EMERGENCY)
    assert not outcome["complete"] and "is a copy, or another one" in outcome["pending"][0]
    assert [one["every_hours"] for one in cli.json("backups", "list")] == [24, 24]
    target.rename(seeded), first.rename(target)
    cli("work", "--until-idle"), cli("destructions", "--pending")
    assert [state(restore(source=disk), record) for disk in (target, seeded)] == ["destroyed"] * 2


@once
def test_a_disk_that_was_set_back_in_place_is_cleared_again(cli, record, target, restore):
    cli("backup", target)
    earlier = shutil.copytree(target, target.with_name("earlier"))
    cli("destroy", record.label, *EMERGENCY)
    for part in ("keys", "blobs"):
        shutil.rmtree(target / part), shutil.copytree(earlier / part, target / part)
    assert content(restore(), record) == b"Kept words"
    cli("show", record.label)
    assert state(restore(), record) == "destroyed"


@once
def test_a10_an_empty_folder_where_a_target_was_needs_new(cli, record, target, office, site):
    cli("backup", target)
    office.user("chief", "administrator")
    form = {"folder": str(target), "every_hours": "24", "keep_days": "35"}
    with unplugged(target):
        for command in (["backup"], ["backups", "schedule"], ["upgrade", "--backup"]):
            assert "mount it" in cli.refused(*command, target)
        assert "mount it" in text_of(site.visitor("chief").post("/backups/new", form, 400))
        assert "is not there" in doctor(cli) and list(target.iterdir()) == []
    assert cli.json("destroy", record.label, *EMERGENCY)["complete"]
    shutil.rmtree(target)
    assert "--new" in cli.refused("backup", target) and not target.exists()
    cli("backup", target, "--new")
    assert sorted(one["connected"] for one in cli.json("backups", "list")) == [False, True]
