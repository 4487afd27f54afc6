"""Sealing: AES-256-GCM under an item's own key, bound to its id and the value's purpose."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import msgspec
from cryptography.exceptions import InvalidTag
from cryptography.hazmat.primitives.ciphers.aead import AESGCM

from muniment.base.errors import Unavailable
from muniment.base.ids import format_id, new_id

KEY_BYTES = 32
_FORMAT = b"\x01"
_NONCE_END = 13


class BrokenSeal(Unavailable):
    """Raised when encrypted data was changed or moved, or is opened with another key."""


def broken_seal() -> BrokenSeal:
    return BrokenSeal("Stored data is damaged. Ask an administrator to run `muniment verify`.")


@dataclass(frozen=True, slots=True)
class Key:
    """The key of one item, file or account. Get it with `work.key(item.key_id)`.

    What `seal` encrypts with it becomes unreadable when its owner is destroyed, in backups too.
    """

    id: int
    secret: bytes = field(repr=False)

    @classmethod
    def generate(cls) -> "Key":
        """Make a new key. Store it with `work.add_key`."""
        return cls(new_id(), os.urandom(KEY_BYTES))

    def seal(self, data: bytes, owner_id: int, purpose: str) -> bytes:
        """Encrypt data. It opens only with the same `owner_id` and `purpose`."""
        nonce = os.urandom(_NONCE_END - len(_FORMAT))
        sealed = AESGCM(self.secret).encrypt(nonce, data, binding(owner_id, purpose))
        return _FORMAT + nonce + sealed

    def open(self, sealed: bytes, owner_id: int, purpose: str) -> bytes:
        """Decrypt what `seal` made, or raise `BrokenSeal`."""
        if sealed[:1] != _FORMAT:
            raise broken_seal()
        nonce, body = sealed[1:_NONCE_END], sealed[_NONCE_END:]
        try:
            return AESGCM(self.secret).decrypt(nonce, body, binding(owner_id, purpose))
        except (InvalidTag, ValueError):
            raise broken_seal() from None

    def seal_values(self, values: Mapping[str, object], owner_id: int, purpose: str) -> bytes:
        """Do as `seal` does for a dictionary of plain values."""
        return self.seal(msgspec.json.encode(values), owner_id, purpose)

    def open_values(self, sealed: bytes, owner_id: int, purpose: str) -> dict[str, Any]:
        """Decrypt what `seal_values` made."""
        values: dict[str, Any] = msgspec.json.decode(self.open(sealed, owner_id, purpose))
        return values


def binding(owner_id: int, purpose: str) -> bytes:
    """What a sealed value is tied to, so that it cannot be passed off as another."""
    return f"{purpose}:{format_id(owner_id)}".encode()
