"""Copying sealed blobs between the store and a backup. Only a copy that opens whole is kept."""

from collections.abc import Iterable

from muniment.errors import Unavailable
from muniment.storage.backup.contents import Blob
from muniment.storage.backup.frames import in_batches
from muniment.storage.blobs import BlobStore
from muniment.storage.sealing import Key
from muniment.storage.vault import Vault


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
