"""A take-over says what was lost, and nothing goes by itself until a records manager says so."""

import pytest

from muniment.base.errors import NotLive
from muniment.records.files.staging import Staging
from muniment.records.filing.new_version import add_version
from muniment.sdk.testing._parts import Console, hidden_fields, text_of
from muniment_archive.disposal import following_up, reviewing
from muniment_archive.disposal.store import get_list
from tests.support.backups import (
    EMERGENCY,
    content,
    doctor,
    held,
    office_at,
    state,
    unplugged,
)
from tests.support.disposal import DESTROY, TRANSFER, Desk
from tests.support.remains import state_of
from tests.support.web import Site

once = pytest.mark.sqlite_only


@pytest.fixture
def cli(home, clock):
    return Console(home.path, clock)


@pytest.fixture
def desk(office, clock):
    return Desk(office, clock)


def stage(cli, desk):
    with office_at(cli) as office:
        return get_list(office.operator, desk.id).stage


@pytest.mark.parametrize("hold_is_within_reach", [True, False])
def test_a1_a_list_that_was_cancelled_in_the_lost_time_does_not_run(
    desk, cli, clock, target, second, restore, hold_is_within_reach
):
    desk.approved({(dossier := desk.due()): DESTROY})
    cli("backup", target)
    with unplugged(target):
        reviewing.cancel(desk.approver, desk.id, "An appeal came in")
        cli("hold", "place", dossier.label, "--reason", "Appeal"), cli("backup", second)
    clock.advance(days=30)
    if hold_is_within_reach:
        cli("work", "--until-idle")
    live = restore(clock=clock)
    assert "Disposal list 1 must be approved again" in live("take-over", "--preview").stdout
    assert stage(live, desk) == "waiting"
    live("take-over"), live("work", "--until-idle")
    assert stage(live, desk) == "approval" and held(live) == [dossier.label] * hold_is_within_reach
    assert "paused" in live.refused("disposal", "approve", 1, "--as", "approver")
    live("retention", "resume", "--yes", "--as", "approver"), live("work", "--until-idle")
    assert state(live, dossier) == state(restore(source=second), dossier) == "closed"


@once
def test_a_list_goes_back_even_if_its_plugin_was_off_and_runs_once_it_is_approved_again(
    desk, cli, clock, target, restore
):
    desk.approved({(dossier := desk.due()): DESTROY})
    cli("plugins", "disable", "archive"), cli("backup", target)
    clock.advance(days=30)
    live = restore(clock=clock)
    live("take-over"), live("retention", "resume", "--yes"), live("plugins", "enable", "archive")
    live("work", "--until-idle")
    assert (stage(live, desk), state(live, dossier)) == ("approval", "closed")
    live("disposal", "approve", 1, "--as", "approver")
    clock.advance(days=8)
    live("work", "--until-idle")
    assert (stage(live, desk), state(live, dossier)) == ("done", "destroyed")


@once
def test_an_order_to_remove_what_was_transferred_must_be_given_again(
    desk, cli, clock, target, restore, tmp_path
):
    desk.approved({(dossier := desk.due(code="1.2")): TRANSFER})
    desk.after(days=8)
    cli(
        "disposal",
        "package",
        1,
        "--format",
        "bagit",
        "--output",
        tmp_path / "bag",
        "--as",
        "author",
    )
    cli("disposal", "answer", 1, "--receiver", "City archive", "--as", "author")
    assert desk.after() == ["accepted"]
    following_up.remove_accepted(desk.approver, desk.id)
    cli("backup", target)
    live = restore(clock=clock)
    live("take-over"), live("retention", "resume", "--yes"), live("work", "--until-idle")
    assert state(live, dossier) == "closed"


def test_it_says_what_was_lost_and_its_preview_changes_nothing(
    office, cli, clock, record, target, restore
):
    gone = office.record(office.dossier())
    old = cli.json("backup", target)["snapshot"]
    clock.advance(hours=2)
    later = office.record(office.dossier())
    with Staging(office.operator) as staging:
        add_version(office.operator, record.id, None, [staging.add("b.txt", [b"Later"])])
    cli("backup", target)
    copy = restore("--snapshot", old, clock=clock)
    clock.advance(hours=1)
    office.record(office.dossier())
    cli("hold", "place", record.label, "--reason", "Appeal"), cli("destroy", gone.label, *EMERGENCY)
    before, told = state_of(target), copy.json("take-over", "--preview")
    assert told == told | {
        "live": False,
        "lost_from": "2026-03-02T12:00:00+00:00",
        "lost_until": "2026-03-02T15:00:00+00:00",
        "references_given": 4,
        "lost": ["D-2026-000003", later.label],
        "lost_versions": [record.label],
        "holds_restored": [record.label],
        "destroyed": [gone.label],
    }
    assert state_of(target) == before and held(copy) == [] and state(copy, gone) == "final"
    assert copy.json("take-over") == told | {"live": True}
    assert held(copy) == [record.label] and state(copy, gone) == "destroyed"
    copy("verify")


@once
def test_only_a_records_manager_resumes_and_sees_only_what_is_theirs(
    office, cli, clock, record, target, restore
):
    hidden = office.record(office.dossier(code="2"))
    office.user("manager", "records-manager", manage=office.cls("1"))
    office.user("chief", "administrator")
    old = cli.json("backup", target)["snapshot"]
    lost = [office.record(office.dossier(code=code)) for code in ("1.1", "2")]
    for item in (record, hidden):
        cli("hold", "place", item.label, "--reason", "Appeal")
    cli("backup", target)
    (live := restore("--snapshot", old, clock=clock))("take-over")
    assert "paused" in doctor(live) and "--yes" in live.refused("retention", "resume")
    live.refused("retention", "resume", "--yes", "--as", "chief")
    with office_at(live, clock) as there, Site(there) as site:
        chief, manager = site.visitor("chief"), site.visitor("manager")
        assert "paused until a records manager" in chief.text("/")
        chief.get("/retention/recovery", 403)
        with pytest.raises(NotLive, match="paused"):
            there.destroy(record, actor=there.account("manager"))
        assert "Destruction is paused" in manager.text("/")
        text = text_of(page := manager.get("/retention/recovery"))
        shown = [item.label in text for item in (record, lost[0], hidden, lost[1])]
        assert shown == [True, True, False, False]
        assert "Tick this" in text_of(manager.post(page.url.path, hidden_fields(page), 400))
        done = manager.post(page.url.path, hidden_fields(page) | {"checked": "yes"})
        assert "has been resumed" in text_of(done) and "is paused" not in manager.text("/")
        assert there.events("backup.destruction_resumed")[0].actor == "manager"


@once
@pytest.mark.parametrize("disk_is_away", [False, True])
def test_a11_destroying_a_dossier_takes_its_records_in_newer_snapshots(
    office, cli, target, second, restore, disk_is_away
):
    dossier, other = office.dossier(), office.dossier()
    cli("backup", target), cli("backup", second)
    late, spared = office.record(dossier, b"Late"), office.record(other, b"Spared")
    newer = cli.json("backup", second)["snapshot"]
    if disk_is_away:
        with unplugged(second):
            (live := restore())("take-over")
            assert not live.json("destroy", dossier.label, *EMERGENCY)["complete"]
        live("work", "--until-idle"), live("destructions", "--pending", status=1)
        assert content(restore("--snapshot", newer, source=second), late) == b"Late"
        assert (
            f"when destruction is resumed: {late.label}"
            in live("retention", "resume", status=1).stdout
        )
        live("retention", "resume", "--yes"), live("work", "--until-idle")
    else:
        (live := restore())("take-over")
        assert "1 more that only a backup has" in live.refused(
            "destroy", dossier.label, *EMERGENCY[:-1]
        )
        live("destroy", dossier.label, *EMERGENCY)
    live("destructions", "--pending")
    copy = restore("--snapshot", newer, source=second)
    assert state(copy, late) == "destroyed" and content(copy, spared) == b"Spared"
    assert not list(second.rglob(f"{office.file_of(late).id:016x}"))
    copy("verify")


@once
def test_a_hold_on_a_lost_record_guards_its_dossier(office, cli, target, restore):
    dossier = office.dossier()
    old = cli.json("backup", target)["snapshot"]
    late = office.record(dossier)
    cli("hold", "place", late.label, "--reason", "Appeal"), cli("backup", target)
    (live := restore("--snapshot", old))("take-over")
    assert "under a hold" in live.refused("destroy", dossier.label, *EMERGENCY)


@once
def test_a_late_hold_on_a_lost_record_saves_it_from_the_destruction_of_its_dossier(
    office, cli, target, second, restore
):
    dossier = office.dossier()
    old = cli.json("backup", target)["snapshot"]
    late = office.record(dossier, b"Late")
    cli("backup", target), cli("backup", second)
    with unplugged(target):
        cli("hold", "place", late.label, "--reason", "Appeal")
    with unplugged(second):
        (live := restore("--snapshot", old))("take-over")
        live("destroy", dossier.label, *EMERGENCY)
    live("work", "--until-idle"), live("retention", "resume", "--yes"), live("work", "--until-idle")
    assert held(live) == [dossier.label] and content(restore(source=second), late) == b"Late"
    live("hold", "release", dossier.label, "--reason", "Settled", "--yes")
    live("work", "--until-idle")
    assert state(restore(source=second), late) == "destroyed"


@once
def test_a_destruction_is_repeated_also_if_its_backup_is_connected_after_the_take_over(
    office, cli, target, second, restore, tmp_path
):
    dossier = office.dossier()
    gone, held_since, changed = (office.record(dossier) for _ in range(3))
    cli("backup", target), cli("backup", second)
    with unplugged(second):
        cli("destroy", gone.label, held_since.label, changed.label, *EMERGENCY)
        lost = office.record(dossier, b"Lost")
        cli("backup", target)
    with unplugged(target):
        (live := restore(source=second))("take-over")
        live("retention", "resume", "--yes")
        live("hold", "place", held_since.label, "--reason", "Appeal")
        with office_at(live) as there, Staging(there.operator) as staging:
            add_version(there.operator, changed.id, None, [staging.add("b.txt", [b"New work"])])
        (letter := tmp_path / "letter.txt").write_text("Another")
        assert (
            live.json("capture", letter, "--dossier", dossier.label)[0]["reference"] == lost.label
        )
    live("work", "--until-idle"), live("backup", target), live("verify")
    for console in (live, restore()):
        assert [state(console, one) == "destroyed" for one in (gone, held_since, changed)] == [
            True,
            False,
            False,
        ]
    said = live("retention", "resume", status=1).stdout
    assert f"so here too: {gone.label}." in said and f"that reference here: {lost.label}." in said
    assert f"kept here: {held_since.label}, {changed.label}." in said


@once
def test_what_the_old_server_destroys_after_the_take_over_is_kept(
    cli, clock, record, target, second, restore
):
    cli("backup", target), cli("backup", second)
    with unplugged(second):
        (live := restore(clock=clock))("take-over")
    with unplugged(target):
        cli("destroy", record.label, *EMERGENCY)
    live("work", "--until-idle")
    with unplugged(target):
        assert content(live, record) == content(restore(source=second), record) == b"Kept words"


@once
def test_no_snapshot_is_pruned_while_paused_and_the_last_copy_of_a_lost_record_never(
    office, cli, clock, record, target, restore
):
    def kept_after_a_backup():
        clock.advance(days=3)
        live("backup", target)
        return [one["snapshot"] for one in live.json("backups", "snapshots", target)][:-1]

    old = cli.json("backup", target)["snapshot"]
    lost = office.record(office.dossier(), b"Lost")
    cli("hold", "place", lost.label, "--reason", "Appeal")
    newer = cli.json("backup", target)["snapshot"]
    cli("backups", "schedule", target, "--keep-days", 2)
    live = restore("--snapshot", old, clock=clock)
    assert f"Under a hold, but not in this snapshot: {lost.label}" in live.said
    live("take-over")
    assert kept_after_a_backup() == [old, newer]
    live("retention", "resume", "--yes")
    assert kept_after_a_backup() == [newer]
    assert lost.label in live("backups", "check", target).stderr
    assert content(restore("--snapshot", newer), lost) == b"Lost"
    discard = ("backups", "discard", target, "--snapshot", newer, "--reason", "Filed again")
    assert "under a hold" in live.refused(*discard, "--yes")
    assert lost.label in live.refused(*discard, "--release-holds")
    live(*discard, "--release-holds", "--yes")
    assert kept_after_a_backup() == [] and len(list(target.glob("blobs/??/*"))) == 1


@once
def test_a_disk_that_is_mounted_in_another_place_stays_the_same_target(
    cli, record, target, restore
):
    cli("backup", target), cli("backups", "schedule", target, "--every-hours", 24)
    moved = target.rename(target.with_name("moved"))
    live = restore(source=moved)
    assert "is not there" not in live.said + live("take-over").output
    assert [(one["folder"], one["every_hours"]) for one in live.json("backups", "list")] == [
        (str(moved), 24)
    ]
    assert live.json("destroy", record.label, *EMERGENCY)["complete"]
