"""`muniment doctor` and `muniment upgrade`."""

import shutil
from contextlib import contextmanager

import pytest

from muniment.mail.settings import save_mail_settings
from muniment.sdk.testing._parts import Console
from muniment.storage.migrate import MAIN_HISTORY
from tests.support.servers.smtp import mail_server

once = pytest.mark.sqlite_only
LATER = f"""
import sqlalchemy as sa
from alembic import op
revision, down_revision = "9000", "{MAIN_HISTORY.newest}"
def upgrade():
    op.create_table("later", sa.Column("id", sa.Integer, primary_key=True))
"""


def unwell(cli, status):
    found = [one for one in cli.json("doctor", status=status) if one["verdict"] != "ok"]
    assert all(one["mend"] for one in found)
    return {one["part"]: one["verdict"] for one in found}


def test_the_doctor_finds_a_sound_installation_sound(office, cli, tmp_path):
    office.record(office.dossier())
    assert unwell(cli, 0).items() >= {"mail": "warning", "backups": "warning"}.items()
    cli("backup", tmp_path / "backup")
    with mail_server() as inbox:
        save_mail_settings(office.operator, inbox.settings)
        verdicts = {one["part"]: one["verdict"] for one in cli.json("doctor")}
    parts = ("database", "vault", "keys", "blob store", "mail", "backups", "plugins")
    assert (
        {verdicts[part] for part in parts} == {"ok"} and "OCR" in verdicts and inbox.messages == []
    )
    assert unwell(cli, 1)["mail"] == "fault"


@once
def test_the_doctor_names_what_is_missing_and_how_to_mend_it(
    office, cli, home, tmp_path, monkeypatch
):
    record = office.record(office.dossier())
    cli("backup", tmp_path / "backup")
    shutil.rmtree(tmp_path / "backup")
    office.blob_files()[0].unlink()
    office.installation.vault.delete([record.key_id])
    monkeypatch.setenv("PATH", "")
    expected = {"blob store": "fault", "keys": "fault", "backups": "warning", "OCR": "warning"}
    assert unwell(cli, 1).items() >= expected.items()
    home.vault_file.rename(tmp_path / "vault")
    assert unwell(cli, 1) == {"vault": "fault"}
    home.master_key.unlink()
    assert unwell(cli, 1) == {"vault": "fault", "keys": "fault"}


@contextmanager
def newer_version(tmp_path, more=""):
    folder, own = (
        shutil.copytree(MAIN_HISTORY.folder, tmp_path / "newer", dirs_exist_ok=True),
        MAIN_HISTORY.folder,
    )
    (folder / "9000_later.py").write_text(LATER + more)
    object.__setattr__(MAIN_HISTORY, "folder", folder)
    try:
        yield
    finally:
        object.__setattr__(MAIN_HISTORY, "folder", own)


def test_an_upgrade_leaves_a_backup_that_the_older_version_restores(office, cli, home, tmp_path):
    record = office.record(office.dossier(), b"Before")
    with newer_version(tmp_path, "    op.execute('SELEKT')\n"):
        assert "was taken back" in cli.refused("upgrade")
    cli("verify")
    with newer_version(tmp_path):
        assert "muniment upgrade" in cli.refused("show", record.label)
        assert "not empty" in cli.refused("upgrade", "--backup", tmp_path / "newer")
        backup = cli.json("upgrade")["backup"]
        cli("verify")
    for command in (["show", record.label], ["upgrade"], ["serve"]):
        assert "written by a newer version" in cli.refused(*command)
    copy = Console(tmp_path / "copy")
    copy("restore", backup, "--master-key", home.master_key)
    copy("verify")
    assert copy("get", record.label, "--output", "-").stdout == "Before"
