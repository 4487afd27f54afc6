"""Verifying an exported log. It needs only the file and the public key: no installation."""

import hashlib
from collections.abc import Iterable

import msgspec
from cryptography.exceptions import InvalidSignature
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PublicKey

from muniment.base.errors import SetupError

FORMAT = "muniment-audit-1"


def closing_statement(sha256: str) -> bytes:
    """What the last line signs: the hash of all the lines before it."""
    return f"muniment:audit-export:{sha256}".encode()


def check_export(lines: Iterable[bytes], public_key: str) -> range:
    """The numbers of its events. `SetupError` names the first fault."""
    try:
        key = Ed25519PublicKey.from_public_bytes(bytes.fromhex(public_key))
    except ValueError:
        raise SetupError(
            "A public key is 64 hexadecimal digits; `muniment audit key` prints it."
        ) from None
    whole, signature = hashlib.sha256(), b""
    first = last = position = 0
    previous = b""
    # A file that went through Windows or a mail program may have gained a mark or other line ends.
    cleaned = (line.removeprefix(b"\xef\xbb\xbf").rstrip(b"\r\n") for line in lines)
    for position, line in enumerate(filter(None, cleaned), 1):
        try:
            content = msgspec.json.decode(line, type=dict)
            if signature or (position == 1 and content["format"] != FORMAT):
                raise ValueError
            if position == 1:
                first = last = int(content["after"])
                previous = bytes.fromhex(content["after_hash"])
            elif "signature" in content:
                signature = bytes.fromhex(content["signature"])
                continue
            else:
                previous = hashlib.sha256(
                    previous + msgspec.json.encode(content["stored"])
                ).digest()
                if (content["stored"][0], content["hash"]) != ((last := last + 1), previous.hex()):
                    raise SetupError(
                        "Audit event %(number)s is missing, changed or out of order.", number=last
                    )
        except (ValueError, LookupError, TypeError, RecursionError, msgspec.MsgspecError):
            raise SetupError(
                "Line %(line)s is not part of an exported audit log.", line=position
            ) from None
        whole.update(line + b"\n")
    if not signature:
        raise SetupError("The file has no signature: it is empty or was cut short.")
    try:
        key.verify(signature, closing_statement(whole.hexdigest()))
    except InvalidSignature:
        raise SetupError(
            "The signature is wrong: the file was changed, or this is not its key."
        ) from None
    return range(first + 1, last + 1)
