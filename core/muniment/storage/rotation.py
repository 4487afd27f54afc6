"""Replacing the master key. Whichever step is the last to finish, the key file opens the vault."""

from pathlib import Path

from muniment.storage.disk import write_durably
from muniment.storage.master_key import master_key_text
from muniment.storage.sealing import Key
from muniment.storage.vault import Vault


def replace_master_key(vault: Vault, path: Path) -> None:
    """Only the root key is wrapped anew, so running servers go on and no record is touched."""
    new = Key(0, Key.generate().secret)
    wrapped = vault.admit_master(new)
    write_durably(path.resolve(), master_key_text(new.secret))
    vault.drop_other_masters(wrapped)
