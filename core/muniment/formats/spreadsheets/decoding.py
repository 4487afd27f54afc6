"""The text of a CSV file. Unlike `decode_text`, this stops where it would have to guess."""

import codecs
import re

from muniment.base.errors import Invalid
from muniment.formats.spreadsheets.cells import excerpt
from muniment.formats.text_encodings import code_pages, decode_unicode, wide_encoding

_OTHER_KINDS = re.compile(
    rb"%PDF-|\x89PNG|\xff\xd8\xff|GIF8|II\*\0|MM\0\*|\x1f\x8b|7z\xbc|Rar!|\{\\rtf"
)
_MARKUP = re.compile(r'\s*(<(\?xml|!doctype|html|table|head|meta)\b|(\[\s*)?\{\s*")', re.IGNORECASE)
_CONTROLS = re.compile("[\0-\x08\x0e-\x19\x1c-\x1f]")
_SHOWN_AS = {"cp1252": "windows-1252", "cp1250": "windows-1250", "iso8859-2": "iso-8859-2"}
# Python also lists codecs that are not character sets.
_NOT_CHARACTER_SETS = {"idna", "punycode", "raw-unicode-escape", "unicode-escape", "undefined"}


def wrong_kind() -> Invalid:
    return Invalid(
        "This file is not a spreadsheet. Open the table in a spreadsheet program and save it as"
        " XLSX, ODS or CSV."
    )


def decode_csv(data: bytes, encoding: str | None) -> str:
    """A byte-order mark counts for more than `encoding`, and that for more than detection."""
    if _OTHER_KINDS.match(data):
        raise wrong_kind()
    if wide := wide_encoding(data):
        text = _decode_as(data, wide)
    elif encoding and not data.startswith(codecs.BOM_UTF8):
        text = _decode_as(data, encoding)
    else:
        _refuse_binary(data[:4096].decode("latin-1"))
        text = _detect(data)
    _refuse_binary(text[:4096])
    if _MARKUP.match(text[:4096]):
        raise wrong_kind()
    return text.lstrip("\ufeff")


def _refuse_binary(head: str) -> None:
    # Fixed-width exports pad with NUL, so that alone proves nothing.
    if len(_CONTROLS.findall(head.replace("\0", ""))) > 2 + len(head) // 50:
        raise wrong_kind()


def _decode_as(data: bytes, encoding: str) -> str:
    try:
        if codecs.lookup(encoding).name not in _NOT_CHARACTER_SETS:
            return data.decode(encoding)
    except UnicodeDecodeError as error:
        raise _unreadable(data[: error.start].decode(encoding, "replace")) from None
    except (LookupError, ValueError):
        pass
    raise Invalid(
        "The encoding “%(encoding)s” is not known. Use a name such as utf-8, windows-1252 or"
        " windows-1250.",
        field="encoding",
        encoding=excerpt(encoding),
    )


def _detect(data: bytes) -> str:
    if (text := decode_unicode(data, _stray_letter)) is not None:
        if (at := text.find("\udc80")) >= 0:
            raise _unreadable(text[:at])
        return text
    pages = code_pages(data)
    if not pages:
        raise _unreadable(re.split("[\x80-\xff]", data.decode("latin-1"), maxsplit=1)[0])
    if len(pages) > 1:
        _refuse_ambiguous(data, pages[0], pages[1])
    return _decode_as(data, pages[0])


def _stray_letter(byte: bytes) -> str:
    """The letter if both Windows code pages agree on it, or else a mark that no text holds."""
    letter = byte.decode("cp1252", "ignore")
    return letter if letter and letter == byte.decode("cp1250", "ignore") else "\udc80"


def _refuse_ambiguous(data: bytes, page: str, other_page: str) -> None:
    for number, line in enumerate(data.splitlines(), 1):
        for word in () if line.isascii() else re.findall(rb"[A-Za-z\x80-\xff]+", line):
            text, other_text = word.decode(page, "replace"), word.decode(other_page, "replace")
            if text != other_text:
                raise Invalid(
                    "Line %(line)s reads “%(text)s” in the encoding %(encoding)s, but"
                    " “%(other_text)s” in %(other_encoding)s. Name the encoding, or save the file"
                    " as “CSV UTF-8”.",
                    line=number,
                    text=excerpt(text),
                    encoding=_SHOWN_AS.get(page, page),
                    other_text=excerpt(other_text),
                    other_encoding=_SHOWN_AS.get(other_page, other_page),
                )


def _unreadable(before: str) -> Invalid:
    return Invalid(
        "Line %(line)s has characters that cannot be read. Name the file's encoding, or save it"
        " as “CSV UTF-8”.",
        line=1 + before.count("\n") + before.count("\r") - before.count("\r\n"),
    )
