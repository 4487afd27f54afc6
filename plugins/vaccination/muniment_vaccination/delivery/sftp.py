"""Putting files on an SFTP server whose host key is pinned."""

import io
import logging
import re
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import PurePosixPath

from cryptography.exceptions import UnsupportedAlgorithm
from cryptography.hazmat.primitives import serialization
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey

from muniment.sdk import Conflict, Invalid

SECONDS = 30
_HOST_KEY = re.compile(r"(?:^|\s)((?:ssh|ecdsa)-[\w-]+ [A-Za-z0-9+/=]+)")
_PUBLIC = (serialization.Encoding.OpenSSH, serialization.PublicFormat.OpenSSH)


@dataclass(frozen=True)
class Server:
    host: str = ""
    port: int = 22
    user: str = ""
    folder: str = ""
    host_key: str = ""
    password: str = field(default="", repr=False)
    """Tried if our key is not taken."""
    private_key: str = field(default="", repr=False)

    @property
    def public_key(self) -> str:
        """Ours, for the server's `authorized_keys`."""
        if not self.private_key:
            return ""
        key = serialization.load_ssh_private_key(self.private_key.encode(), None)
        return key.public_key().public_bytes(*_PUBLIC).decode()


def checked_server(wanted: Server, before: Server, needed: bool) -> Server:
    """It gets a key pair of its own, which then stays."""
    if not (needed or wanted.host):
        return Server(private_key=before.private_key)
    if not re.fullmatch(r"[A-Za-z0-9.:-]{1,253}", wanted.host):
        raise Invalid("Enter the server's name.", field="host")
    if not 1 <= wanted.port <= 65_535:
        raise Invalid("Enter a whole number from 1 to %(most)s.", field="port", most=65_535)
    if not wanted.user:
        raise Invalid("Enter a name.", field="user")
    host_key = match[1] if (match := _HOST_KEY.search(wanted.host_key)) else ""
    try:
        serialization.load_ssh_public_key(host_key.encode())
    except (ValueError, UnsupportedAlgorithm):
        raise Invalid(
            "Paste the server's public key, such as “ssh-ed25519 AAAA…”.", field="host_key"
        ) from None
    private_key = before.private_key or (
        Ed25519PrivateKey.generate()
        .private_bytes(
            serialization.Encoding.PEM,
            serialization.PrivateFormat.OpenSSH,
            serialization.NoEncryption(),
        )
        .decode()
    )
    password = wanted.password or (before.password if before.host_key == host_key else "")
    return replace(wanted, host_key=host_key, private_key=private_key, password=password)


def put(
    server: Server, files: Mapping[str, bytes], before_handing_over: Callable[[], None]
) -> None:
    """Each appears whole under its name, or not at all."""
    import paramiko

    logging.getLogger("paramiko").setLevel(logging.CRITICAL)
    name = server.host if server.port == 22 else f"[{server.host}]:{server.port}"
    pinned = paramiko.hostkeys.HostKeyEntry.from_line(f"{name} {server.host_key}")
    with paramiko.SSHClient() as client:
        client.get_host_keys().add(name, pinned.key.get_name(), pinned.key)
        try:
            client.connect(
                server.host,
                server.port,
                server.user,
                server.password or None,
                paramiko.Ed25519Key.from_private_key(io.StringIO(server.private_key)),
                allow_agent=False,
                look_for_keys=False,
                **dict.fromkeys(
                    ("timeout", "banner_timeout", "auth_timeout", "channel_timeout"), SECONDS
                ),
            )
            sftp = client.open_sftp()
            sftp.get_channel().settimeout(SECONDS)
            before_handing_over()
            for file, content in files.items():
                final = str(PurePosixPath(server.folder, file))
                sftp.putfo(
                    io.BytesIO(content), draft := str(PurePosixPath(server.folder, f".{file}.part"))
                )
                with suppress(FileNotFoundError):
                    sftp.remove(final)
                sftp.rename(draft, final)
        except paramiko.BadHostKeyException:
            raise Conflict(
                "The SFTP server's key is not the one that is pinned, so nothing was sent."
            ) from None
        except paramiko.AuthenticationException:
            raise Conflict("The SFTP server refused the sign-in.") from None
        except (FileNotFoundError, PermissionError):
            raise Conflict(
                "The folder on the SFTP server is missing, or cannot be written to."
            ) from None
        except (OSError, EOFError, paramiko.SSHException):
            raise Conflict("The SFTP server did not answer, or broke off.") from None
