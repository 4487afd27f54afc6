"""What a look at a file finds."""

from datetime import datetime
from enum import StrEnum

from msgspec import Struct

from muniment.sdk import N_


class Outcome(StrEnum):
    """From the best to the worst."""

    VALID = "valid"
    REVOCATION_UNKNOWN = "revocation-unknown"
    EXPIRED = "expired"
    UNTRUSTED = "untrusted"
    UNREADABLE = "unreadable"
    REVOKED = "revoked"
    CHANGED = "changed"

    @property
    def label(self) -> str:
        return {
            "valid": N_("Valid"),
            "revocation-unknown": N_("Intact and trusted, but revocation is unknown"),
            "expired": N_("Intact, but the certificate has expired"),
            "untrusted": N_("Intact, but the signer is not trusted"),
            "unreadable": N_("It could not be checked"),
            "revoked": N_("The certificate has been revoked"),
            "changed": N_("Changed after signing"),
        }[self]

    @property
    def failed(self) -> bool:
        return self not in (Outcome.VALID, Outcome.REVOCATION_UNKNOWN)


class Certificate(Struct):
    subject: str
    issuer: str
    not_before: datetime
    not_after: datetime
    sha256: str
    der: bytes


class Stamp(Struct):
    at: datetime
    authority: str
    trusted: bool
    der: bytes


class Signature(Struct):
    outcome: Outcome
    signer: str = ""
    claimed_at: datetime | None = None
    """As the signer's own clock had it."""
    algorithm: str = ""
    certificates: list[Certificate] = []
    stamps: list[Stamp] = []


class Finding(Struct):
    signatures: list[Signature] = []
    watermarks: list[str] = []
    """An empty text for one that is a picture."""
    rights: dict[str, str] = {}
    encrypted: bool = False

    @property
    def outcome(self) -> Outcome | None:
        return max((one.outcome for one in self.signatures), key=list(Outcome).index, default=None)


class Unlocked(Struct):
    content: bytes
    algorithm: str
    bits: int
