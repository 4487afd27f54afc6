"""A PDF that carries its own signature, in a comment that every reader passes over.

The signature is Ed25519 over all the file's other bytes, so that OpenSSL can check it too. It
stands just before the last `startxref`, where it moves nothing that an offset points to.
"""

import base64
import re
from dataclasses import dataclass

from cryptography.exceptions import InvalidSignature, UnsupportedAlgorithm
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey, Ed25519PublicKey
from cryptography.hazmat.primitives.serialization import load_pem_public_key

from muniment.base.errors import Invalid

LARGEST_BYTES = 64 * 1024**2
_LONGEST_END = 256 * 1024
_SIGNED_END = re.compile(
    rb"(?<=\n)%Muniment-Signature ([A-Za-z0-9+/]{86}==)\n"
    rb"(?:%Muniment-Time-Stamp ([A-Za-z0-9+/=]+)\n)?(?=startxref\s+\d+\s+%%EOF\s*\Z)"
)


@dataclass(frozen=True)
class Checked:
    content: bytes
    """What was signed."""
    time_stamp: bytes | None


def sign_pdf(content: bytes, key: Ed25519PrivateKey, time_stamp: bytes | None = None) -> bytes:
    lines = b"%Muniment-Signature " + base64.b64encode(key.sign(content)) + b"\n"
    if time_stamp:
        lines += b"%Muniment-Time-Stamp " + base64.b64encode(time_stamp) + b"\n"
    end = content.rindex(b"\nstartxref") + 1
    return content[:end] + lines + content[end:]


def read_public_key(text: str) -> Ed25519PublicKey:
    """As 64 hexadecimal digits, however they are spaced, or in PEM form."""
    try:
        if "-----BEGIN" in text:
            key = load_pem_public_key(text[text.index("-----BEGIN") :].encode())
        else:
            key = Ed25519PublicKey.from_public_bytes(
                bytes.fromhex(re.sub(r"[\s:\ufeff]", "", text))
            )
    except (ValueError, UnsupportedAlgorithm):
        key = None
    if not isinstance(key, Ed25519PublicKey):
        raise Invalid("A public key is 64 hexadecimal digits, or a PEM file of an Ed25519 key.")
    return key


def check_pdf(data: bytes, key: Ed25519PublicKey) -> Checked:
    """Raises `Invalid` unless every byte is as it was signed."""
    if len(data) > LARGEST_BYTES:
        raise Invalid("This file is too large to be a declaration.", field="file")
    found = _SIGNED_END.search(data, max(0, len(data) - _LONGEST_END))
    if found is None:
        raise Invalid(
            "This file has no signature of Muniment. Use the declaration as it was downloaded: "
            "a scan, or a copy that another program saved, cannot be checked.",
            field="file",
        )
    content = data[: found.start()] + data[found.end() :]
    try:
        key.verify(base64.b64decode(found[1]), content)
        return Checked(content, base64.b64decode(found[2]) if found[2] else None)
    except (InvalidSignature, ValueError):
        raise Invalid(
            "The signature is wrong: the file was changed, or this is not its key.", field="file"
        ) from None
