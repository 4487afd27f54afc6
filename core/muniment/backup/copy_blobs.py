"""Copying blobs and keys to and from a backup. Only a copy that opens whole is kept."""

from collections.abc import Container, Iterable

from muniment.backup.format.frames import in_batches
from muniment.backup.format.keyring_v1 import AnyKeyring
from muniment.backup.format.snapshot_outline import Blob
from muniment.base.errors import Unavailable
from muniment.storage.blobs import BlobStore
from muniment.storage.encryption import Key
from muniment.storage.vault import RootKey, Vault, WrappedKey


def opens_whole(store: BlobStore, blob: Blob, key: Key | None, *, staged: bool = False) -> bool:
    try:
        return (
            key is not None and sum(map(len, store.read(blob.id, key, staged=staged))) == blob.size
        )
    except Unavailable:
        return False


def copy_blobs(vault: Vault, blobs: Iterable[Blob], source: BlobStore, to: BlobStore) -> list[Blob]:
    """Returns those that the source lacks, or has damaged."""
    failed = []
    for batch in in_batches(blobs, 500):
        keys, whole = vault.fetch(blob.key_id for blob in batch), []
        for blob in batch:
            key = keys.get(blob.key_id)
            if key and to.stage_copy(blob.id, source) and opens_whole(to, blob, key, staged=True):
                whole.append(blob.id)
            else:
                to.unstage(blob.id)
                failed.append(blob)
        to.keep(whole, replace=True)
    return failed


def take_keys(keys: Iterable[WrappedKey], vault: Vault, root: RootKey | None = None) -> int:
    """Put in the vault those that it lacks or has damaged. Returns how many.

    `root` is the root key that they are wrapped by, if that is not the vault's own.
    """
    count = 0
    for batch in in_batches(keys, 5000):
        whole = vault.fetch(key.id for key in batch)
        lacking = [key for key in batch if key.id not in whole]
        if root is None:
            lacking = list(filter(vault.is_whole, lacking))
        else:
            opened = ((key, root.open_key(key)) for key in lacking)
            lacking = [key._replace(wrapped=vault.wrap(plain)) for key, plain in opened if plain]
        if lacking:
            vault.take_in(lacking)
            count += len(lacking)
    return count


def copy_keys(
    keyring: AnyKeyring, vault: Vault, dead: Container[int], root: RootKey | None = None
) -> int:
    """`take_keys` for all of a keyring, but for the keys that are `dead`."""
    keys = (entry for entry in keyring.entries() if isinstance(entry, WrappedKey))
    return take_keys((key for key in keys if key.id not in dead), vault, root)
