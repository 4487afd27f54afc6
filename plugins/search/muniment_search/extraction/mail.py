"""E-mail as EML and as Outlook's MSG, with their attachments."""

import email
import io
import locale
import struct
from collections.abc import Iterator
from contextlib import suppress
from email.errors import HeaderParseError
from email.header import decode_header
from email.message import Message
from functools import partial
from typing import Any

from muniment.sdk.text import Reading, clean_text
from muniment_search.extraction.plain import decode_as, rtf_text, without_tags

_HEADERS = ("subject", "from", "to", "cc")
# Property numbers of [MS-OXPROPS].
_ADDRESSING = ("0037", "0C1A", "0C1F", "5D01", "0E04", "0E03")
_RECIPIENT = ("3003", "39FE")
_BODY, _HTML, _RTF = "1000", "1013", "1009"
_CONTENT, _NAMES = "3701", ("3707", "3704", "3001")
_CODE_PAGE, _LOCALE, _INTERNET_CODE_PAGE = 0x3FFD, 0x3FF1, 0x3FDE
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


def _header(value: str) -> str:
    """Raw 8-bit text and encoded words both occur, in any character set or a wrongly named one."""
    text = clean_text(value)
    with suppress(HeaderParseError, UnicodeError):
        return "".join(
            part
            if isinstance(part, str)
            else decode_as(part, charset)
            if charset
            else part.decode("raw-unicode-escape")
            for part, charset in decode_header(text)
        )
    return text


def eml_text(data: bytes, reading: Reading) -> str:
    message = email.message_from_bytes(data.removeprefix(b"\xef\xbb\xbf"))
    return " ".join(_message_parts(message, reading))


def _message_parts(message: Message, reading: Reading) -> Iterator[str]:
    for part in message.walk():
        yield from (_header(value) for name, value in part.raw_items() if name.lower() in _HEADERS)
        if part.is_multipart() or not isinstance(data := part.get_payload(decode=True), bytes):
            continue
        name, kind = _header(str(part.get_filename() or "")), part.get_content_type()
        if kind in ("text/plain", "text/html") or kind.startswith("multipart/"):
            text = decode_as(data, part.get_content_charset())
            yield f"{name} {without_tags(text) if kind == 'text/html' else text}"
        else:
            yield reading.part(name, partial(bytes, data))


def msg_text(data: bytes, reading: Reading) -> str:
    import olefile

    with olefile.OleFileIO(io.BytesIO(data)) as container:
        return " ".join(_Outlook(container, reading).message([]))


class _Outlook:
    def __init__(self, container: Any, reading: Reading) -> None:
        self._container, self._reading = container, reading
        self._folders = container.listdir(streams=False, storages=True)
        table = self._stream([], "__properties_version1.0")[32:]
        numbers = {
            tag: value
            for _, tag, _, value, _ in struct.iter_unpack("<HHIII", table[: len(table) // 16 * 16])
        }
        language = locale.windows_locale.get(numbers.get(_LOCALE, 0), "")
        pages = (
            numbers.get(_CODE_PAGE),
            _CODE_PAGE_OF.get(language) or _CODE_PAGE_OF.get(language[:2]),
            numbers.get(_INTERNET_CODE_PAGE),
        )
        self._encodings = [f"cp{page}" for page in pages if page]

    def _stream(self, folder: list[str], name: str) -> bytes:
        path = [*folder, name]
        return (
            bytes(self._container.openstream(path).read()) if self._container.exists(path) else b""
        )

    def _bytes(self, folder: list[str], tag: str, kind: str = "0102") -> bytes:
        return self._stream(folder, f"__substg1.0_{tag}{kind}")

    def _text(self, folder: list[str], tag: str) -> str:
        wide = self._bytes(folder, tag, "001F").decode("utf-16-le", "replace")
        narrow = self._bytes(folder, tag, "001E") or self._bytes(folder, tag)
        return (wide or decode_as(narrow, *self._encodings)).rstrip("\x00")

    def message(self, folder: list[str]) -> Iterator[str]:
        yield from (self._text(folder, tag) for tag in _ADDRESSING)
        yield (
            self._text(folder, _BODY)
            or without_tags(self._text(folder, _HTML))
            or self._rtf(folder)
        )
        for inner in (one for one in self._folders if one[:-1] == folder):
            if inner[-1].startswith("__recip"):
                yield from (self._text(inner, tag) for tag in _RECIPIENT)
            elif (embedded := [*inner, f"__substg1.0_{_CONTENT}000D"]) in self._folders:
                yield from self.message(embedded)
            elif inner[-1].startswith("__attach"):
                name = next(filter(None, (self._text(inner, tag) for tag in _NAMES)), "")
                yield self._reading.part(name, partial(self._bytes, inner, _CONTENT))

    def _rtf(self, folder: list[str]) -> str:
        from compressed_rtf import decompress

        packed = self._bytes(folder, _RTF)
        return rtf_text(decompress(packed), self._reading) if packed else ""
