"""An event's annex: ids and digests that the chain covers, and that outlive every item's key.

It is encrypted with the installation's key and tied to the event's number. So someone who can only
write to the database can neither make one nor use an earlier one again.
"""

from collections.abc import Callable, Sequence

import msgspec

from muniment.storage.encryption import Key, broken_seal

_PURPOSE = "annex"
_KEY_ID_BYTES = 8


class RowChange(msgspec.Struct, frozen=True, array_like=True):
    """The digests of one owner's watched rows before and after a change. Empty means no rows."""

    area: str
    owner: str
    before: bytes
    after: bytes


class Annex(msgspec.Struct, frozen=True, omit_defaults=True):
    shown: Sequence[int] = ()
    """The items that this read showed something of."""
    rows: Sequence[RowChange] = ()
    is_baseline: bool = False
    """Earlier annexes no longer count for the watched rows: their record starts anew here."""


_DECODER = msgspec.msgpack.Decoder(Annex)


def seal_annex(annex: Annex, number: int, key: Key) -> bytes:
    """It starts with the key's id, since a fork also has annexes under its original's key."""
    sealed = key.seal(msgspec.msgpack.encode(annex), number, _PURPOSE)
    return key.id.to_bytes(_KEY_ID_BYTES) + sealed


def open_annex(stored: object, number: int, key_by_id: Callable[[int], Key]) -> Annex:
    """Raises `BrokenSeal` if the installation did not make it for this event."""
    if not isinstance(stored, bytes):
        raise broken_seal()
    key = key_by_id(int.from_bytes(stored[:_KEY_ID_BYTES], signed=True))
    return _DECODER.decode(key.open(stored[_KEY_ID_BYTES:], number, _PURPOSE))
