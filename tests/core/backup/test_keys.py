"""Replacing the master key while a disk is away, and making a lost vault anew."""

import shutil

import psycopg
import pytest

from muniment.access.account_store import AccountKind, find_account, rename_account
from muniment.kernel.unit_of_work import changing
from muniment.records.metadata.fields import Field
from tests.support.backups import EMERGENCY, content, doctor, state, unplugged
from tests.support.remains import keyring_of

once = pytest.mark.sqlite_only


@once
def test_a4_a_rotation_says_which_backup_needs_the_old_key_and_keeps_that(
    cli, home, record, target, second, restore, tmp_path
):
    cli("backup", target), cli("backup", second)
    safe = shutil.copy(home.master_key, tmp_path / "safe.key")
    with unplugged(second) as away:
        for _ in range(2):
            said = cli("keys", "rotate").stderr
            assert (
                f"{second} opens with an earlier key only" in said and "Keep your safe copy" in said
            )
        cli("work", "--until-idle")
        assert "opens with an earlier master key only" in doctor(cli)
        assert safe.read_text() in [key.read_text() for key in home.path.glob("master.key.old-*")]
        assert content(restore(source=away, key=safe), record) == b"Kept words"
    assert "does not open the backup" in doctor(cli, 1)
    cli("work", "--until-idle")
    assert doctor(cli) == "" and not list(home.path.glob("master.key.old-*"))
    assert "Every known backup opens with the new key" in cli("keys", "rotate").stderr
    assert content(restore(source=second), record) == b"Kept words"


@once
def test_a_take_over_with_an_older_key_says_that_the_newer_one_stops_working(
    cli, home, record, target, second, restore, tmp_path
):
    cli("backup", target), cli("backup", second)
    safe = shutil.copy(home.master_key, tmp_path / "safe.key")
    with unplugged(second):
        cli("keys", "rotate")
    said = restore(source=second, key=safe)("take-over").stdout
    assert f"{target}: from now on it opens with this home's master key" in said
    assert f"{second}: from now on" not in said


@once
def test_a_restored_installation_asks_for_no_earlier_key_if_there_was_none(
    cli, record, target, second, restore
):
    cli("backup", second), cli("backup", target)
    with unplugged(second):
        (live := restore())("take-over")
        assert "is not there" in doctor(live) and "earlier master key" not in doctor(live)


def lose_vault(office, home):
    office.installation.close()
    if address := home.read_config().vault:
        with psycopg.connect(address) as connection:
            connection.execute("DROP TABLE keys, tokens, root, vault_version")
    else:
        home.vault_file.unlink()


def test_a8_a_lost_vault_is_rebuilt_and_the_database_keeps_what_came_after_the_backup(
    office, cli, home, record, target
):
    gone, clerk = office.record(office.dossier()), office.user("clerk", read=record)
    cli("backup", target)
    with changing(office.operator) as work:
        rename_account(work, find_account(work, AccountKind.USER, clerk.name), "renamed")
    cli("hold", "place", record.label, "--reason", "After the backup")
    cli("destroy", gone.label, *EMERGENCY)
    lose_vault(office, home)
    assert "muniment keys rebuild" in cli("doctor", status=1).stdout
    cli("keys", "rebuild")
    assert content(cli, record) == b"Kept words" and state(cli, gone) == "destroyed"
    assert cli.json("hold", "list")[0]["reason"] == "After the backup"
    cli("show", record.label, "--as", "renamed"), cli("verify"), cli("backup", target)


@once
def test_it_never_takes_back_a_destroyed_key_from_a_disk_that_was_away(
    office, cli, home, record, target
):
    cli("backup", target)
    with unplugged(target):
        cli("destroy", record.label, *EMERGENCY)
    assert keyring_of(target, home)[record.key_id].wrapped
    lose_vault(office, home)
    assert record.label in cli.refused("keys", "rebuild")  # Its stub's key was in no backup.
    assert office.installation.vault.present([record.key_id]) == set()


@once
def test_what_was_made_after_the_last_backup_is_named_and_stops_nothing_else(
    office, cli, home, record, target, second
):
    cli("backup", target), cli("backup", second)
    late = office.record(office.dossier())
    office.user("newcomer"), office.type(Field(label="Name"))
    lose_vault(office, home)
    with unplugged(second):
        said = cli.refused("keys", "rebuild")
        assert late.label in said and "unusable: 1" in said and "--give-up" in said
    said = cli.refused("keys", "rebuild")
    assert late.label in said and "Users and groups that are removed: 1" in said
    cli("users", "add", "newcomer", "--role", "reader"), cli("work", "--until-idle")
    assert late.label in cli.refused("backup", target) and content(cli, record) == b"Kept words"
    cli("destroy", "D-2026-000002", *EMERGENCY), cli("backup", target), cli("verify")


@once
def test_a_rebuild_waits_for_a_disk_that_takes_turns_at_the_same_place(
    office, cli, home, record, target
):
    cli("backup", target)
    late, _ = office.record(office.dossier(), b"Late"), office.user("anna")
    first = target.rename(target.with_name("first"))
    cli("backup", target, "--new")
    other = target.rename(target.with_name("other"))
    first.rename(target), lose_vault(office, home)
    assert "Destroy nothing yet" in cli.refused("keys", "rebuild")
    target.rename(first), other.rename(target), cli("keys", "rebuild")
    assert content(cli, late) == b"Late" and "anna" in cli("users", "list").stdout


@once
def test_a_rebuild_refuses_a_wrong_backup_and_leaves_a_damaged_vault_alone(
    office, cli, home, record, target, second, restore
):
    cli("backup", target)
    (fork := restore("--fork"))("backup", second)
    office.installation.close()
    home.vault_file.write_bytes(b"Not a database" * 100)
    assert "does not open the backup" in cli.refused("keys", "rebuild", second)
    assert f"Move {home.vault_file} away" in cli.refused("keys", "rebuild")
    home.vault_file.unlink()
    moved = target.rename(target.with_name("moved"))
    assert "Name its folder" in cli.refused("keys", "rebuild") and not home.vault_file.exists()
    cli("keys", "rebuild", moved), cli("verify")
    shutil.copy(home.master_key, fork.home), (fork.home / "vault.sqlite").unlink()
    assert "another installation's backup" in fork.refused("keys", "rebuild", moved)


@once
def test_a_rebuild_stops_asking_for_disks_that_it_has_read(office, cli, home, target):
    cli("backup", target)
    first = target.rename(target.with_name("first"))
    cli("backup", target, "--new")
    lost = office.record(office.dossier())
    lose_vault(office, home)
    assert "Destroy nothing yet" in cli.refused("keys", "rebuild")
    target.rename(target.with_name("other")), first.rename(target)
    said = cli.refused("keys", "rebuild")
    assert lost.label in said and "File these again" in said and "Connect" not in said
    assert not home.rebuild_notes.exists()
