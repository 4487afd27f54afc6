"""Decoding and cleaning text, and reading it from files. Light enough for a worker process."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Protocol

from muniment.base.text import (
    DESCRIPTION_LENGTH,
    TITLE_LENGTH,
    checked_url,
    clean_line,
    clean_text,
    within,
)
from muniment.formats.file_names import title_of_file
from muniment.formats.file_types import media_type_of
from muniment.formats.mail.message import MailAttachment, MailMessage, named_people
from muniment.formats.mail.mime import decoded_header, read_headers
from muniment.formats.mail.outlook import OutlookPart, outlook_message
from muniment.formats.mail.reader import MESSAGE_TYPES, read_for_filing, read_message
from muniment.formats.packed.packed_file import PackedFile
from muniment.formats.packed.reader import PACKED_TYPES, attached_files, packed_files
from muniment.formats.rtf import embedded_in_rtf, rtf_to_text
from muniment.formats.text_encodings import decode_as, decode_markup, decode_text
from muniment.formats.unreadable import NeedsPassword, UnpacksTooLarge

if TYPE_CHECKING:
    from PIL.Image import Image
from muniment.base.text import checked_reason

__all__ = [
    "DESCRIPTION_LENGTH",
    "MESSAGE_TYPES",
    "PACKED_TYPES",
    "TITLE_LENGTH",
    "Extractor",
    "MailAttachment",
    "MailMessage",
    "NeedsPassword",
    "OutlookPart",
    "PackedFile",
    "PlacedReading",
    "Reading",
    "UnpacksTooLarge",
    "attached_files",
    "checked_reason",
    "checked_url",
    "clean_line",
    "clean_text",
    "decode_as",
    "decode_markup",
    "decode_text",
    "decoded_header",
    "embedded_in_rtf",
    "media_type_of",
    "named_people",
    "outlook_message",
    "packed_files",
    "read_for_filing",
    "read_headers",
    "read_message",
    "rtf_to_text",
    "title_of_file",
    "within",
]


class Reading(Protocol):
    """What an extractor can hand on. It keeps the limits on nesting and unpacked size."""

    def part(self, name: str, content: Callable[[], bytes], size: int = 0) -> str:
        """The name and the words of an attachment or member, which unpacks to `size`."""

    def unpacks(self, size: int) -> None:
        """Call it before unpacking this many bytes yourself. Let what it raises pass."""

    def picture(self, render: Callable[[], "Image"]) -> None:
        """A page or image in shades of grey. Its words are recognised later, and added."""


class PlacedReading(Reading, Protocol):
    """The `Reading` that an extractor gets. It also keeps where words stand, and what is missed."""

    def picture(self, render: Callable[[], "Image"], known: str = "") -> None:
        """As in `Reading`. Lines that only repeat the words of `known` are left out."""

    def files(self, packed: Sequence[PackedFile]) -> str:
        """The names and the words of all that `packed_files` gave, so that a hit can name one."""

    def embedded(self, name: str, data: bytes) -> str:
        """The words of a picture or object in the document, whose name is not worth finding."""

    def page(self, number: int | None) -> str:
        """A mark to put in your text where this page starts, so that a hit can name it."""

    def missed(self, error: Exception) -> None:
        """Call it if you go on after an error. The status then names this file and page."""


@dataclass(frozen=True)
class Extractor:
    """A reader of the words in a file format, for the hook `extractors`."""

    media_types: tuple[str, ...]
    """As capture tells them from the content; `text/*` is any text. A suffix such as `.dwg`
    stands for files with that name whose content tells nothing more than text, ZIP or unknown."""
    read: Callable[[bytes, PlacedReading], str]
    """A module-level function. It runs in a worker process, with limits on time and memory."""
