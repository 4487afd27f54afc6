"""Holds travel with the backups, and no tombstone beats one silently."""

import pytest

from muniment.backup.format.hold_register import HoldRegister
from muniment.backup.format.open_target import open_own
from muniment.kernel.unit_of_work import changing
from muniment.records.filing.moving import move_item
from muniment.records.items.links import place_also_in
from muniment.retention.holds import block_destruction, place_hold, unblock_destruction
from muniment.sdk.testing._parts import text_of
from tests.support.backups import (
    EMERGENCY,
    LAWFUL,
    content,
    doctor,
    held,
    office_at,
    state,
    unplugged,
)
from tests.support.processes import wait_for, working
from tests.support.web import Site

once = pytest.mark.sqlite_only


def hold(cli, item):
    return cli("hold", "place", item.label, "--reason", "Appeal 26/114")


def test_a11_a_hold_reaches_every_target_at_once_and_comes_back_with_any_snapshot(
    cli, record, target, second, restore
):
    old = cli.json("backup", target)["snapshot"]
    cli("backup", target), cli("backup", second)
    hold(cli, record)
    with unplugged(target):
        assert held(restore(source=second)) == [record.label]
    copy = restore("--snapshot", old)
    assert f"Holds brought back from the backups: {record.label}" in copy.said
    assert copy.json("hold", "list")[0]["reason"] == "Appeal 26/114"
    copy("verify"), copy("take-over")
    assert "under a hold" in copy.refused("destroy", record.label, *EMERGENCY)


@once
def test_a_restore_brings_the_newest_holds_of_any_target_within_reach(
    office, cli, record, target, second, restore
):
    settled, brief = office.dossier(), office.dossier()
    hold(cli, settled), cli("backup", target), cli("backup", second)
    hold(cli, brief)
    with unplugged(target):
        assert f"{target} is not there" in hold(cli, record).stderr
        for item in (settled, brief):
            cli("hold", "release", item.label, "--reason", "Settled")
    copy = restore()
    assert held(copy) == [record.label] and f"released since: {settled.label}" in copy.said
    copy("verify")


@once
def test_a_server_sends_a_hold_by_itself_even_while_a_backup_runs(
    office, cli, home, record, target
):
    cli("backup", target)
    folder = open_own(office.installation, target).folder
    with working(home.path), folder.locked(wait=True):
        hold_id = place_hold(office.operator, record.id, "Appeal")
        wait_for(lambda: hold_id in HoldRegister(folder).read().active, 20)


@once
def test_a_hold_comes_back_on_what_was_moved_or_filed_under_it_later(office, cli, target, restore):
    moved, guest, other = (office.record(office.dossier()) for _ in range(3))
    cli("backup", target)
    hold(cli, case := office.dossier())
    move_item(office.operator, moved.id, case.id, "Belongs to the case")
    place_also_in(office.operator, guest.id, case.id)
    office.catch_up()
    (copy := restore())("take-over")
    for record in (moved, guest):
        assert "under a hold" in copy.refused("destroy", record.label, *EMERGENCY)
    copy("destroy", other.label, *EMERGENCY), copy("verify")


@once
def test_a_hold_that_came_after_an_erasure_does_not_undo_it(office, cli, record, target, restore):
    named = office.record(office.fresh(office.dossier()), b"Zebrafink", title="Zebrafink")
    cli("backup", target)
    cli("destroy", record.label, *EMERGENCY)
    cli("anonymise", named.label, "--title", "Somebody", *LAWFUL)
    hold(cli, named), cli("hold", "place", "PLAN", "--reason", "Inquiry")
    copy = restore()
    assert (state(copy, record), copy.json("show", named.label)["title"]) == (
        "destroyed",
        "Somebody",
    )
    copy("take-over"), copy("destructions", "--pending"), copy("backups", "check", target)


@once
def test_a_plugins_hold_stays_until_its_plugin_or_a_person_can_end_it(office, cli, target, restore):
    before, after = office.dossier(), office.dossier()
    with changing(office.operator) as work:
        block_destruction(work, "gdpr", before, "A request is open")
    cli("backup", target)
    with changing(office.operator) as work:
        unblock_destruction(work, "gdpr", before)
        block_destruction(work, "gdpr", after, "A request is open")
    office.catch_up()
    copy = restore()
    assert held(copy) == [before.label, after.label]
    assert "ends it" in copy.refused("hold", "release", before.label, "--reason", "Tidying")
    copy("hold", "release", after.label, "--reason", "Its request was lost")


@pytest.mark.parametrize("when", ["before the take-over", "after the take-over"])
def test_a3_a_test_copy_that_takes_over_cannot_destroy_what_production_holds(
    cli, record, target, restore, when
):
    cli("backup", target)
    copy = restore()
    if when == "before the take-over":
        hold(cli, record), cli("backup", target), copy("take-over")
    else:
        copy("take-over"), hold(cli, record)
    assert "under a hold" in copy.refused("destroy", record.label, *EMERGENCY)
    assert content(restore(), record) == b"Kept words"


@once
@pytest.mark.parametrize("is_held", [True, False])
def test_a3_what_a_test_copy_destroyed_is_named_kept_and_put_back(
    cli, record, target, second, restore, is_held
):
    first = cli.json("backup", target)["snapshot"]
    (copy := restore())("take-over")
    copy("destroy", record.label, *EMERGENCY)
    if is_held:
        hold(cli, record)
    assert f"Destroyed in that backup, but not here: {record.label}" in cli.refused(
        "backup", target
    )
    cli("backup", second)
    later = restore(source=second)
    assert later.json("take-over")["kept"] == [record.label]
    assert content(later, record) == content(restore("--snapshot", first), record) == b"Kept words"
    assert held(later) == [record.label] * is_held
    later("verify")


@pytest.fixture
def unaware(cli, record, target, second, restore):
    """It took over and destroyed the record, while the one disk with its hold was away."""
    cli("backup", target), cli("backup", second)
    with unplugged(target):
        cli("hold", "place", "D-2026-000001", "--reason", "Appeal")
    with unplugged(second):
        live = restore()
        assert "may know of newer holds" in live.said
        assert "may know of newer holds" in live("take-over").stderr
        live("retention", "resume", "--yes")
        assert not live.json("destroy", record.label, *EMERGENCY)["complete"]
    live("work", "--until-idle")
    return live


@once
def test_a_disk_that_returns_with_a_hold_keeps_what_was_destroyed_meanwhile(
    unaware, record, target, second, restore
):
    assert "keeps what was destroyed" in unaware("destructions", "--pending", status=1).stdout
    assert record.label in doctor(unaware, 1) and "paused" in doctor(unaware, 1)
    assert record.label in unaware.refused("backups", "check", second)
    with unplugged(second):
        assert (
            f"in spite of a hold, and in no backup that was read: {record.label}"
            in restore(status=1).said
        )
    rescued = restore()
    assert content(rescued, record) == b"Kept words"
    assert rescued.json("take-over")["kept"] == [record.label]
    with unplugged(second):
        assert content(restore(), record) == b"Kept words"


@once
def test_releasing_that_hold_lets_the_destruction_finish(unaware, record, second, restore):
    release = ("hold", "release", "D-2026-000001", "--reason", "Settled long ago")
    assert record.label in unaware.refused(*release)
    unaware(*release, "--yes")
    unaware("work", "--until-idle"), unaware("destructions", "--pending"), unaware("verify")
    assert state(restore(source=second), record) == "destroyed"


@once
def test_a_hold_on_a_stub_can_be_released_in_the_browser(
    cli, record, target, second, restore, clock
):
    cli("backup", target), cli("backup", second)
    with unplugged(target):
        hold(cli, record)
    with unplugged(second):
        (live := restore())("take-over")
        live("destroy", record.label, *EMERGENCY)
    (found,) = live.json("hold", "list")
    with office_at(live) as office, Site(office) as site:
        office.user("manager", "records-manager")
        live("access", "grant", "PLAN", "--user", "manager", "--right", "manage")
        manager = site.visitor("manager")
        assert record.label in manager.text("/holds") and manager.get(f"/holds/{found['id']}")
        form = {"reason": "Settled"}
        assert "their last copy" in text_of(manager.post(f"/holds/{found['id']}", form, status=400))
        released = manager.post(f"/holds/{found['id']}", form | {"last_copy": "1"})
        assert "has been released" in text_of(released)
    live("work", "--until-idle"), live("destructions", "--pending")


@once
def test_a_held_record_that_only_a_late_disk_has_can_be_rescued_until_its_release(
    office, cli, target, second, restore
):
    dossier = office.dossier()
    cli("backup", target), cli("backup", second)
    with unplugged(target):
        record = office.record(office.fresh(dossier), b"Kept words")
        snapshot = cli.json("backup", second)["snapshot"]
        hold(cli, record)
    with unplugged(second):
        (live := restore())("take-over")
        live("destroy", dossier.label, *EMERGENCY)
    live("work", "--until-idle")
    said = live("retention", "resume", "--yes").stdout
    assert f"while they are held: {record.label}" in said and "destroyed too" not in said
    live("work", "--until-idle")
    assert "its last copy" in live("destructions", "--pending", status=1).stdout
    assert record.label in doctor(live, 1)
    rescue = restore("--fork", "--snapshot", snapshot, source=second)
    assert content(rescue, record) == b"Kept words"

    release = ("hold", "release", dossier.label, "--reason", "Rescued")
    assert record.label in live.refused(*release)
    live(*release, "--yes"), live("work", "--until-idle"), live("destructions", "--pending")
    assert state(restore("--snapshot", snapshot, source=second), record) == "destroyed"
    assert record.label in live("history", dossier.label).stdout
