"""Mail, saved web pages, and archives: files that mostly hold other files."""

from muniment.sdk.text import (
    PACKED_TYPES,
    PlacedReading,
    attached_files,
    media_type_of,
    named_people,
    packed_files,
    read_message,
)
from muniment_search.extraction.outcome import EncryptedMail
from muniment_search.extraction.plain import pictures_in_html, with_additions, without_tags


def message_text(data: bytes, reading: PlacedReading) -> str:
    mail = read_message(data)
    if mail.encrypted:
        reading.missed(EncryptedMail())
    if mail.damaged:
        reading.missed(ValueError())
    body = with_additions(mail.text, without_tags(mail.html).splitlines())
    people = [named_people(people) for people in (mail.senders, mail.recipients + mail.copied)]
    headers = " ".join([*people[0], *people[1], mail.subject])
    pictures = pictures_in_html(mail.html, reading)
    return f"{headers} {body} {pictures} {reading.files(attached_files(mail))}"


def packed_text(data: bytes, reading: PlacedReading) -> str:
    kind = media_type_of("file.mbox", data)
    return reading.files(packed_files(data, kind if kind in PACKED_TYPES else "application/zip"))
