"""Green means restorable, and no single damaged file loses a target."""

import json
import re

import pytest

from muniment.backup import check_target
from muniment.operations import restore as restoring
from muniment.sdk.testing._parts import text_of
from tests.support.backups import EMERGENCY, content, doctor, flip_a_bit, held, state

once = pytest.mark.sqlite_only
FILES = [
    "target.json",
    "keys/head",
    "keys/[0-9a-f]*[0-9a-f]",
    "holds/head",
    "holds/[0-9a-f]*[0-9a-f]",
    "snapshots/*/manifest",
    "snapshots/*/tables",
    "snapshots/*/contents",
]


@once
def test_these_are_all_the_files_of_a_target(cli, record, target):
    cli("hold", "place", record.label, "--reason", "Appeal"), cli("backup", target)
    listed = {
        file for pattern in FILES for end in ("", ".copy") for file in target.glob(pattern + end)
    }
    others = {file for file in target.rglob("*") if file.is_file()} - listed
    assert {file.relative_to(target).parts[0] for file in others} == {"blobs", "lock", "holds.lock"}


@once
@pytest.mark.parametrize("pattern", FILES)
@pytest.mark.parametrize(
    "harm",
    [flip_a_bit, lambda file: file.unlink(), lambda file: file.write_bytes(b"")],
    ids=["bit", "gone", "empty"],
)
def test_a5_any_one_file_can_be_damaged(cli, record, target, restore, pattern, harm):
    cli("backup", target), cli("hold", "place", record.label, "--reason", "Appeal")
    harm(min(target.glob(pattern)))
    copy = restore()
    assert content(copy, record) == b"Kept words" and held(copy) == [record.label]
    assert "one of the two copies" in doctor(cli)
    assert "copied again: 1" in cli("backups", "check", target).stdout and doctor(cli) == ""


@once
@pytest.mark.parametrize("member", ["format", "id", "installation", "roots", "checksum"])
def test_a2_a_changed_digit_in_the_label_is_survived_once_and_named_twice(
    cli, record, target, restore, member
):
    def change(file):
        label = json.loads(file.read_text())
        text = json.dumps(label[member])
        label[member] = json.loads(
            re.sub(r"\d", lambda digit: "32"[digit[0] == "3"], text, count=1)
        )
        file.write_text(json.dumps(label, indent=2))

    cli("backup", target)
    change(target / "target.json")
    assert content(restore(), record) == b"Kept words"
    change(target / "target.json.copy")
    assert "is missing or damaged" in restore(status=1).said
    assert "cannot be restored" in doctor(cli, 1)
    assert "Until now it could not be restored" in cli("backups", "check", target).stderr
    assert content(restore(), record) == b"Kept words" and len(cli.json("backups", "list")) == 1


@once
def test_a_shard_that_is_lost_twice_is_named_and_made_anew_without_what_was_destroyed(
    office, cli, record, target, restore
):
    gone = office.record(office.dossier())
    cli("backup", target), cli("destroy", gone.label, *EMERGENCY)
    for file in target.glob("keys/[0-9a-f]*"):
        flip_a_bit(file)
    assert "keys/" in restore(status=1).said and "cannot be restored" in doctor(cli, 1)
    assert "made anew" in cli("backups", "check", target).stderr
    copy = restore()
    assert content(copy, record) == b"Kept words" and state(copy, gone) == "destroyed"


@once
def test_a_keyring_without_its_heads_still_restores(cli, record, target, restore):
    cli("backup", target)
    for file in target.glob("keys/head*"):
        file.unlink()
    assert content(restore(), record) == b"Kept words"


@once
def test_a_restore_fills_the_gaps_of_one_target_from_another(
    office, cli, record, target, second, restore
):
    cli("backup", target), cli("backup", second)
    flip_a_bit(next(target.glob("blobs/??/*")))
    assert record.label in doctor(cli, 1)
    for file in target.glob("keys/[0-9a-f]*"):
        file.unlink()
    assert content(restore(), record) == b"Kept words"


@once
def test_a_backup_reads_what_it_wrote_with_the_key_file_as_it_is_now(
    office, cli, home, record, target
):
    cli("backups", "schedule", target, "--every-hours", 24)
    home.master_key.write_text("ab" * 32)  # While the server runs.
    office.catch_up()
    ((problems,),) = office.sql("SELECT problems FROM backup_targets")
    assert "This master key does not open the backup" in problems


@once
def test_a_backup_mends_a_rotten_file_that_it_copied_before(cli, record, target, restore):
    cli("backup", target)
    flip_a_bit(next(target.glob("blobs/??/*")))
    cli("backup", target)
    assert content(restore(), record) == b"Kept words"


@once
def test_a_destruction_while_the_doctor_reads_is_no_fault(office, cli, record, target, monkeypatch):
    def meanwhile(*arguments):
        monkeypatch.setattr(check_target, "sample_of", sample_of)
        office.destroy(record)
        return sample_of(*arguments)

    cli("backup", target)
    sample_of = check_target.sample_of
    monkeypatch.setattr(check_target, "sample_of", meanwhile)
    assert doctor(cli) == "" and state(cli, record) == "destroyed"


@once
def test_a_damaged_snapshot_fails_the_check_until_it_is_discarded(cli, record, target):
    first = cli.json("backup", target)["snapshot"]
    discard = ("backups", "discard", target, "--snapshot", first, "--reason", "Rotten", "--yes")
    assert "only snapshot" in cli.refused(*discard)
    cli("backup", target)
    for file in (target / "snapshots" / first).glob("contents*"):
        flip_a_bit(file)
    assert first in cli.refused("backups", "check", target)
    cli(*discard), cli("backups", "check", target)


def test_a_drill_runs_each_week_and_reports_on_the_home_page(
    office, site, cli, home, clock, record, target
):
    def home_page():
        office.catch_up()
        return site.visitor("chief").text("/")

    office.user("chief", "administrator")
    cli("backup", target)
    assert "worked: 1 file was read" in home_page() and not home.drill.exists()
    flip_a_bit(next(target.glob("blobs/??/*")))
    office.sql("UPDATE backup_targets SET made_at = 0")
    clock.advance(days=6)
    assert "2 Mar 2026, 12:00:00 worked" in home_page()
    clock.advance(days=1, minutes=1)
    assert "9 Mar 2026, 12:01:00 failed" in home_page()
    assert record.label in cli.refused("backups", "drill", target)
    cli("backups", "check", target)
    assert "the trial restore failed" in doctor(cli, 1)
    chief = site.visitor("chief")
    url = f"/backups/{cli.json('backups', 'list')[0]['id']}"
    assert "runs in the background" in text_of(chief.post(url, {"do": "drill"}))
    assert "worked" in home_page()
    chief.post("/backups", {"drill_days": "0"})
    clock.advance(days=60)
    assert "9 Mar 2026" in home_page()


@once
def test_a_drill_really_restores(cli, record, target, monkeypatch):
    cli("backup", target)
    monkeypatch.setattr(restoring, "load_tables", lambda *_: 1 / 0)
    assert "ZeroDivisionError" in cli.refused("backups", "drill", target)
