"""Files inside documents: attached to a PDF or to one of its pages, or encoded in XML."""

import base64
import io
import mimetypes
import re
from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from typing import Any

from muniment.base.text import clean_line
from muniment.formats.file_types import CMS, UNKNOWN, media_type_of
from muniment.formats.packed.packed_file import PackedFile, in_memory
from muniment.formats.text_encodings import decode_markup
from muniment.formats.unreadable import NeedsPassword

_BASE64 = re.compile(r"[A-Za-z0-9+/\s]+={0,2}\s*")
_HEXADECIMAL = re.compile(r"[0-9A-Fa-f\s]+")
_SHORTEST_UNNAMED = 100
# As UBL, ePUAP, StUF and others call the name of a file.
_FILE_NAME = re.compile("file_?name|nazwa_?pliku|bestandsnaam", re.IGNORECASE)


def pdf_files(data: bytes) -> list[PackedFile]:
    """Those of the document, and then those of its pages."""
    import pikepdf

    try:
        pdf = pikepdf.open(io.BytesIO(data))
    except pikepdf.PasswordError:
        raise NeedsPassword from None

    def unpack(document: pikepdf.Pdf, stream: pikepdf.Object) -> bytes:
        return stream.read_bytes()  # Only while its document lives.

    found: dict[tuple[int, int], PackedFile] = {}
    for label, specification in _file_specifications(pdf):
        with suppress(AttributeError, KeyError, TypeError, ValueError):
            stream = specification.EF.get("/F") or specification.EF.UF
            name = str(specification.get("/UF") or specification.get("/F") or label)
            size = int(stream.get("/Params", {}).get("/Size") or stream.Length)
            file = PackedFile(clean_line(name) or "attachment", size, partial(unpack, pdf, stream))
            found.setdefault(stream.objgen, file)
    return list(found.values())


def _file_specifications(pdf: Any) -> Iterator[tuple[str, Any]]:
    import pikepdf

    for name, attached in pdf.attachments.items():
        yield name, attached.obj
    for page in pdf.pages:
        notes = page.obj.get("/Annots")
        for note in notes if isinstance(notes, pikepdf.Array) else ():
            if isinstance(note, pikepdf.Dictionary) and "/FS" in note:
                yield "", note.FS


def xml_files(data: bytes) -> list[PackedFile]:
    """Each element whose text is a file in base64."""
    from defusedxml.ElementTree import fromstring

    markup = decode_markup(data).lstrip()
    if not (re.search(r"[>\[]\s*[A-Za-z0-9+/]{60}", markup) or _FILE_NAME.search(markup)):
        return []
    root = fromstring(markup)
    parents = {child: parent for parent in root.iter() for child in parent}
    found = []
    for element in root.iter():
        text = element.text or ""
        if len(text) < 16 or not _BASE64.fullmatch(text) or re.search(r"\b\w{1,12} \w", text):
            continue
        is_short = len(text) < _SHORTEST_UNNAMED
        name = _stated_name(element, parents.get(element), with_siblings=not is_short)
        if (is_short and not name) or _HEXADECIMAL.fullmatch(text):
            continue
        with suppress(ValueError):
            content = base64.b64decode(text)
            kind = media_type_of(name, content)
            if name:
                found.append(in_memory(name, content))
            elif kind not in (UNKNOWN, CMS):  # Not a certificate or a signature.
                suffix = mimetypes.guess_extension(kind) or ""
                found.append(in_memory(f"{element.tag.rpartition('}')[2]}{suffix}", content))
    return found


def _stated_name(element: Any, parent: Any, *, with_siblings: bool) -> str:
    named = list(element.attrib.items())
    if parent is not None:
        named += parent.attrib.items()
    if parent is not None and with_siblings:
        named += [(other.tag, other.text) for other in parent[:20] if other is not element]
    names = (value for key, value in named if _FILE_NAME.fullmatch(key.rpartition("}")[2]))
    return clean_line(next(names, "") or "")
