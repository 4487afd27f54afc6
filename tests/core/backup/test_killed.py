"""A destruction, a backup and a restore, each killed before every one of its steps."""

import shutil
from contextlib import ExitStack
from itertools import count

import pytest

from muniment.backup.check_target import examine_target
from muniment.sdk.testing._parts import Console
from muniment.storage.tombstones import Tombstone
from tests.support.backups import EMERGENCY
from tests.support.killing import killer
from tests.support.remains import index_terms, keyring_of, state_of

pytestmark = pytest.mark.long


@pytest.fixture(scope="module")
def kill():
    with killer() as run:
        yield run


@pytest.fixture
def survivor(office):
    return office.record(office.dossier(), b"Survivor")


def steps(engine):
    """The steps are the same on both engines, so PostgreSQL tries every sixth."""
    return count(0, 1 if engine == "sqlite" else 6)


def test_a_killed_destruction_is_finished_or_never_began(
    office, cli, home, engine, kill, survivor, target
):
    states, dossier = set(), office.dossier()
    for step in steps(engine):
        marked = office.record(dossier, b"zebrafink%dx" % step)
        office.catch_up()
        cli("backup", target)
        killed = kill(step, "--home", home.path, "destroy", marked.label, *EMERGENCY)
        cli("verify")
        office.catch_up()
        states.add(state := office.fresh(marked).state)
        if state == "destroyed":
            cli("destructions", "--pending")
            assert isinstance(keyring_of(target, home)[marked.key_id], Tombstone)
            assert office.installation.vault.fetch([marked.key_id]) == {}
            assert index_terms(home, f"zebrafink{step}x") == []
        else:
            assert office.content_of(marked) == b"zebrafink%dx" % step
        assert office.content_of(survivor) == b"Survivor"
        assert (
            len(office.blob_files())
            == len(list(target.glob("blobs/*/*")))
            == cli.json("verify")["files"]
        )
        if not killed:
            break
    assert step > 20 and states == {"final", "destroyed"}


@pytest.mark.sqlite_only
@pytest.mark.parametrize("backup", ["first", "later"])
def test_a_killed_backup_leaves_only_whole_snapshots(
    office, cli, home, kill, survivor, target, tmp_path, backup
):
    """Each try has one target and one file to copy, so that the number of steps stays the same."""
    dossier = office.dossier()
    if backup == "later":
        cli("backup", target)
    for step in count():
        if backup == "first":
            cli = Console(shutil.copytree(home.path, tmp_path / f"home{step}"))
            target = tmp_path / f"backup{step}"
        else:
            office.record(dossier, b"New")
        killed = kill(step, "--home", cli.home, "backup", target)
        if list(target.glob("snapshots/*[!t]")):
            snapshots = [path.name for path in target.glob("snapshots/*[!t]")]
            found = examine_target(target, home.master_key, snapshots, every_blob=True)
            assert not found.faults and not found.bad_blobs
            # The two copies of a head are written one after the other, and a kill can part them.
            assert set(found.worn) <= {"keys/head", "holds/head"} and len(found.worn) <= 1
            cli("backups", "check", target)
            assert survivor.key_id in keyring_of(target, home)
        else:
            assert backup == "first" and killed
        cli("backup", target)
        assert list(target.rglob("*.part")) == list(target.glob("blobs/incoming/*")) == []
        if not killed:
            break
    copy = Console(tmp_path / "copy")
    copy("restore", target, "--master-key", home.master_key)
    assert step > 15 and copy.json("verify")["files"] == cli.json("verify")["files"]


def test_a_killed_restore_is_no_installation_and_can_be_run_again(
    office, cli, home, engine, kill, survivor, target, tmp_path, request
):
    marked = office.record(office.dossier(), b"Zebrafink")
    cli("backup", target)
    office.destroy(marked)
    before = state_of(target)
    for step in steps(engine):
        with ExitStack() as stack:
            copy, command = (
                Console(tmp_path / f"copy{step}"),
                ["restore", target, "--master-key", home.master_key],
            )
            for option in ("--database", "--vault") if engine == "postgresql" else ():
                command += [
                    option,
                    stack.enter_context(request.getfixturevalue("postgresql").database()),
                ]
            killed = kill(step, "--home", copy.home, *command)
            if not (copy.home / "muniment.toml").exists():
                assert (
                    "installation" in (said := copy.refused("verify")) or "did not finish" in said
                )
                copy(*command)
            assert copy.json("verify")["files"] == 1
            assert copy.json("show", marked.label)["state"] == "destroyed"
        if not killed:
            break
    assert step > 20 and state_of(target) == before
