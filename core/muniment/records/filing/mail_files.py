"""What a mail file brings to its record: its own facts, and its attachments."""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import replace

from muniment.base.errors import Invalid, Unavailable
from muniment.base.text import TITLE_LENGTH
from muniment.formats.file_types import EML, MSG
from muniment.formats.mail.message import MailMessage, named_people
from muniment.formats.mail.reader import read_for_filing
from muniment.formats.workers import WorkerFailed
from muniment.kernel.installation import Installation
from muniment.records.files.staging import StagedFile, Staging
from muniment.records.metadata.correspondence import MOST_RECIPIENTS
from muniment.records.metadata.details import Details

MAIL_TYPES = (EML, MSG)
LARGEST_BYTES = 150 * 1024**2
MOST_ATTACHMENTS = 200
_FIRST_YEAR = 1971
"""A program that knows no date writes one in 1601 or 1970."""


def read_mail(installation: Installation, chunks: Iterable[bytes], size: int) -> MailMessage:
    """An empty message if it cannot be read."""
    if size <= LARGEST_BYTES:
        with suppress(WorkerFailed, Unavailable):
            return installation.workers.run(read_for_filing, b"".join(chunks), returns=MailMessage)
    return MailMessage()


def with_facts(details: Details, mail: MailMessage) -> Details:
    """Fill in what was left empty."""
    recipients = named_people([*mail.recipients, *mail.copied])[:MOST_RECIPIENTS]
    day = mail.day
    return replace(
        details,
        title=details.title.strip() or mail.subject[:TITLE_LENGTH],
        date=details.date or (day if day and day.year >= _FIRST_YEAR else None),
        sender=(details.sender or "").strip()
        or "; ".join(named_people(mail.senders))[:TITLE_LENGTH],
        recipients=details.recipients or [name[:TITLE_LENGTH] for name in recipients],
    )


def open_mail(
    installation: Installation, staging: Staging, files: Sequence[StagedFile], details: Details
) -> tuple[Details, list[StagedFile]]:
    """The details with the facts of the first file, and the attachments that `files` lacks."""
    given = {file.blob.sha256 for file in files}
    attachments: list[StagedFile] = []
    for file in files:
        is_attached = any(other.blob.sha256 == file.blob.sha256 for other in attachments)
        if file.media_type not in MAIL_TYPES or is_attached:
            continue
        blob = file.blob
        content = installation.blobs.read(blob.id, blob.key, staged=True)
        mail = read_mail(installation, content, blob.size)
        if file is files[0]:
            details = with_facts(details, mail)
        for attachment in mail.attachments[:MOST_ATTACHMENTS]:
            with suppress(Invalid):  # Empty, or of a format that is refused here.
                attachments.append(staging.add(attachment.name, [attachment.data]))
    return details, [file for file in attachments if file.blob.sha256 not in given]
