"""The HTML of a message or a web page, cleaned so that it can stand in a page of ours."""

import re
from collections.abc import Mapping
from html import unescape
from typing import NamedTuple
from urllib.parse import unquote

import nh3

_TAG_NAMES = """
    a abbr b blockquote br caption center cite code dd del div dl dt em h1 h2 h3 h4 h5 h6 hr i img
    ins kbd li ol p pre q s small span strike strong sub sup table tbody td tfoot th thead tr
    tt u ul
"""
_ATTRIBUTES = {
    "a": {"href"},
    "img": {"src", "alt", "width"},
    "ol": {"start"},
    "td": {"colspan", "rowspan"},
    "th": {"colspan", "rowspan"},
}
_LINK = re.compile(r"\s*(https?://|mailto:|tel:)", re.IGNORECASE)
# What nh3 writes is regular: it escapes every < and > that is not part of a tag, or of a value.
_TAG = re.compile(r"""<(/?)(\w+)((?: [\w-]+="[^"]*")*)>""")
_LINE_BREAKING = {"blockquote", "br", "dd", "div", "dt", "hr", "li", "p", "pre", "tr"}


class Cleaned(NamedTuple):
    html: str
    shown_ids: set[str]
    """The Content-IDs of the pictures that it shows."""
    has_remote_pictures: bool


def clean(html: str, pictures: Mapping[str, str]) -> Cleaned:
    """No script, style or form, and nothing that loads from elsewhere.

    `pictures` has our own address for each Content-ID.
    """
    shown_ids, remote = set(), []

    def filtered(tag: str, name: str, value: str) -> str | None:
        if name == "href":
            return value if _LINK.match(value) else None
        if name != "src":
            return value
        # A saved web page names its pictures by their addresses.
        content_id = unquote(value[4:]) if value[:4].lower() == "cid:" else value
        if content_id in pictures:
            shown_ids.add(content_id)
            return pictures[content_id]
        if value.strip().lower().startswith(("http", "//")):
            remote.append(value)
        return None

    cleaned = nh3.clean(
        html,
        tags=set(_TAG_NAMES.split()),
        clean_content_tags={"script", "style", "title", "template", "svg", "math"},
        attributes=_ATTRIBUTES,
        attribute_filter=filtered,
        url_schemes={"http", "https", "mailto", "tel", "cid"},
        link_rel="noopener noreferrer nofollow",
        set_tag_attribute_values={"a": {"target": "_blank"}},
    )
    return Cleaned(_TAG.sub(_fitted, cleaned), shown_ids, bool(remote))


def _fitted(tag: re.Match[str]) -> str:
    """Its headings are not those of our page, and a picture that is not loaded leaves no gap."""
    slash, name, attributes = tag.groups()
    if re.fullmatch("h[1-6]", name):
        return "</strong></p>" if slash else "<p><strong>"
    if name == "img" and ' src="' not in attributes:
        return ""
    if name == "img" and ' alt="' not in attributes:
        return f'<img alt=""{attributes}>'
    return tag[0]


def plain(cleaned_html: str) -> str:
    """The text of what `clean` made, with its lines."""

    def separator(tag: re.Match[str]) -> str:
        return "\n" if tag[2] in _LINE_BREAKING else " " if tag[2] in ("td", "th") else ""

    lines = _TAG.sub(separator, cleaned_html.replace("\n", " ")).split("\n")
    text = "\n".join(" ".join(unescape(line).split()) for line in lines)
    return re.sub(r"\n{3,}", "\n\n", text).strip()
