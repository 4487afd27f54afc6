"""A mail message, whichever format it came in."""

from collections.abc import Sequence
from datetime import UTC, date, datetime

from msgspec import Struct


class MailAttachment(Struct):
    """A file that came with a message."""

    name: str
    data: bytes
    content_id: str = ""
    """What the HTML calls it after `cid:`. In a saved web page, its address."""
    inline: bool = False
    """It is a picture in the body, or a part of a saved web page."""
    rebuilt: bool = False
    """It is a message that Outlook embedded. That is no file, so this EML was made from it."""


class MailMessage(Struct):
    """A message as `read_message` gives it. Each person is a full name and an address."""

    subject: str = ""
    senders: list[tuple[str, str]] = []
    recipients: list[tuple[str, str]] = []
    copied: list[tuple[str, str]] = []
    sent: str = ""
    """In ISO 8601, with the offset that the message has; or empty."""
    text: str = ""
    html: str = ""
    """As it came: clean it before you show it."""
    attachments: list[MailAttachment] = []
    encrypted: bool = False
    """Its content, or a part of that, is encrypted and could not be read."""
    damaged: bool = False
    """A part of its content is damaged and could not be read."""

    @property
    def has_headers(self) -> bool:
        return bool(self.senders or self.recipients or self.subject)

    @property
    def local_time(self) -> datetime | None:
        """When it was sent, in the server's time zone.

        A server that is set to UTC does not know the local time, so there the sender's counts.
        """
        if not self.sent:
            return None
        moment = datetime.fromisoformat(self.sent)
        moment = moment.replace(tzinfo=moment.tzinfo or UTC)
        try:
            local = moment.astimezone()
        except (OverflowError, ValueError):
            return None
        return moment if local.tzname() == "UTC" else local

    @property
    def day(self) -> date | None:
        """The day of `local_time`."""
        moment = self.local_time
        return moment.date() if moment else None


def named_people(people: Sequence[tuple[str, str]]) -> list[str]:
    """Write each name and address of a `MailMessage` as `Name <address>`. Does not authorize."""
    return [
        f"{name} <{address}>" if name and address else name or address for name, address in people
    ]


def take_content(message: MailMessage, wrapped: MailMessage) -> None:
    """Add what was wrapped inside a message. The outer headers go first."""
    message.subject = message.subject or wrapped.subject
    message.senders = message.senders or wrapped.senders
    message.recipients = message.recipients or wrapped.recipients
    message.copied = message.copied or wrapped.copied
    message.sent = message.sent or wrapped.sent
    if wrapped.text.split() != message.text.split():
        message.text = "\n\n".join(filter(str.strip, (message.text, wrapped.text)))
    message.html = message.html or wrapped.html
    message.attachments += wrapped.attachments
    message.encrypted |= wrapped.encrypted
    message.damaged |= wrapped.damaged


def message_file_name(subject: str) -> str:
    return f"{subject.replace('/', '-')[:200] or 'message'}.eml"
