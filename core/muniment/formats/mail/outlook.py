"""Outlook's MSG: the properties of a message, in an OLE container."""

import io
import locale
import struct
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from muniment.formats.text_encodings import decode_as

# Property numbers of [MS-OXPROPS].
_CODE_PAGE, _LOCALE, _INTERNET_CODE_PAGE = "3FFD", "3FF1", "3FDE"
_CONTENT, _NAMES = "3701", ("3707", "3704", "3001")
_CODE_PAGE_OF = {
    language: page
    for page, languages in {
        1252: "da de en es fi fr it nb nl pt sv",
        1250: "cs hr hu pl ro sk sl",
        1251: "bg ru uk",
        932: "ja",
        936: "zh",
        949: "ko",
        950: "zh_TW zh_HK",
    }.items()
    for language in languages.split()
}


class OutlookPart:
    """A message, a recipient or an attachment. A `tag` is a property's number in [MS-OXPROPS]."""

    def __init__(self, container: Any, folder: list[str], encodings: list[str]) -> None:
        self._container, self._folder, self._encodings = container, folder, encodings

    def _stream(self, name: str) -> bytes:
        path = [*self._folder, name]
        found = self._container.exists(path)
        return bytes(self._container.openstream(path).read()) if found else b""

    def data(self, tag: str = _CONTENT, kind: str = "0102") -> bytes:
        return self._stream(f"__substg1.0_{tag}{kind}")

    def text(self, *tags: str) -> str:
        """The first of these that it has."""
        for tag in tags:
            wide = self.data(tag, "001F").decode("utf-16-le", "replace")
            narrow = self.data(tag, "001E") or self.data(tag)
            if text := (wide or decode_as(narrow, *self._encodings)).rstrip("\x00"):
                return text
        return ""

    def number(self, tag: str) -> int | None:
        """A whole number, or a moment in tenths of a microsecond since 1601."""
        start = 32 if not self._folder else 24 if self._folder[-1].startswith("__substg") else 8
        table = self._stream("__properties_version1.0")[start:]
        for kind, own, _, value in struct.iter_unpack("<HHIQ", table[: len(table) // 16 * 16]):
            if own == int(tag, 16):
                return int(value if kind == 0x40 else value & 0xFFFFFFFF)
        return None

    def _inner(self, prefix: str) -> list["OutlookPart"]:
        return [
            OutlookPart(self._container, folder, self._encodings)
            for folder in self._container.listdir(streams=False, storages=True)
            if folder[:-1] == self._folder and folder[-1].startswith(prefix)
        ]

    @property
    def recipients(self) -> list["OutlookPart"]:
        return self._inner("__recip")

    @property
    def attachments(self) -> list["OutlookPart"]:
        return self._inner("__attach")

    @property
    def name(self) -> str:
        """Of an attachment."""
        return self.text(*_NAMES)

    @property
    def embedded(self) -> "OutlookPart | None":
        """The message that this attachment is, if it is one."""
        return next(iter(self._inner(f"__substg1.0_{_CONTENT}000D")), None)


@contextmanager
def outlook_message(data: bytes) -> Iterator[OutlookPart]:
    """Open an Outlook `.msg` file as an `OutlookPart`, in a `with` block."""
    import olefile

    with olefile.OleFileIO(io.BytesIO(data)) as container:
        number = OutlookPart(container, [], []).number
        language = locale.windows_locale.get(number(_LOCALE) or 0, "")
        pages = (
            number(_CODE_PAGE),
            _CODE_PAGE_OF.get(language) or _CODE_PAGE_OF.get(language[:2]),
            number(_INTERNET_CODE_PAGE),
        )
        yield OutlookPart(container, [], [f"cp{page}" for page in pages if page])
