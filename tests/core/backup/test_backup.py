"""Making and restoring backups, and how a destruction reaches them."""

import shutil
import threading
from contextlib import ExitStack

import pytest

from muniment.backup import make_snapshot
from muniment.backup.add_target import add_target
from muniment.backup.format.snapshot_outline import Choice
from muniment.backup.make_snapshot import back_up
from muniment.retention.holds import place_hold
from muniment.sdk.testing._parts import text_of
from muniment.storage.tombstones import Tombstone
from tests.support.backups import EMERGENCY, LAWFUL, all_output, content
from tests.support.remains import files_with, index_terms, keyring_of, state_of


@pytest.mark.requirement("RMA-45", "RMA-46", "AV23-7.12.1", "AV23-7.13.1")
def test_an_earlier_snapshot_does_not_bring_a_destroyed_record_back(cli, pair, target, restore):
    survivor, marked = pair
    snapshot = cli.json("backup", target)["snapshot"]
    assert "zebrafink" in all_output(restore(), marked)
    assert cli.json("destroy", marked.label, *EMERGENCY)["complete"] is True
    copy = restore("--snapshot", snapshot)
    assert content(copy, survivor) == b"Survivor words"
    for console in (cli, copy):
        assert console.json("show", marked.label)["state"] == "destroyed"
        assert "destroyed" in console.refused("get", marked.label, "--output", "-")
        assert "zebrafink" not in all_output(console, marked)
        assert console.json("search", "survivor")["total"] == 1
        console("verify")


@pytest.mark.requirement("RMA-45", "AV23-7.12.1", "AV23-7.12.3")
@pytest.mark.parametrize("search", ["enable", "disable"])
def test_no_word_or_key_of_it_is_left_in_any_file(office, cli, home, pair, target, search):
    _, marked = pair
    for number in range(20):  # Enough keys to make SQLite split pages.
        office.record(office.dossier(), b"Filler %d" % number)
    office.catch_up()
    cli("backup", target)
    file, before = office.file_of(marked), keyring_of(target, home)
    wrapped = [before[key_id].wrapped for key_id in (marked.key_id, file.key_id)]
    digest = before[file.key_id].tokens[0][0]
    assert index_terms(home, "zebra") and files_with(b"%016x" % file.id, target)
    assert not office.installation.database.is_sqlite or files_with(wrapped[0], home.path)
    cli("plugins", search, "search")
    cli("destroy", marked.label, *EMERGENCY)
    for needle in (b"ebrafink", b"%016x" % file.id, digest, *wrapped):
        assert files_with(needle, home.path, target) == []
    after = keyring_of(target, home)
    assert index_terms(home, "zebra") == [] and before.keys() < after.keys()
    assert {key_id for key_id, entry in after.items() if isinstance(entry, Tombstone)} == {
        marked.key_id,
        file.key_id,
    }
    assert office.sql("SELECT 1 FROM search_texts WHERE file_id = :id", id=file.id) == []
    assert office.installation.vault.fetch([marked.key_id, file.key_id]) == {}


@pytest.mark.sqlite_only
def test_a_backup_is_encrypted_as_a_whole_and_holds_no_master_key(
    cli, home, pair, target, tmp_path, restore
):
    cli("backup", target)
    key = home.master_key.read_text().strip()
    for needle in (pair[0].label.encode(), b"record.captured", key.encode(), bytes.fromhex(key)):
        assert files_with(needle, target) == []
    (wrong := tmp_path / "wrong.key").write_text("ab" * 32)
    copy = restore(key=wrong, status=1)
    assert "does not open the backup" in copy.said and not copy.home.exists()


def test_it_restores_to_the_other_engine_with_every_row(
    office, cli, engine, pair, target, restore, postgresql
):
    office.rules("a,destroy,1 year")
    office.appraise(office.close(office.dossier()), "a")
    place_hold(office.operator, pair[0].id, "A lawsuit")
    office.user("reader", read=pair[0])
    office.catch_up()
    cli("backup", target)
    with ExitStack() as stack:
        addresses = [
            (option, stack.enter_context(postgresql.database()))
            for option in ("--database", "--vault")
        ]
        copy = restore(*(part for one in addresses for part in one if engine == "sqlite"))
        copy("verify")
        for command in (("retention", "due", "--view", "all"), ("hold", "list"), ("users", "list")):
            assert copy.json(*command) == cli.json(*command) != []
        assert content(copy, pair[1]) == b"The zebrafink sings"
        copy("work", "--until-idle")
        assert copy.json("search", "words", "--as", "reader")["total"] == 1
        assert "Not found" in copy.refused("show", pair[1].label, "--as", "reader")


def test_every_snapshot_restores_after_rotation_and_anonymising(
    office, cli, home, pair, target, restore, tmp_path
):
    survivor, marked = pair
    snapshots = [cli.json("backup", target)["snapshot"]]
    old_key = shutil.copy(home.master_key, tmp_path / "old.key")
    for title, kept in (
        ("A resident", ("--keep-field", "street")),
        ("Somebody", ("--keep-field", "street")),
    ):
        cli("anonymise", marked.label, "--title", title, *kept, *LAWFUL)
        snapshots.append(cli.json("backup", target)["snapshot"])
    cli("keys", "rotate")
    assert list(home.path.glob("master.key*")) == [home.master_key]
    for copy in (cli, *(restore("--snapshot", snapshot) for snapshot in snapshots)):
        shown = copy.json("show", marked.label)
        assert (shown["title"], shown["fields"], shown["files"]) == (
            "Somebody",
            {"street": "Mill Lane"},
            [],
        )
        assert content(copy, survivor) == b"Survivor words"
        assert "zebrafink" not in all_output(copy, marked)
        copy("verify")
    assert "does not open" in restore(key=old_key, status=1).said


@pytest.mark.sqlite_only
def test_a_target_out_of_reach_keeps_a_destruction_pending_and_the_old_key_at_hand(
    cli, home, pair, target, restore
):
    cli("backup", target)
    away = target.rename(target.with_name("away"))
    target.mkdir()  # An empty mount point.
    outcome = cli.json("destroy", pair[1].label, *EMERGENCY)
    assert outcome["complete"] is False and "is not there" in outcome["pending"][0]
    assert "opens with" in cli("keys", "rotate").stderr
    (old_key,) = home.path.glob("master.key.old-*")
    restore(source=away, key=old_key)
    assert "is pending" in cli("work", "--until-idle").stderr
    cli("destructions", "--pending", status=1)
    assert list(target.iterdir()) == []
    away.replace(target)
    cli("work", "--until-idle")
    cli("destructions", "--pending")
    assert not old_key.exists() and restore().json("show", pair[1].label)["state"] == "destroyed"


@pytest.mark.sqlite_only
def test_only_a_target_that_is_gone_can_be_forgotten(cli, pair, target):
    cli("backup", target)
    assert "still exists" in cli.refused("backups", "forget", target, "--reason", "Lazy")
    shutil.rmtree(target)
    assert cli.json("destroy", pair[1].label, *EMERGENCY)["complete"] is False
    cli("backups", "forget", target, "--reason", "The disk was shredded")
    assert cli.json("destructions")[0]["complete"] is True


@pytest.mark.sqlite_only
def test_a_keyring_never_regains_a_key_and_a_lost_one_is_made_anew(
    cli, home, pair, target, restore
):
    first = cli.json("backup", target)["snapshot"]
    with_key = shutil.copytree(target / "keys", target.with_name("keys"))
    cli("destroy", pair[1].label, *EMERGENCY)
    for lost in (None, "head*", "*"):
        shutil.rmtree(target / "keys")
        shutil.copytree(with_key, target / "keys")
        for file in (target / "keys").glob(lost) if lost else ():
            file.unlink()
        assert ("made anew" in cli("backup", target).stderr) == bool(lost)
        assert isinstance(keyring_of(target, home)[pair[1].key_id], Tombstone)
    assert content(restore("--snapshot", first), pair[0]) == b"Survivor words"


def test_a_backup_is_consistent_while_people_capture_and_destroy(
    office, pair, target, restore, monkeypatch
):
    copy_blobs, receipts = make_snapshot.copy_blobs, []

    def busy(*arguments):
        def meanwhile():
            office.record(office.dossier(), b"During")
            receipts.append(office.destroy(pair[1]))

        (thread := threading.Thread(target=meanwhile)).start()
        thread.join()
        return copy_blobs(*arguments)

    monkeypatch.setattr(make_snapshot, "copy_blobs", busy)
    made = back_up(office.operator, add_target(office.operator, target).id, Choice())
    assert made.faults == [] and "is running" in str(receipts[0].pending[0])
    copy = restore()
    assert (
        copy.json("verify")["files"] == 1
        and copy.json("show", pair[1].label)["state"] == "destroyed"
    )


def test_the_schedule_copies_only_new_blobs_and_lets_old_snapshots_go(
    office, cli, clock, pair, target
):
    cli("backups", "schedule", target, "--every-hours", "24", "--keep-days", "2")
    office.catch_up()
    clock.advance(minutes=6)
    office.catch_up()
    blobs = state_of(target / "blobs")
    for hours, kept in ((12, 1), (13, 2), (25, 2), (24 * 30, 1)):
        clock.advance(hours=hours)
        office.catch_up()
        assert len(cli.json("backups", "snapshots", target)) == kept
    assert state_of(target / "blobs") == blobs
    office.record(office.dossier(), b"New")
    assert cli.json("backup", target)["copied"] == 1


@pytest.mark.sqlite_only
def test_bad_places_and_damaged_backups_are_refused_with_their_cause(
    cli, home, pair, target, restore, tmp_path
):
    (tmp_path / "papers").mkdir()
    (tmp_path / "papers" / "letter.txt").write_text("Mine")
    for place, cause in (
        (home.path / "backup", "must be apart"),
        (tmp_path, "must be apart"),
        (tmp_path / "papers", "is not empty"),
        (tmp_path / "papers" / "letter.txt", "Cannot use"),
    ):
        assert cause in cli.refused("backup", place)
    assert "is not a backup" in restore(status=1).said
    first, second = (cli.json("backup", target)["snapshot"] for _ in "12")
    assert "inside another backup" in cli.refused("backup", target / "sub")
    assert "already an installation" in cli.refused(
        "restore", target, "--master-key", home.master_key
    )
    assert first in restore("--snapshot", "../x", status=1).said
    for tables in (target / "snapshots" / second).glob("tables*"):
        tables.write_bytes(tables.read_bytes()[:-1])
    copy = restore(status=1)
    assert "tables is missing or damaged" in copy.said and "tables" in cli.refused(
        "backups", "check", target
    )
    copy("restore", target, "--master-key", home.master_key, "--snapshot", first)
    copy("verify")


def test_an_administrator_sets_it_all_up_in_the_browser(office, site, clock, pair, target):
    office.user("keeper", "administrator")
    keeper = site.visitor("keeper")
    assert "master key needs a safe copy" in keeper.text("/") and "No backup" in keeper.text("/")
    keeper.post("/backups", {"do": "copied"})
    form = {"folder": "backup", "every_hours": "24", "keep_days": "35"}
    assert "whole path" in text_of(keeper.post("/backups/new", form, 400))
    page = keeper.post("/backups/new", form | {"folder": str(target)})
    office.catch_up()
    assert "20260302-" in keeper.text(str(page.url))
    assert "master key needs" not in keeper.text("/") and "No backup" not in keeper.text("/")
    office.installation.blobs.path(office.file_of(pair[0]).id).unlink()
    clock.advance(days=31)
    office.catch_up()
    keeper = site.visitor("keeper")
    assert "found a fault" in keeper.text("/") and pair[0].label in keeper.text("/backups")
    keeper.post("/backups", {"do": "repair"})
    office.catch_up()
    assert "All were whole" in keeper.text("/backups") and office.content_of(pair[0])


@pytest.mark.sqlite_only
def test_a_copy_does_not_stand_in_for_a_target_that_is_away(office, cli, target, site):
    record = office.record(office.dossier())
    cli("backup", target)
    copy = shutil.copytree(target, target.with_name("copy"))
    target.rename(target.with_name("away"))
    cli("backup", copy)
    assert not cli.json("destroy", record.label, *EMERGENCY)["complete"]
    office.user("chief", "administrator")
    assert "A destruction waits for a backup" in site.visitor("chief").text("/")
    cli("backups", "forget", target, "--reason", "It was moved")
    cli("work", "--until-idle")
    cli("destructions", "--pending")
