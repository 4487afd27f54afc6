"""Reading a mailbox over verified TLS. Nothing in it is changed, not even a mark as read."""

import ssl
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import Any

from imapclient import IMAPClient
from imapclient.exceptions import IMAPClientAbortError, IMAPClientError, LoginError

from muniment.sdk import Conflict, Message
from muniment_intake.mail.messages import LARGEST, too_large
from muniment_intake.sources import Mailbox

_SECONDS = 30
_SHOWN = "BODY.PEEK[HEADER.FIELDS (FROM SUBJECT DATE)]"


class Unreachable(Conflict):
    """Its message quotes nothing from the mailbox."""


def _failure(error: Exception) -> Unreachable:
    if isinstance(error, ssl.SSLCertVerificationError):
        why = Message(
            "The mail server's certificate is not trusted: %(cause)s", cause=error.verify_message
        )
    elif isinstance(error, LoginError):
        why = Message("The mail server refuses the user name or the password.")
    elif isinstance(error, ssl.SSLError):
        why = Message("The mail server does not speak TLS on this port.")
    elif isinstance(error, OSError | IMAPClientAbortError):
        why = Message("The mail server does not answer, or the connection was lost.")
    else:
        why = Message("The mail server has no such folder, or refuses what was asked.")
    return Unreachable(why.text, **why.values)


class OpenMailbox:
    def __init__(self, client: Any, folder: str) -> None:
        self._client = client
        self.validity = int(client.select_folder(folder, readonly=True)[b"UIDVALIDITY"])

    def uids(self, after: int = 0) -> list[int]:
        # A range that ends in * holds the last message even when that is below its start.
        return sorted(one for one in self._client.search(["UID", f"{after + 1}:*"]) if one > after)

    def headers(self, uids: Sequence[int]) -> dict[int, bytes]:
        return {
            uid: next((data for key, data in parts.items() if key.startswith(b"BODY[")), b"") or b""
            for uid, parts in (self._client.fetch(uids, [_SHOWN]) if uids else {}).items()
        }

    def message(self, uid: int) -> bytes | None:
        """None if it has been deleted meanwhile."""
        if self._client.fetch([uid], ["RFC822.SIZE"]).get(uid, {}).get(b"RFC822.SIZE", 0) > LARGEST:
            raise too_large()
        data: bytes | None = self._client.fetch([uid], ["BODY.PEEK[]"]).get(uid, {}).get(b"BODY[]")
        return data


@contextmanager
def connected(mailbox: Mailbox) -> Iterator[OpenMailbox]:
    try:
        tls = mailbox.tls()
        client = IMAPClient(
            mailbox.host, mailbox.port, ssl=not mailbox.starttls, ssl_context=tls, timeout=_SECONDS
        )
        try:
            if mailbox.starttls:
                client.starttls(tls)
            plain = (
                mailbox.username + mailbox.password
            ).isascii() and mailbox.password.isprintable()
            (client.login if plain else client.plain_login)(mailbox.username, mailbox.password)
            yield OpenMailbox(client, mailbox.folder)
            with suppress(OSError, IMAPClientError):
                client.logout()
        finally:
            with suppress(OSError):
                client.shutdown()
    except (OSError, IMAPClientError) as error:
        raise _failure(error) from None
