"""A real Dovecot on loopback, and a relay that loses the connection."""

import grp
import os
import pwd
import select
import shutil
import socket
import subprocess
import tempfile
import threading
from contextlib import contextmanager, suppress
from pathlib import Path

import pytest
import trustme
from imapclient import IMAPClient

from muniment_intake.sources import Mailbox
from tests.support.processes import accepts, free_port, wait_for

PASSWORD = "sécret of the mailbox"
_CONFIG = """
base_dir = {folder}/run
state_dir = {folder}/run
log_path = {folder}/log
protocols = imap
listen = 127.0.0.1
ssl = required
ssl_cert = <{folder}/server.pem
ssl_key = <{folder}/server.pem
auth_failure_delay = 0
default_internal_user = {user}
default_login_user = {user}
default_internal_group = {group}
mail_location = maildir:{folder}/mail/%u
passdb {{
  driver = passwd-file
  args = {folder}/users
}}
userdb {{
  driver = static
  args = uid={user} gid={group} home={folder}/mail/%u
}}
service anvil {{
  chroot =
  unix_listener anvil-auth-penalty {{
    mode = 0
  }}
}}
service imap-login {{
  chroot =
  inet_listener imap {{
    port = {plain}
  }}
  inet_listener imaps {{
    port = {secure}
  }}
}}
"""


class Server:
    def __init__(self, authority):
        self.plain, self.secure, self._users = free_port(), free_port(), iter(range(50))
        self.authority = authority.cert_pem.bytes().decode()

    def mailbox(self):
        """An empty one."""
        route = {"host": "127.0.0.1", "port": self.secure, "certificate": self.authority}
        name = f"user{next(self._users)}"
        return Mailbox(name="Post", username=name, password=PASSWORD, folder="Póst", **route)

    @contextmanager
    def client(self, mailbox):
        with IMAPClient("127.0.0.1", self.secure, ssl_context=mailbox.tls(), timeout=20) as client:
            client.plain_login(mailbox.username, PASSWORD)
            if not client.folder_exists(mailbox.folder):
                client.create_folder(mailbox.folder)
            yield client

    def deliver(self, mailbox, *messages):
        with self.client(mailbox) as client:
            for message in messages:
                client.append(mailbox.folder, message)


@contextmanager
def imap_server():
    if not (program := shutil.which("dovecot", path="/usr/sbin:/usr/local/sbin")):
        pytest.skip("Dovecot is not installed (Debian: dovecot-imapd)")
    user = pwd.getpwnam("nobody") if os.geteuid() == 0 else pwd.getpwuid(os.geteuid())
    server = Server(authority := trustme.CA())
    with tempfile.TemporaryDirectory(prefix="imap-") as folder:
        shutil.chown(folder, user.pw_uid)
        pem = authority.issue_cert("127.0.0.1").private_key_and_cert_chain_pem
        pem.write_to_path(Path(folder, "server.pem"))
        Path(folder, "users").write_text(
            "".join(f"user{n}:{{PLAIN}}{PASSWORD}\n" for n in range(50))
        )
        names = {"user": user.pw_name, "group": grp.getgrgid(user.pw_gid).gr_name}
        text = _CONFIG.format(folder=folder, plain=server.plain, secure=server.secure, **names)
        Path(folder, "conf").write_text(text)
        as_user = {"user": user.pw_uid, "group": user.pw_gid} if os.geteuid() == 0 else {}
        with subprocess.Popen(
            [program, "-F", "-c", f"{folder}/conf"], cwd=folder, **as_user
        ) as process:
            try:
                wait_for(lambda: accepts(server.secure), 20)
                yield server
            finally:
                process.terminate()


class Relay:
    """Passes bytes on, and hangs up once the server has sent `allowed` of them."""

    def __init__(self, port):
        self._listener, self._to = socket.create_server(("127.0.0.1", 0)), port
        self.port, self.allowed = self._listener.getsockname()[1], 10**9
        threading.Thread(target=self._serve, daemon=True).start()

    def _serve(self):
        with suppress(OSError):
            while True:
                with (
                    self._listener.accept()[0] as near,
                    socket.create_connection(("127.0.0.1", self._to)) as far,
                ):
                    self._pass(near, far)

    def _pass(self, near, far):
        left = self.allowed
        with suppress(OSError):
            while left > 0 and (ready := select.select([near, far], [], [], 20)[0]):
                if not (data := ready[0].recv(4096)):
                    return
                left -= len(data) * (ready[0] is far)
                (near if ready[0] is far else far).sendall(data)

    def close(self):
        self._listener.shutdown(socket.SHUT_RDWR)
        self._listener.close()
