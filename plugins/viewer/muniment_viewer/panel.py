"""The viewer on the page of a record. It never waits for a worker: its script asks for that."""

from dataclasses import dataclass, field
from datetime import datetime
from enum import StrEnum

from muniment.sdk import Conflict, Message, NotFound, Unavailable
from muniment.sdk.records import PAGED_TYPES, Family, StoredFile, family_of, view_file
from muniment.sdk.text import PACKED_TYPES
from muniment.sdk.web import Visit
from muniment_viewer.files import DEEPEST, ShownFile, not_found
from muniment_viewer.paging import Pages
from muniment_viewer.renditions import extractor_for, is_office
from muniment_viewer.values import Layout, Outline, Part
from muniment_viewer.worker.outlining import is_text, text_outline

PAGES_AT_ONCE = 10
PARTS_AT_ONCE = 200


class Form(StrEnum):
    PAGES = "pages"
    TEXT = "text"
    """A message, a web page or plain text."""
    FOLDER = "folder"
    WAITING = "waiting"
    TROUBLE = "trouble"


@dataclass
class View:
    file: ShownFile
    form: Form = Form.WAITING
    trail: list[ShownFile] = field(default_factory=list)
    """The files that it is packed in, from the outermost, and then itself."""
    outline: Outline | None = None
    layout: Layout | None = None
    ratios: list[float] | None = None
    trouble: Message | None = None

    @property
    def sent(self) -> datetime | None:
        header = self.outline and self.outline.header
        return datetime.fromisoformat(header.sent) if header and header.sent else None

    @property
    def parts(self) -> list[tuple[ShownFile, Part]]:
        listed = enumerate(self.outline.parts if self.outline else (), 1)
        return [(self.file.inner(position), part) for position, part in listed if not part.in_text]


def part_in(text: str) -> tuple[int, ...]:
    pieces = text.split(".") if text else []
    is_sound = all(piece.isascii() and piece.isdigit() and len(piece) < 7 for piece in pieces)
    if len(pieces) > DEEPEST or not is_sound:
        raise not_found()
    return tuple(map(int, pieces))


def form_of(file: ShownFile, outline: Outline) -> Form:
    media_type = outline.media_type
    if outline.header or is_text(media_type):
        return Form.TEXT
    if media_type in PAGED_TYPES or is_office(media_type):
        return Form.PAGES
    if outline.parts or family_of(media_type) is Family.ARCHIVE:
        return Form.FOLDER
    return Form.PAGES if extractor_for(file, media_type) else Form.TROUBLE


def _known_outline(file: ShownFile) -> Outline | None:
    """Plain text and XML need no parser to be shown, so they are at once."""
    media_type = file.stored.media_type
    known = file.known("outline", Outline)
    if known or file.part or media_type == "text/html" or not is_text(media_type):
        return known
    return text_outline(media_type, file.copies.original())


def outline_of_text(file: ShownFile) -> Outline:
    """It waits for a worker only if the file needs one, for its markup or its attachments."""
    if file.stored.media_type in PACKED_TYPES:
        return file.outline
    return _known_outline(file) or file.outline


def _is_complete(view: View) -> bool:
    """Otherwise the script asks for the sizes of the pages and for the attachments."""
    file = view.file
    if view.layout and view.ratios is None:
        return False
    return file.stored.media_type not in PACKED_TYPES or file.copies.has(file.copy_name("outline"))


def fill(view: View, *, wait: bool) -> None:
    """Without `wait`, what is not at hand leaves the view waiting."""
    file = view.file
    for depth in range(len(file.part) + 1):
        step = ShownFile(file.actor, file.stored, file.copies, file.part[:depth])
        if step.outer and not wait and step.outer.known("outline", Outline) is None:
            return
        if step.name:
            view.trail.append(step)
    if (twin := file.filed_twin()) and is_office(twin.stored.media_type):
        file = view.file = twin  # That one has been converted already.
    pages = Pages(file)
    view.outline = outline_of_text(file) if wait else _known_outline(file)
    if pages.has_own_pages:
        form = Form.PAGES
    elif view.outline is None:
        return
    else:
        form = form_of(file, view.outline)
    if form is Form.TROUBLE:
        raise Conflict(
            "This kind of file is not shown here. Download it to open it in its own program."
        )
    if form is Form.PAGES:
        if not (wait or pages.known_layout()):
            return
        view.layout, view.ratios = pages.layout, pages.ratios() if wait else pages.known_ratios()
    view.form = form


def _may_be_shown(file: ShownFile) -> bool:
    """Any other is left to other plugins, and to the core."""
    media_type = file.stored.media_type
    is_known = media_type in PAGED_TYPES | PACKED_TYPES or is_office(media_type)
    return is_known or is_text(media_type) or extractor_for(file, media_type) is not None


def render(visit: Visit, stored: StoredFile) -> str:
    view = View(ShownFile.of(visit.actor, stored))
    if not _may_be_shown(view.file):
        return ""
    try:
        view.file = ShownFile.of(visit.actor, stored, part_in(visit.query["part"]))
        # After the script has had it prepared, all that remains is to find the reason of a failure.
        fill(view, wait="prepared" in visit.query)
    except (Conflict, NotFound, Unavailable) as error:
        view.form, view.trouble = Form.TROUBLE, error.message
    if view.form in (Form.TEXT, Form.FOLDER) or view.parts or view.trail[1:]:
        view_file(visit.actor, stored.id)  # A page's picture is logged when it is fetched.
    count = view.layout.count if view.layout else 1
    asked = visit.query.number("at") or (visit.query.number("page", 1) - 1) * PAGES_AT_ONCE + 1
    first = min(max(1, asked), count)
    return visit.fragment(
        "viewer/viewer.html",
        view=view,
        first=first,
        last=min(first + PAGES_AT_ONCE - 1, count),
        at_once=PAGES_AT_ONCE,
        parts_at_once=PARTS_AT_ONCE,
        is_complete=_is_complete(view),
    )
