"""The signed checkpoint: the chain's newest link, kept outside the main database."""

import json

from cryptography.exceptions import InvalidSignature
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey
from cryptography.hazmat.primitives.serialization import Encoding, PublicFormat

from muniment.base.errors import MunimentError
from muniment.base.ids import format_id
from muniment.kernel import audit_chain
from muniment.kernel.audit_chain import ChainLink
from muniment.kernel.installation import Installation
from muniment.storage.disk import file_lock, write_durably


class LogAltered(MunimentError):
    """The log or its checkpoint is not what was written. For the operator, so not translated."""


def signing_key(installation: Installation) -> Ed25519PrivateKey:
    return Ed25519PrivateKey.from_private_bytes(installation.vault.derive("checkpoints"))


def public_key(installation: Installation) -> str:
    return signing_key(installation).public_key().public_bytes_raw().hex()


def public_key_pem(installation: Installation) -> str:
    key = signing_key(installation).public_key()
    return key.public_bytes(Encoding.PEM, PublicFormat.SubjectPublicKeyInfo).decode().strip()


def _statement(installation: Installation, link: ChainLink) -> bytes:
    return (
        f"muniment:checkpoint:{format_id(installation.id)}:{link.number}:{link.hash.hex()}".encode()
    )


def write_checkpoint(installation: Installation, link: ChainLink) -> None:
    key = signing_key(installation)
    content = {
        "installation": format_id(installation.id),
        "number": link.number,
        "hash": link.hash.hex(),
        "public_key": public_key(installation),
        "signature": key.sign(_statement(installation, link)).hex(),
    }
    write_durably(installation.home.checkpoint, json.dumps(content, indent=2).encode())


def read_checkpoint(installation: Installation) -> ChainLink:
    path = installation.home.checkpoint
    try:
        content = json.loads(path.read_bytes())
        link = ChainLink(int(content["number"]), bytes.fromhex(content["hash"]))
        signature = bytes.fromhex(content["signature"])
        signing_key(installation).public_key().verify(signature, _statement(installation, link))
    except FileNotFoundError:
        raise LogAltered("audit checkpoint %(path)s: missing", path=path) from None
    except (OSError, ValueError, KeyError, TypeError, InvalidSignature):
        raise LogAltered(
            "audit checkpoint %(path)s: unreadable, or its signature is wrong", path=path
        ) from None
    return link


def advance_checkpoint(installation: Installation) -> None:
    """Sign the newest event, but only if an unbroken chain leads to it from the last checkpoint.

    Signing anything else would bless a forgery and erase the evidence of it.
    """
    with file_lock(installation.home.locks / "checkpoint"):
        signed = newest = read_checkpoint(installation)
        with installation.database.read() as db:
            head = audit_chain.read_head(db)
            if head == signed:
                return
            for step in audit_chain.walk(db, signed):
                if step.fault:
                    raise LogAltered("%(fault)s", fault=step.fault)
                newest = step.link
        if newest != head:
            raise LogAltered("audit log: it does not continue from its signed checkpoint")
        write_checkpoint(installation, newest)
