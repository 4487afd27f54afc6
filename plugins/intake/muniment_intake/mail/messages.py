"""A message as a record: the original, then its attachments, with its headers as fields."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

from muniment.sdk import N_, Invalid, Message
from muniment.sdk.access import Actor, system_actor
from muniment.sdk.jobs import WorkerFailed
from muniment.sdk.records import (
    Details,
    Field,
    FieldKind,
    Item,
    ItemType,
    NewRecord,
    Staging,
    capture,
    check_capture,
    list_types,
    save_type,
    stored_value,
    type_of,
)
from muniment.sdk.reports import Wording, safe_name
from muniment.sdk.storage import changing, load_settings, reading, store_definition
from muniment.sdk.text import (
    DESCRIPTION_LENGTH,
    MESSAGE_TYPES,
    TITLE_LENGTH,
    MailMessage,
    media_type_of,
    named_people,
    read_for_filing,
    title_of_file,
)
from muniment_intake.arriving import Arrival
from muniment_intake.inbox import Made
from muniment_intake.mail.mbox import split_mbox

MEGABYTES = 150
LARGEST = MEGABYTES * 1024**2
_EML, _MBOX = "message/rfc822", "application/mbox"
_FIELDS = (
    Field(key="sender", label=N_("Sender")),
    Field(key="sender_address", label=N_("Sender's address"), kind=FieldKind.EMAIL),
    Field(key="recipients", label=N_("Recipients"), kind=FieldKind.LONG_TEXT),
    Field(key="copied", label=N_("Copy to"), kind=FieldKind.LONG_TEXT),
    Field(key="sent_on", label=N_("Sent on"), kind=FieldKind.DATE),
    Field(key="sent_at", label=N_("Time of sending"), searchable=False),
    Field(key="subject", label=N_("Subject")),
    Field(key="attachments", label=N_("Attachments"), kind=FieldKind.LONG_TEXT),
)


def too_large() -> Invalid:
    return Invalid("A message can be at most %(limit)s MB.", field="files", limit=MEGABYTES)


def mail_type(actor: Actor, language: str = "en") -> ItemType:
    """An ordinary type, which a records manager can rename and extend. It is made once."""
    system = system_actor(actor.installation)
    with reading(system) as work:
        if found := type_of(work, load_settings(work, Made).mail_type_id):
            return found
    with changing(system) as work:
        made, say = load_settings(work, Made), Wording(actor, language)
        if found := type_of(work, made.mail_type_id):
            return found
        name, taken = (
            say(Message("E-mail message")),
            {one.name.casefold() for one in list_types(system)},
        )
        while name.casefold() in taken:
            name += "+"
        fields = tuple(replace(one, label=say.term(one.label)) for one in _FIELDS)
        kind = save_type(system, ItemType(name=name, fields=fields))
        store_definition(work, replace(made, mail_type_id=kind.id))
        return kind


def named(people: Sequence[tuple[str, str]], separator: str = "\n") -> str:
    return separator.join(named_people(people))


def _values(mail: MailMessage) -> dict[str, str]:
    sent = mail.local_time
    return {
        "sender": named(mail.senders, "; ")[:TITLE_LENGTH],
        "sender_address": mail.senders[0][1] if mail.senders else "",
        "recipients": named(mail.recipients)[:DESCRIPTION_LENGTH],
        "copied": named(mail.copied)[:DESCRIPTION_LENGTH],
        "sent_on": sent.date().isoformat() if sent else "",
        "sent_at": sent.strftime("%H:%M:%S %z").strip() if sent else "",
        "subject": mail.subject[:TITLE_LENGTH],
        "attachments": "\n".join(file.name for file in mail.attachments)[:DESCRIPTION_LENGTH],
    }


def _fields(actor: Actor, kind: ItemType, values: dict[str, str]) -> dict[str, str]:
    """A header that does not fit its field is still in the original."""
    fields = {}
    with reading(actor) as work:
        for one in kind.asked_fields:
            with suppress(Invalid):
                if stored_value(work, one, text := values.get(one.key, "")):
                    fields[one.key] = text
    return fields


def arrival_of(
    actor: Actor, staging: Staging, name: str, data: bytes, language: str = "en"
) -> Arrival:
    """Without a `name`, the subject gives one. What cannot be read is kept as a plain file."""
    if len(data) > LARGEST:
        raise too_large()
    try:
        mail = actor.installation.workers.run(read_for_filing, data, returns=MailMessage)
    except WorkerFailed:
        mail = MailMessage()
    original = staging.add(name or safe_name(mail.subject[:100] or "message", ".eml"), [data])
    origin = f"mail {original.blob.sha256}"
    if not mail.has_headers:
        return Arrival(
            origin, [original], trouble=Message("It cannot be read as an e-mail message.")
        )
    # Capture adds the attachments, also if the file's name hides that it is a message.
    is_known = original.media_type in MESSAGE_TYPES
    files = [original if is_known else replace(original, media_type=_EML)]
    kind, values = mail_type(actor, language), _values(mail)
    details = Details(values["subject"] or title_of_file(original.name))
    if not kind.retired:
        details = replace(details, type_id=kind.id, fields=_fields(actor, kind, values))
    words = {
        "subject": values["subject"],
        "sender": values["sender"],
        "recipients": named([*mail.recipients, *mail.copied], "; "),
    }
    return Arrival(
        origin, files, details, words | ({"date": values["sent_on"]} if mail.day else {})
    )


def messages_in(actor: Actor, name: str, data: bytes) -> list[tuple[str, bytes]]:
    """The name and content of each message in an mbox file. Any other file is one message."""
    if media_type_of(name, data) != _MBOX:
        return [(name, data)]
    try:
        return actor.installation.workers.run(split_mbox, data, returns=list[tuple[str, bytes]])
    except WorkerFailed:
        raise _no_message(name) from None


def _no_message(name: str) -> Invalid:
    return Invalid(
        "%(name)s is not an e-mail message. Upload it as an ordinary file.",
        field="files",
        name=name,
    )


def file_message(actor: Actor, holder_id: int, name: str, data: bytes, language: str) -> Item:
    """In a dossier that a person has chosen."""
    holder = check_capture(actor, holder_id)
    with Staging(actor) as staging:
        arrival = arrival_of(actor, staging, name, data, language)
        if arrival.trouble and name:
            raise _no_message(arrival.files[0].name)
        return capture(
            actor, holder.id, [NewRecord(arrival.files, arrival.details)], plugin_types=False
        )[0]
