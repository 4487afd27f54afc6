import subprocess
import sys

import pytest

from muniment.base.errors import SetupError
from muniment.kernel.installation import Installation
from tests.support.office import Office

KILLED_AFTER = """
import os, signal, sys
from muniment.cli.main import root
from muniment.storage import master_key_rotation as rotation
from muniment.storage.vault import Vault
owner = rotation if sys.argv[1] == "write_durably" else Vault
step = getattr(owner, sys.argv[1])
setattr(owner, sys.argv[1], lambda *given: (step(*given), os.kill(os.getpid(), signal.SIGKILL)))
root(["--home", sys.argv[2], "keys", "rotate"])
"""


def content_after_restart(home, record):
    with Installation.open(home) as installation:
        return Office(installation).content_of(record)


@pytest.mark.requirement("ASVS-7.3")
def test_the_old_master_key_no_longer_opens_anything(office, home, cli):
    record, old = office.record(office.dossier(), b"Kept"), home.master_key.read_bytes()
    cli("keys", "rotate")
    assert content_after_restart(home, record) == office.content_of(record) == b"Kept"
    assert home.master_key.stat().st_mode & 0o077 == 0
    assert len(office.events("installation.master_key_replaced")) == 1
    home.master_key.write_bytes(old)
    with pytest.raises(SetupError, match="has been replaced"):
        content_after_restart(home, record)


@pytest.mark.parametrize("step", ["admit_master", "write_durably"])
def test_a_killed_rotation_loses_nothing_and_is_reported(office, home, cli, step):
    record = office.record(office.dossier(), b"Kept")
    killed = subprocess.run([sys.executable, "-c", KILLED_AFTER, step, home.path], check=False)
    assert killed.returncode == -9
    assert content_after_restart(home, record) == b"Kept"
    assert "keys rotate" in cli("verify", status=1).output
    cli("keys", "rotate")
    cli("verify")
    assert content_after_restart(home, record) == b"Kept"
