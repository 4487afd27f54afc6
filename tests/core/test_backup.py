import json
import shutil
import threading
from contextlib import ExitStack
from itertools import count

import pytest

from muniment.errors import Invalid
from muniment.installation import Installation
from muniment.records.details import Details
from muniment.records.dossiers import create_dossier
from muniment.records.fields import Field
from muniment.records.links import cross_refer, place_also_in
from muniment.records.moving import move_item
from muniment.records.policy import Typing
from muniment.records.service import get_item
from muniment.records.staging import Staging
from muniment.records.versions import add_version
from muniment.retention.holds import place_hold, release_hold
from muniment.storage.backup import making
from muniment.storage.backup.adding import add_target
from muniment.storage.backup.contents import Choice
from muniment.storage.backup.making import back_up
from muniment.storage.home import Home
from muniment.storage.tombstones import Tombstone
from muniment.testing.parts import Console, text_of
from tests.support.office import Office
from tests.support.remains import files_with, index_terms, keyring_of, state_of

EMERGENCY = ("--emergency", "--authority", "The mayor", "--reason", "Flood", "--yes")
LAWFUL = ("--authority", "GDPR 17", "--reason", "Asked for", "--yes")


@pytest.fixture
def target(tmp_path):
    return tmp_path / "backup"


@pytest.fixture
def pair(office):
    """A record that will survive, and one with the marker in every part."""
    kind, dossier = office.type(Field(label="Name"), Field(label="Street")), office.dossier()
    values = {"name": "Zebrafink", "street": "Mill Lane"}
    survivor = office.record(dossier, b"Survivor words", title="Survivor")
    marked = office.record(
        dossier,
        b"The zebrafink sings",
        "zebrafink.txt",
        "Zebrafink",
        type_id=kind.id,
        fields=values,
    )
    office.catch_up()
    return survivor, marked


@pytest.fixture
def restore(tmp_path, home, target):
    numbers = count()

    def restore(*options, source=target, key=home.master_key, status=0):
        copy = Console(tmp_path / f"copy{next(numbers)}")
        copy.said = copy("restore", source, "--master-key", key, *options, status=status).output
        return copy

    return restore


def content(cli, record):
    return cli("get", record.label, "--output", "-").stdout_bytes


def all_output(cli, record):
    """Of every command that could tell something about it."""
    cli("work", "--until-idle")
    commands = [
        ("show", record.label),
        ("history", record.label),
        ("history",),
        ("search", "zebrafink"),
    ]
    reports = [("report", name) for name in ("audit", "dossiers", "duplicates", "decisions")]
    return json.dumps([cli.json(*command) for command in (*commands, *reports)]).lower()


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


@pytest.mark.sqlite_only
def test_a_drill_changes_nothing_at_the_target_or_anywhere(cli, pair, target, restore, tmp_path):
    cli("backups", "schedule", target, "--every-hours", "1")
    cli("backup", target)
    cli("destroy", pair[1].label, *EMERGENCY)
    before, copy = state_of(target), restore()
    for command in (
        ("backup", target),
        ("backup", tmp_path / "elsewhere"),
        ("backups", "check", target),
        ("destroy", pair[0].label, *EMERGENCY),
        ("anonymise", pair[0].label, "--title", "x", *LAWFUL),
        ("keys", "rotate"),
        ("export", pair[0].label, "--mail-to", "a@example.org"),
    ):
        assert "until `muniment take-over`" in copy.refused(*command)
    copy("work", "--until-idle")
    copy("fixity", "--repair")
    assert state_of(target) == before and not (tmp_path / "elsewhere").exists()


def test_going_on_from_an_old_snapshot_harms_no_newer_one_and_reuses_no_reference(
    office, cli, pair, target, restore, tmp_path
):
    old = cli.json("backup", target)["snapshot"]
    office.set_policy(typing=Typing.OPTIONAL)
    dossier = office.dossier(reference="TYPED-1")
    later = office.record(dossier, b"Later")
    newer = cli.json("backup", target)["snapshot"]
    copy = restore("--snapshot", old)
    cli("destroy", pair[1].label, *EMERGENCY)  # After the restore, and before the take-over.
    assert "must be placed again" in copy("take-over").stderr
    assert copy.json("show", pair[1].label)["state"] == "destroyed"
    (file := tmp_path / "new.txt").write_text("Newest")
    home_dossier = copy.json("show", pair[0].label)["place"][-1]
    (new,) = copy.json("capture", file, "--dossier", home_dossier)
    assert new["reference"] > later.label
    with Installation.open(Home.at(copy.home)) as installation:
        (there := Office(installation)).set_policy(typing=Typing.OPTIONAL)
        with pytest.raises(Invalid, match="is taken"):
            create_dossier(there.operator, dossier.class_id, Details("x"), reference="TYPED-1")
        assert [len(there.events(f"backup.{name}")) for name in ("restored", "taken_over")] == [
            1,
            1,
        ]
    copy("backup", target)
    again = restore("--snapshot", newer)
    assert content(again, later) == b"Later"
    again("verify")
    assert restore()("get", new["reference"], "--output", "-").stdout == "Newest"
    assert "has taken over" in cli("backup", target).stderr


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
    with_key = (target / "keyring").read_bytes()
    cli("destroy", pair[1].label, *EMERGENCY)
    for stale in (with_key, with_key[:-40], None):
        (target / "keyring").write_bytes(stale) if stale else (target / "keyring").unlink()
        assert ("made anew" in cli("backup", target).stderr) == (stale != with_key)
        assert isinstance(keyring_of(target, home)[pair[1].key_id], Tombstone)
    assert content(restore("--snapshot", first), pair[0]) == b"Survivor words"


def test_what_left_a_dossier_before_its_destruction_is_still_in_the_old_snapshot(
    office, cli, pair, target, restore
):
    survivor, marked = pair
    hold_id = place_hold(office.operator, marked.id, "Zebrafink suit")
    cli("backup", target)
    release_hold(office.operator, hold_id, "Settled")
    dossier = office.fresh(survivor).dossier_id
    move_item(office.operator, survivor.id, (other := office.dossier()).id, "Misfiled")
    office.destroy(get_item(office.operator, dossier))
    copy = restore()
    assert (
        f"{survivor.label} stands in" in copy.said and content(copy, survivor) == b"Survivor words"
    )
    assert copy.json("hold", "list") == []
    copy("verify")
    new = copy.json("dossier", "create", "--class", "PLAN/2", "--title", "New")["reference"]
    assert new != other.label
    copy("move", survivor.label, "--to", new, "--reason", "Restored")
    copy("verify")


def test_a_backup_is_consistent_while_people_capture_and_destroy(
    office, pair, target, restore, monkeypatch
):
    copy_blobs, receipts = making.copy_blobs, []

    def busy(*arguments):
        def meanwhile():
            office.record(office.dossier(), b"During")
            receipts.append(office.destroy(pair[1]))

        (thread := threading.Thread(target=meanwhile)).start()
        thread.join()
        return copy_blobs(*arguments)

    monkeypatch.setattr(making, "copy_blobs", busy)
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


@pytest.mark.requirement("RMA-32", "RMA-33")
@pytest.mark.parametrize("when", ["backup", "restore"])
def test_vital_records_and_selections_stand_on_their_own(
    office, cli, home, pair, target, restore, when
):
    assert "Nothing is marked as vital" in cli.refused("backup", target, "--vital")
    survivor, marked = pair
    office.appraise(office.cls("2"), vital=True)
    deed = office.record(office.dossier(code="2"), b"Deed")
    cross_refer(office.operator, deed.id, marked.id)
    for choice, record in ((("--vital",), deed), (("--only", survivor.label), survivor)):
        snapshot = cli.json("backup", target, *(choice if when == "backup" else ()))["snapshot"]
        copy = restore("--snapshot", snapshot, *(choice if when == "restore" else ()))
        assert content(copy, record) == office.content_of(record)
        assert "Not found" in copy.refused("show", marked.label)
        assert copy.json("verify")["files"] == 1
        assert "zebrafink" not in all_output(copy, record)
    assert (marked.key_id in keyring_of(target, home)) == (when == "restore")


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
    assert "already an installation" in cli.refused(
        "restore", target, "--master-key", home.master_key
    )
    assert first in restore("--snapshot", "../x", status=1).said
    tables = target / "snapshots" / second / "tables"
    tables.write_bytes(tables.read_bytes()[:-1])
    copy = restore(status=1)
    assert "tables is missing or damaged" in copy.said and "tables" in cli.refused(
        "backups", "check", target
    )
    copy("restore", target, "--master-key", home.master_key, "--snapshot", first)
    copy("verify")


def test_fixity_names_what_is_wrong_and_repairs_it_from_a_backup(office, cli, home, pair, target):
    third = office.record(office.dossier(), b"Third")
    cli("backup", target)
    unsaved = office.record(office.dossier(), b"Not backed up")
    files = [office.file_of(one) for one in (*pair, third, unsaved)]
    store = office.installation.blobs
    store.path(files[0].id).unlink()
    store.path(files[1].id).write_bytes(b"x" * 200)
    office.installation.vault.delete([files[2].key_id, third.key_id])
    store.path(files[3].id).unlink()
    (stray := store.path(files[0].id).with_name("stray.doc")).write_text("?")
    found = cli.json("fixity", status=1)["findings"]
    assert sorted(one["fault"] for one in found) == [
        "changed",
        "keyless",
        "missing",
        "missing",
        "stray",
    ]
    assert "is not in this backup" in cli.refused("backup", target)
    outcome = cli.json("fixity", "--repair", status=1)
    assert outcome["repaired"] == 3 and outcome["findings"][0]["name"] == unsaved.label
    assert [content(cli, one) for one in (pair[0], third)] == [
        b"Survivor words",
        b"Third",
    ] and stray.exists()


@pytest.mark.sqlite_only
def test_a_rotten_blob_in_the_backup_is_reported_at_restore_and_mended_by_a_check(
    office, cli, pair, target, restore
):
    cli("backup", target)
    (blob,) = target.rglob(f"{office.file_of(pair[0]).id:016x}")
    blob.write_bytes(blob.read_bytes()[::-1])
    copy = restore(status=1)
    assert f"record {pair[0].label}: blob" in copy.said and content(copy, pair[1])
    assert "copied again: 1" in cli("backups", "check", target).stdout
    restore()("verify")


def test_an_administrator_sets_it_all_up_in_the_browser(office, site, clock, pair, target):
    office.user("keeper", "administrator")
    keeper = site.visitor("keeper")
    assert "master key needs a safe copy" in keeper.text("/") and "No backup" in keeper.text("/")
    keeper.post("/backups", {"do": "copied"})
    form = {"folder": "backup", "every_hours": "24", "keep_days": "35"}
    assert "whole path" in text_of(keeper.post("/backups/new", form, 400))
    page = keeper.post("/backups/new", form | {"folder": str(target)})
    office.catch_up()
    assert (
        "20260302-" in keeper.text(str(page.url))
        and "Backups" not in keeper.text("/").partition("Help")[2]
    )
    office.installation.blobs.path(office.file_of(pair[0]).id).unlink()
    clock.advance(days=31)
    office.catch_up()
    keeper = site.visitor("keeper")
    assert "found a fault" in keeper.text("/") and pair[0].label in keeper.text("/backups")
    keeper.post("/backups", {"do": "repair"})
    office.catch_up()
    assert "All were whole" in keeper.text("/backups") and office.content_of(pair[0])


@pytest.mark.sqlite_only
@pytest.mark.parametrize(
    "erase", [("anonymise", "--title", "Gone", *LAWFUL), ("destroy", *EMERGENCY)]
)
def test_an_erasure_reaches_a_version_that_only_a_newer_snapshot_has(
    office, cli, target, restore, home, erase
):
    record = office.record(office.dossier())
    first = cli.json("backup", target)["snapshot"]
    with Staging(office.operator) as staging:
        add_version(office.operator, record.id, None, [staging.add("b.txt", [b"Later"])])
    later, second = office.file_of(record), cli.json("backup", target)["snapshot"]
    live = restore("--snapshot", first)
    live("take-over")
    live(erase[0], record.label, *erase[1:])
    assert isinstance(keyring_of(target, home)[later.key_id], Tombstone)
    assert not list(target.rglob(f"{later.id:016x}"))
    copy = restore("--snapshot", second)
    copy("get", record.label, "--output", "-", status=1)
    copy("verify")


@pytest.mark.sqlite_only
def test_a_restored_installation_knows_a_target_that_was_added_later(
    office, cli, target, restore, home
):
    record = office.record(office.dossier())
    for folder in (target, other := target.with_name("other")):
        cli("backup", folder)
    live = restore()
    live("take-over")
    live("destroy", record.label, *EMERGENCY)
    assert isinstance(keyring_of(other, home)[record.key_id], Tombstone)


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


@pytest.mark.sqlite_only
def test_a_part_never_passes_for_the_whole(office, cli, target, restore, home):
    chosen, other = office.dossier(), office.dossier()
    cli("backup", target)
    cli("backups", "schedule", target, "--every-hours", 24)
    before = office.sql("SELECT made_at FROM backup_targets")
    cli("backup", target, "--only", chosen.label)
    assert office.sql("SELECT made_at FROM backup_targets") == before
    part = restore("--only", chosen.label)
    assert "only a part" in part("take-over").stderr
    part("backup", target)
    assert restore().json("show", other.label)["state"] == "open"
    cli("backup", small := target.with_name("small"), "--only", chosen.label)
    (small / "keyring").unlink()
    cli("backup", small, "--only", chosen.label)
    assert {chosen.key_id, other.key_id} & keyring_of(small, home).keys() == {chosen.key_id}


@pytest.mark.sqlite_only
def test_a_selection_keeps_the_holds_that_reach_it(office, cli, target, restore):
    chosen, host, former = (office.dossier() for _ in range(3))
    guest, moved = office.record(chosen), office.record(former, b"Moved")
    place_also_in(office.operator, guest.id, host.id)
    for dossier in (host, former):
        place_hold(office.operator, dossier.id, "Lawsuit")
    move_item(office.operator, moved.id, chosen.id, "Misfiled")
    cli("backup", target)
    part = restore("--only", chosen.label)
    part("take-over")
    for record in (guest, moved):
        assert "under a hold" in part.refused("destroy", record.label, *EMERGENCY)
    part("hold", "release", former.label, "--reason", "Settled")
    part("destroy", moved.label, *EMERGENCY)


@pytest.mark.sqlite_only
def test_a_check_does_not_put_back_what_another_installation_destroyed(
    office, cli, target, restore
):
    file = office.file_of(record := office.record(office.dossier()))
    cli("backup", target)
    other = restore()
    assert "no backup is scheduled" in other("take-over").stderr
    cli("destroy", record.label, *EMERGENCY)
    other("backups", "check", target)
    assert not list(target.rglob(f"{file.id:016x}"))
