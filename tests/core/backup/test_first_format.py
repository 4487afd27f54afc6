"""What release 0.1.0 stored: it opens, a destruction reaches it, and it converts safely."""

import errno
import json
import os
import shutil
import sqlite3
import subprocess
import sys
from contextlib import closing
from itertools import count
from types import SimpleNamespace
from unittest.mock import Mock

import pytest

from muniment.sdk.testing._parts import Console
from tests.support.backups import EMERGENCY, content, doctor, flip_a_bit, held, state
from tests.support.catalogues import ROOT
from tests.support.killing import killer
from tests.support.promises.release import RELEASES, unpack
from tests.support.remains import files_with

RELEASE_COMMIT = "8ab03203421952a919e1df3b0a9d2066e3faa900"


def stored(folder):
    """The home and the backup of 0.1.0, as if they had always been in this folder."""
    unpack(RELEASES / "0.1.0.tar.xz", folder)
    with closing(sqlite3.connect(folder / "home" / "main.sqlite")) as db, db:
        db.execute("UPDATE backup_targets SET path = ?", [str(folder / "backup")])
        # Their outside services are not here, which `doctor` would call a fault.
        db.execute("UPDATE plugins SET enabled = 0 WHERE name IN ('directory', 'vaccination')")
        reference, file_id = db.execute(
            "SELECT reference, files.id FROM items JOIN files ON record_id = items.id "
            "WHERE dossier_id NOT IN (SELECT item_id FROM held_items) ORDER BY reference"
        ).fetchone()
    record = SimpleNamespace(label=reference, blob=f"{file_id:016x}".encode())
    return Console(folder / "home"), folder / "backup", record


def restored(cli, target, name, *options):
    copy = Console(cli.home.with_name(name))
    copy("restore", target, "--master-key", cli.home / "master.key", *options)
    return copy


def format_of(target):
    return json.loads((target / "target.json").read_text())["format"]


def test_a_destruction_made_today_reaches_every_snapshot_of_the_old_backup(tmp_path):
    cli, target, record = stored(tmp_path)
    cli("upgrade", "--no-backup")
    assert content(restored(cli, target, "before"), record) and files_with(record.blob, target)
    assert cli.json("destroy", record.label, *EMERGENCY)["complete"]
    assert format_of(target) == "muniment-backup-2" and not (target / "keyring").exists()
    assert files_with(record.blob, target) == [] and "paused" not in doctor(cli)
    snapshots = [one["snapshot"] for one in cli.json("backups", "snapshots", target)]
    flip_a_bit(target / "snapshots" / snapshots[0] / "tables")
    for snapshot in snapshots:
        copy = restored(cli, target, snapshot, "--snapshot", snapshot)
        assert state(copy, record) == "destroyed" and held(copy) == held(cli) != []
        copy("verify")
    assert len(snapshots) == 2


def test_a_copy_of_the_old_backup_can_take_over_and_its_original_then_cannot_upgrade_into_it(
    tmp_path,
):
    cli, target, record = stored(tmp_path)
    live = restored(cli, target, "live")
    assert format_of(target) == "muniment-backup-1"
    # The backup was made in another folder, and format 1 cannot tell a move from a copy.
    live("backups", "forget", *live.json("take-over")["absent"], "--reason", "Moved")
    assert live.json("destroy", record.label, *EMERGENCY)["complete"]
    assert "has taken over" in cli.refused("upgrade")
    cli("upgrade", "--backup", tmp_path / "another")
    assert record.label in doctor(cli, 1) and content(cli, record)


@pytest.mark.parametrize("file", ["keyring", "target.json"])
def test_a_damaged_old_backup_is_named_and_mended(tmp_path, file):
    cli, target, record = stored(tmp_path)
    cli("upgrade", "--no-backup")
    assert "has the first format" in doctor(cli) or "of the last week" in doctor(cli)
    flip_a_bit(target / file, 0.8)
    assert "cannot be restored" in doctor(cli, 1)
    cli("backups", "check", target)
    assert content(restored(cli, target, "copy"), record) == content(cli, record)


@pytest.mark.long
def test_a_conversion_that_is_killed_at_any_step_loses_nothing(tmp_path):
    with killer() as kill:
        for step in count(0, 3):
            cli, target, record = stored(tmp_path / str(step))
            cli("upgrade", "--no-backup")
            killed = kill(step, "--home", cli.home, "backups", "check", target)
            assert content(restored(cli, target, "copy"), record)
            assert cli.json("destroy", record.label, *EMERGENCY)["complete"]
            assert state(restored(cli, target, "later"), record) == "destroyed"
            assert not (target / "keyring").exists()
            shutil.rmtree(tmp_path / str(step))
            if not killed:
                break
    assert step > 30


@pytest.fixture(scope="module")
def first_release(tmp_path_factory):
    """`first_release(home, *arguments)` runs the real 0.1.0, from this repository's history."""
    folder = tmp_path_factory.mktemp("first-release")
    export = ["git", "archive", "-o", folder / "source.tar", RELEASE_COMMIT, "core", "plugins"]
    if not shutil.which("git") or subprocess.run(export, cwd=ROOT, capture_output=True).returncode:
        pytest.skip("needs git, and a clone that has the commit of release 0.1.0")
    unpack(folder / "source.tar", folder)
    path = os.pathsep.join(map(str, [folder / "core", *folder.glob("plugins/*")]))

    def run(home, *arguments):
        main = "from muniment.cli.main import main; main()"
        command = [sys.executable, "-c", main, "--home", home, *arguments]
        environment = os.environ | {"PYTHONPATH": path}
        return subprocess.run(command, env=environment, capture_output=True, text=True)

    return run


@pytest.mark.long
@pytest.mark.parametrize("place", ["backup", "new"])
def test_the_first_release_restores_the_snapshot_of_the_upgrade(first_release, tmp_path, place):
    cli, _, record = stored(tmp_path)
    target, key = tmp_path / place, cli.home / "master.key"
    cli("upgrade", "--backup", target), cli("show", record.label)
    assert place == "new" or cli.json("upgrade")["snapshot"] is None
    assert first_release(tmp_path / "back", "restore", target, "--master-key", key).returncode == 0
    assert "No faults" in first_release(tmp_path / "back", "verify").stdout
    assert cli.json("destroy", record.label, *EMERGENCY)["complete"]
    refused = first_release(tmp_path / "late", "restore", target, "--master-key", key)
    assert "from a newer version" in refused.stderr


@pytest.mark.long
def test_a11_a_hold_in_a_newer_snapshot_of_the_first_release_comes_back(first_release, tmp_path):
    cli, target, record = stored(tmp_path)
    old = json.loads(first_release(cli.home, "backup", target, "--json").stdout)["snapshot"]
    first_release(cli.home, "hold", "place", record.label, "--reason", "Appeal")
    first_release(cli.home, "backup", target)
    assert record.label in held(restored(cli, target, "copy", "--snapshot", old))
    options = ("--snapshot", old, "--master-key", cli.home / "master.key")
    first_release(tmp_path / "old-copy", "restore", target, *options)
    (copy := Console(tmp_path / "old-copy"))("upgrade")
    assert copy.json("take-over")["holds_restored"] == [record.label]


def test_a13_an_upgrade_that_cannot_write_beside_the_home_leaves_its_snapshot_in_it(
    tmp_path, monkeypatch
):
    cli, _, record = stored(tmp_path)
    with closing(sqlite3.connect(cli.home / "main.sqlite")) as db, db:
        db.execute("DELETE FROM backup_targets")
    may = os.access  # Root may write anywhere, so no mode would show it.
    monkeypatch.setattr(os, "access", lambda path, mode: path != tmp_path and may(path, mode))
    assert "Make a real backup too" in cli("upgrade").stderr
    assert "no backup outside the home" in doctor(cli)
    assert cli.json("destroy", record.label, *EMERGENCY)["complete"]
    assert state(restored(cli, cli.home / "upgrade-backup", "copy"), record) == "destroyed"


def test_nothing_is_migrated_if_the_backup_cannot_be_written(tmp_path, monkeypatch):
    cli, _, _ = stored(tmp_path)
    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", Mock(side_effect=OSError(errno.EROFS, "Read-only file system")))
        assert "nothing was upgraded" in cli.refused("upgrade")
    assert "muniment upgrade" in cli.refused("verify")


def test_a13_the_unit_does_not_hide_the_password_file_that_the_manual_advises():
    unit = (ROOT / "docs" / "examples" / "muniment.service").read_text().splitlines()
    (setting,) = (line.partition("=")[2] for line in unit if "PGPASSFILE=" in line)
    assert setting.startswith("PGPASSFILE=/var/lib/muniment/") and "StateDirectory=muniment" in unit
    manual = (ROOT / "docs" / "operations.md").read_text()
    assert setting in manual and "~/.pgpass" not in manual
