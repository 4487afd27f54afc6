"""The signed checkpoint: the chain's newest link, kept outside the main database."""

import json

from cryptography.exceptions import InvalidSignature
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey

from muniment.access.permission_checks import require_permission
from muniment.base.errors import MunimentError, SetupError
from muniment.base.ids import format_id
from muniment.base.text import checked_reason
from muniment.kernel import audit_chain
from muniment.kernel.actor import Actor
from muniment.kernel.audit_actions import CHECKPOINT_RENEWED
from muniment.kernel.audit_chain import Link
from muniment.kernel.installation import Installation
from muniment.kernel.permissions import OPERATE
from muniment.kernel.unit_of_work import changing
from muniment.storage.disk import file_lock, write_durably


class LogAltered(MunimentError):
    """The log or its checkpoint is not what was written. For the operator, so not translated."""


def signing_key(installation: Installation) -> Ed25519PrivateKey:
    return Ed25519PrivateKey.from_private_bytes(installation.vault.derive("checkpoints"))


def public_key(installation: Installation) -> str:
    return signing_key(installation).public_key().public_bytes_raw().hex()


def _statement(installation: Installation, link: Link) -> bytes:
    return (
        f"muniment:checkpoint:{format_id(installation.id)}:{link.number}:{link.hash.hex()}".encode()
    )


def write_checkpoint(installation: Installation, link: Link) -> None:
    key = signing_key(installation)
    content = {
        "installation": format_id(installation.id),
        "number": link.number,
        "hash": link.hash.hex(),
        "public_key": public_key(installation),
        "signature": key.sign(_statement(installation, link)).hex(),
    }
    write_durably(installation.home.checkpoint, json.dumps(content, indent=2).encode())


def read_checkpoint(installation: Installation) -> Link:
    path = installation.home.checkpoint
    try:
        content = json.loads(path.read_bytes())
        link = Link(int(content["number"]), bytes.fromhex(content["hash"]))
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


def renew_checkpoint(actor: Actor, reason: str) -> str:
    """Sign the log as it is, when its checkpoint is lost or no longer fits. Returns what was wrong.

    The log says for good that this was done, by whom and why.
    """
    require_permission(actor, OPERATE)
    installation = actor.installation
    try:
        advance_checkpoint(installation)
    except LogAltered as error:
        fault = str(error)
    else:
        raise SetupError("The checkpoint is in order; there is nothing to renew.")
    with file_lock(installation.home.locks / "checkpoint"):
        with changing(actor) as work:
            work.audit(CHECKPOINT_RENEWED, new={"faults": fault}, reason=checked_reason(reason))
        with installation.database.read() as db:
            write_checkpoint(installation, audit_chain.read_head(db))
    return fault
