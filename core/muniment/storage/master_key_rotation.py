"""Replacing the master key. Whichever step is the last to finish, the key file opens the vault."""

import glob
import secrets
from pathlib import Path

from muniment.storage.disk import disk_errors, write_durably
from muniment.storage.encryption import Key
from muniment.storage.master_key import master_key_text, read_master_key
from muniment.storage.vault import Vault


def replace_master_key(vault: Vault, path: Path, *, is_only_node: bool = True) -> None:
    """Only the root key is wrapped anew, so running servers go on and no record is touched.

    The old key stays beside the new one, since the backups open with it until they are updated.
    """
    path, new = path.resolve(), Key(0, Key.generate().secret)
    old = master_key_text(read_master_key(path).secret)
    wrapped = vault.admit_master(new)
    write_durably(path.with_name(f"{path.name}.old-{secrets.token_hex(3)}"), old)
    write_durably(path, master_key_text(new.secret))
    if is_only_node:
        vault.drop_other_masters(wrapped)


def earlier_master_keys(path: Path) -> list[Path]:
    path = path.resolve()
    return sorted(path.parent.glob(f"{glob.escape(path.name)}.old-{'[0-9a-f]' * 6}"))


def drop_earlier_master_keys(path: Path) -> None:
    for file in earlier_master_keys(path):
        with disk_errors():
            file.unlink(missing_ok=True)
