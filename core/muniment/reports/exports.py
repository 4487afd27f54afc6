"""Printing, downloading and mailing a dossier, a volume or a record as one unit."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace

from muniment.access.permission_checks import require_permission
from muniment.base.errors import Conflict, Invalid
from muniment.base.text import DESCRIPTION_LENGTH, clean_line, clean_text, within
from muniment.formats.file_names import safe_name
from muniment.kernel.actor import Actor
from muniment.kernel.audit_actions import ITEM_EXPORTED, ITEM_MAILED, ITEM_PRINTED, MAIL_FAILED
from muniment.kernel.permissions import MAIL_DOSSIERS
from muniment.mail import sending
from muniment.mail.sending import Attachment, Letter
from muniment.mail.settings import checked_recipients
from muniment.reports.export_contents import Choices, Packing, Parcel, gather, note
from muniment.reports.print_copy import print_copy
from muniment.reports.zip_copy import zip_copy

SUBJECT_LENGTH = 200


@dataclass(frozen=True)
class Export:
    name: str = field(repr=False)
    media_type: str
    chunks: Iterator[bytes] = field(repr=False)


@dataclass(frozen=True)
class Dispatch:
    """What would be sent, or was."""

    letter: Letter
    records: int
    personal: list[str]
    """The fields with personal data that were chosen."""


def _packed(parcel: Parcel) -> Export:
    packing = parcel.choices.packing
    chunks = iter([print_copy(parcel)]) if packing is Packing.PDF else zip_copy(parcel)
    return Export(safe_name(parcel.title, f".{packing}"), packing.media_type, chunks)


def export_item(actor: Actor, item_id: int, choices: Choices) -> Export:
    """Call it outside any unit of work, so that its events commit in short transactions."""
    parcel = gather(actor, item_id, choices)
    export = _packed(parcel)
    note(parcel, ITEM_PRINTED if choices.packing is Packing.PDF else ITEM_EXPORTED)
    return export


def check_mail(actor: Actor, item_id: int, choices: Choices, letter: Letter) -> Dispatch:
    """What `mail_item` would send. Nothing is logged, so never hand out the attachment."""
    return _prepared(actor, item_id, choices, letter)[1]


def mail_item(actor: Actor, item_id: int, choices: Choices, letter: Letter) -> Dispatch:
    """An empty subject becomes the item's reference."""
    parcel, dispatch = _prepared(actor, item_id, choices, letter)
    recipients, handed_over = {"recipients": list(dispatch.letter.recipients)}, False

    def audit() -> None:
        nonlocal handed_over
        note(parcel, ITEM_MAILED, recipients)
        handed_over = True

    try:
        sending.send(actor, dispatch.letter, audit)
    except Conflict:
        if handed_over:
            note(parcel, MAIL_FAILED, recipients)
        raise
    return dispatch


def _prepared(
    actor: Actor, item_id: int, choices: Choices, letter: Letter
) -> tuple[Parcel, Dispatch]:
    parcel = gather(actor, item_id, choices)
    require_permission(actor, MAIL_DOSSIERS)
    settings = sending.working_settings(actor)
    recipients = checked_recipients(settings, letter.recipients)
    subject = within(clean_line(letter.subject), SUBJECT_LENGTH, "subject") or parcel.item.label
    text = within(clean_text(letter.text), DESCRIPTION_LENGTH, "message")
    export, content = _packed(parcel), bytearray()
    for chunk in export.chunks:
        content += chunk
        if len(content) > settings.megabytes * 1024**2:
            raise Invalid(
                "The attachment would be larger than %(size)s MB. Send a part, or download it.",
                size=settings.megabytes,
            )
    letter = replace(
        letter,
        recipients=recipients,
        subject=subject,
        text=f"{text}\n\n{parcel.made}".lstrip(),
        attachments=[Attachment(export.name, export.media_type, bytes(content))],
    )
    personal = [column.label for column in parcel.columns if column.personal]
    return parcel, Dispatch(letter, len(parcel.records), personal)
