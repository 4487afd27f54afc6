"""The master key: a file that is in no database and wraps nothing but the root key."""

import os
from pathlib import Path

from muniment.base.errors import SetupError
from muniment.base.ids import NO_ID
from muniment.storage.disk import write_durably
from muniment.storage.encryption import KEY_BYTES, Key


def master_key_text(secret: bytes) -> bytes:
    return f"{secret.hex()}\n".encode()


def create_master_key(path: Path, like: Key | None = None) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    write_durably(path, master_key_text(like.secret if like else os.urandom(KEY_BYTES)))


def read_master_key(path: Path) -> Key:
    try:
        with path.open("rb") as file:
            text = file.read(1024)
    except FileNotFoundError:
        raise SetupError(
            "The master key %(path)s is missing. Nothing can be read without it: put your safe "
            "copy there, or name its place in MUNIMENT_MASTER_KEY_FILE.",
            path=path,
        ) from None
    except OSError as error:
        raise SetupError(
            "Cannot read the master key %(path)s: %(cause)s.", path=path, cause=error.strerror
        ) from None
    # A copy that went through a password manager or Notepad may have gained a byte-order mark.
    encoding = "utf-16" if text[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig"
    try:
        secret = bytes.fromhex(text.decode(encoding))
    except ValueError:
        secret = b""
    if len(secret) != KEY_BYTES:
        raise SetupError(
            "%(path)s is not a master key: it should hold 64 hexadecimal digits.", path=path
        )
    return Key(NO_ID, secret)
