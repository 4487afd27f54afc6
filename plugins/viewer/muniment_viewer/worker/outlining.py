"""What a file is, what is packed in it, and the text of those that have no pages."""

import hashlib
from collections.abc import Callable, Iterable, Sequence
from importlib import import_module
from typing import TYPE_CHECKING

from muniment.sdk.text import (
    MESSAGE_TYPES,
    PACKED_TYPES,
    PackedFile,
    PlacedReading,
    clean_line,
    clean_text,
    decode_markup,
    decode_text,
    media_type_of,
    named_people,
    packed_files,
    read_message,
)
from muniment_viewer.values import Header, Outline, Part
from muniment_viewer.worker.cleaning import clean, plain

if TYPE_CHECKING:
    from PIL.Image import Image

LONGEST_TEXT = 500_000
_LONGEST_HTML = 4_000_000
_DOCUMENTS = ("application/pdf", "application/xml")


def outline_of(data: bytes, name: str, picture_address: str) -> Outline:
    """`picture_address` becomes that of a picture in a message, with its position added."""
    outline = Outline(media_type_of(name, data) if data else "text/plain")
    if outline.media_type in MESSAGE_TYPES:
        _add_message(outline, data, picture_address)
        return outline
    if outline.media_type in PACKED_TYPES:
        outline.parts = _parts_of(data, outline.media_type)
    if outline.media_type == "text/html":
        _add_html(outline, decode_markup(data), {})
    elif is_text(outline.media_type):
        _add_text(outline, decode_text(data[: 4 * LONGEST_TEXT]))
    return outline


def _parts_of(data: bytes, media_type: str) -> list[Part]:
    try:
        return [Part(clean_line(file.name), file.size) for file in packed_files(data, media_type)]
    except Exception:
        if media_type in _DOCUMENTS:  # It may still be readable itself.
            return []
        raise


def is_text(media_type: str) -> bool:
    return media_type.startswith("text/") or media_type == "application/xml"


def text_outline(media_type: str, chunks: Iterable[bytes]) -> Outline:
    """Of plain text, of which only the start is read. This needs no worker."""
    data, outline = b"", Outline(media_type)
    for chunk in chunks:
        if len(data := data + chunk) > 4 * LONGEST_TEXT:
            break
    _add_text(outline, decode_text(data))
    return outline


def _add_text(outline: Outline, text: str) -> None:
    outline.text = clean_text(text[:LONGEST_TEXT])
    outline.shortened = outline.shortened or len(text) > LONGEST_TEXT


def _add_html(outline: Outline, html: str, pictures: dict[str, str]) -> set[str]:
    cleaned = clean(clean_text(html[:_LONGEST_HTML]), pictures)
    outline.html, outline.has_remote_pictures = cleaned.html, cleaned.has_remote_pictures
    outline.shortened = len(html) > _LONGEST_HTML
    outline.text = plain(cleaned.html)[:LONGEST_TEXT]
    return cleaned.shown_ids


def _add_message(outline: Outline, data: bytes, picture_address: str) -> None:
    message = read_message(data, outline.media_type)
    people = map(named_people, (message.senders, message.recipients, message.copied))
    senders, recipients, copied = people
    sent = message.local_time.isoformat() if message.local_time else ""
    outline.header = Header(message.subject, senders, recipients, copied, sent)
    outline.encrypted = message.encrypted
    pictures = {
        attachment.content_id: f"{picture_address}{position}"
        for position, attachment in enumerate(message.attachments, 1)
        if attachment.content_id and media_type_of("", attachment.data).startswith("image/")
    }
    shown_ids = _add_html(outline, message.html, pictures)
    if not (outline.text or shown_ids):
        outline.html = ""
        _add_text(outline, message.text)
    for attachment in message.attachments:
        name, digest = clean_line(attachment.name), hashlib.sha256(attachment.data).hexdigest()
        in_text = attachment.content_id in shown_ids
        outline.parts.append(Part(name, len(attachment.data), in_text, digest))


def unpack(data: bytes, media_type: str, position: int) -> bytes:
    return packed_files(data, media_type)[position - 1].read()


class _TextAlone:
    """A `Reading` that passes over pictures and packed files."""

    def part(self, name: str, content: Callable[[], bytes], size: int = 0) -> str:
        return ""

    def unpacks(self, size: int) -> None:
        """The worker's limits on memory and time are enough for one file."""

    def picture(self, render: Callable[[], "Image"], known: str = "") -> None:
        pass

    def files(self, packed: Sequence[PackedFile]) -> str:
        return ""

    def embedded(self, name: str, data: bytes) -> str:
        return ""

    def page(self, number: int | None) -> str:
        return "\n"

    def missed(self, error: Exception) -> None:
        """The search plugin says on the record's page what could not be read."""


def extracted_text(data: bytes, module: str, name: str) -> str:
    """Through an `Extractor` of another plugin."""
    read: Callable[[bytes, PlacedReading], str] = getattr(import_module(module), name)
    return clean_text(read(data, _TextAlone())[: LONGEST_TEXT + 1])
