"""Checking the stored files and a backup, and mending each from the other."""

import pytest

from tests.support.backups import EMERGENCY, content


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


@pytest.mark.sqlite_only
def test_a_check_does_not_put_back_what_another_installation_destroyed(
    office, cli, target, restore
):
    file = office.file_of(record := office.record(office.dossier()))
    cli("backup", target)
    other = restore()
    assert "no backup is scheduled" in other("take-over").stderr
    other("destroy", record.label, *EMERGENCY)
    assert record.label in cli.refused("backups", "check", target)
    assert not list(target.rglob(f"{file.id:016x}"))
