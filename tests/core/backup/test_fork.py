"""`restore --fork` makes a test installation that its original never notices."""

import json
import shutil

import pytest

from muniment.mail.settings import save_mail_settings
from muniment.sdk.testing._parts import Console
from tests.support.backups import EMERGENCY, content, doctor, held, office_at, state
from tests.support.disposal import DESTROY, Desk
from tests.support.remains import state_of
from tests.support.servers.smtp import mail_server
from tests.support.web import Site

once = pytest.mark.sqlite_only


def identity(cli):
    checkpoint = json.loads((cli.home / "checkpoint.json").read_text())
    return [
        checkpoint["installation"],
        checkpoint["public_key"],
        (cli.home / "master.key").read_text(),
    ]


def test_it_has_all_the_data_and_nothing_of_its_originals_identity(
    office, cli, record, target, restore, config
):
    office.user("reader", read=record)
    cli("backup", target), cli("hold", "place", office.dossier().label, "--reason", "Lost")
    cli("hold", "place", record.label, "--reason", "Appeal")
    stores = ("--database", config.database, "--vault", config.vault) if config.vault else ()
    before, fork = state_of(target), restore("--fork", *stores)
    assert not set(identity(fork)) & set(identity(cli)) and fork.json("backups", "list") == []
    assert content(fork, record) == b"Kept words" and held(fork) == [record.label]
    fork("work", "--until-idle"), fork("verify")
    assert fork.json("search", "kept", "--as", "reader")["total"] == 1
    fork("hold", "release", record.label, "--reason", "A test")
    assert fork.json("destroy", record.label, *EMERGENCY)["complete"]
    fork("keys", "rotate")
    assert "another installation's backup" in fork.refused("backup", target)
    assert "cannot take over" in fork.refused("take-over")
    assert "does not open" in restore(key=fork.home / "master.key", status=1).said
    assert state_of(target) == before and doctor(cli) == ""
    assert content(restore(), record) == b"Kept words"


@once
def test_it_sends_nothing_says_what_it_is_and_carries_out_its_own_lists(
    office, cli, clock, target, restore
):
    (desk := Desk(office, clock)).reviewed({(dossier := desk.due()): DESTROY})
    with mail_server() as inbox:
        save_mail_settings(office.operator, inbox.settings)
        cli("backup", target)
        fork = restore("--fork", clock=clock)
        assert "sends and fetches nothing" in fork.refused(
            "export", dossier.label, "--mail-to", "a@example.org"
        )
        fork("disposal", "approve", 1, "--as", "approver")
        clock.advance(days=8)
        fork("work", "--until-idle")
        assert inbox.messages == [] and state(fork, dossier) == "destroyed"
    with office_at(fork, clock) as there, Site(there) as site:
        assert "This is a test installation" in site.visitor("author").text("/")
    assert state(restore(), dossier) == "closed"


@once
def test_it_can_have_backups_and_forks_of_its_own(
    office, cli, record, target, second, restore, tmp_path
):
    office.user("reader", read=record)
    cli("backup", target)
    fork = restore("--fork")
    fork("backup", second)
    for options in ((), ("--fork",)):
        again = restore(*options, source=second, key=fork.home / "master.key")
        again("verify"), again("show", record.label, "--as", "reader")
        again("audit", "export", "--output", log := tmp_path / f"{again.home.name}.jsonl")
        again("audit", "check", log, "--public-key", identity(again)[1])
    (fork.home / "vault.sqlite").unlink()
    fork("keys", "rebuild"), fork("verify")
    again = restore(source=second, key=fork.home / "master.key")
    assert "now the test installation" in again("take-over").stdout
    assert "sends and fetches nothing" in doctor(again)


@once
def test_it_never_shares_the_originals_master_key_file(cli, home, record, target, tmp_path):
    cli("backup", target)
    (tmp_path / "test").mkdir()
    key = shutil.copy(home.master_key, tmp_path / "test")
    said = Console(tmp_path / "test").refused("restore", target, "--master-key", key, "--fork")
    assert "is the original's" in said
