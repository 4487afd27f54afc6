"""OpenSSH's own SFTP server on loopback."""

import getpass
import os
import shutil
import subprocess
from contextlib import contextmanager
from pathlib import Path
from types import SimpleNamespace

import pytest

from muniment_vaccination.delivery.sftp import Server
from tests.support.processes import free_port, wait_for


def new_key(path):
    subprocess.run(["ssh-keygen", "-q", "-t", "ed25519", "-N", "", "-f", path], check=True)
    return path.with_suffix(".pub").read_text()


@contextmanager
def sftp_server(folder):
    """Yields its `settings`, its `inbox`, and the file of `authorized` keys."""
    if not (program := shutil.which("sshd", path=f"{os.environ['PATH']}:/usr/sbin")):
        pytest.skip("sshd is not installed (Debian: openssh-server)")
    if os.geteuid() == 0:
        Path("/run/sshd").mkdir(exist_ok=True)
    (inbox := folder / "inbox").mkdir(parents=True)
    host_key, port, log = new_key(folder / "host"), free_port(), folder / "log"
    (folder / "config").write_text(
        f"ListenAddress 127.0.0.1:{port}\nHostKey {folder}/host\nPidFile none\nStrictModes no\n"
        f"AuthorizedKeysFile {folder}/authorized\nPasswordAuthentication no\nUsePAM no\n"
        "Subsystem sftp internal-sftp\nForceCommand internal-sftp\nDisableForwarding yes\n"
    )
    log.touch()
    with subprocess.Popen([program, "-D", "-f", folder / "config", "-E", log]) as process:
        try:
            wait_for(lambda: "listening" in log.read_text() or process.poll() is not None)
            assert process.poll() is None, log.read_text()
            settings = Server("127.0.0.1", port, getpass.getuser(), str(inbox), host_key)
            yield SimpleNamespace(settings=settings, inbox=inbox, authorized=folder / "authorized")
        finally:
            process.terminate()
