"""Writing XML as nested calls, and reading it without entities."""

import re
from collections.abc import Iterable, Iterator
from datetime import date
from xml.etree.ElementTree import Element, ParseError
from xml.sax.saxutils import escape, quoteattr

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import fromstring

from muniment.sdk import Invalid

XSI = {"xmlns:xsi": "http://www.w3.org/2001/XMLSchema-instance"}
_ILLEGAL = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


class Xml(str):
    """Markup that is escaped already."""


def _text(value: object) -> str:
    return value.isoformat() if isinstance(value, date) else _ILLEGAL.sub(" ", str(value))


def tag(name: str, *content: object, **attributes: object) -> Xml:
    """Content is text, markup or an iterable of them. With neither content nor attributes, nothing.

    In an attribute's name, `__` stands for a colon.
    """
    inner = "".join(_flat(content))
    given = "".join(
        f" {key.replace('__', ':')}={quoteattr(_text(value))}" for key, value in attributes.items()
    )
    return Xml(f"<{name}{given}>{inner}</{name}>\n" if inner or given else "")


def _flat(content: Iterable[object]) -> Iterator[str]:
    for part in content:
        if isinstance(part, Xml):
            yield part
        elif isinstance(part, Iterable) and not isinstance(part, str):
            yield from _flat(part)
        elif part is not None:
            yield escape(_text(part))


def document(root: Xml) -> bytes:
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{root}'.encode()


def parse(path: str, data: bytes) -> Element:
    try:
        root: Element = fromstring(data, forbid_dtd=True)
    except DefusedXmlException:
        raise Invalid("%(path)s has a DTD or an XML entity, which is refused.", path=path) from None
    except (ParseError, ValueError, LookupError) as error:
        raise Invalid(
            "%(path)s is not well-formed XML: %(cause)s", path=path, cause=error
        ) from None
    return root


def local(element: Element) -> str:
    return element.tag.rpartition("}")[2]


def leaves(root: Element) -> list[tuple[str, str]]:
    """Each text in it, under the path of names that leads there."""
    found, waiting = [], [(local(child), child) for child in reversed(root)]
    while waiting:
        path, element = waiting.pop()
        if text := (element.text or "").strip():
            found.append((path, text))
        waiting.extend((f"{path} › {local(one)}"[-300:], one) for one in reversed(element))
    return found
