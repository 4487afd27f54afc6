"""How the core and the plugins declare pages, menu entries and panels."""

import re
from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass
from enum import Enum, StrEnum
from typing import TYPE_CHECKING

from muniment.base.ids import format_id
from muniment.base.messages import N_
from muniment.kernel.permissions import Entrance, Permission
from muniment.kernel.rights import Right
from muniment.web.framework.replies import Reply

if TYPE_CHECKING:
    from muniment.records.files.stored_files import StoredFile
    from muniment.records.items.item import Item
    from muniment.web.framework.visit import Visit

FORM = ("GET", "POST")
"""The methods of a page with a form."""


@dataclass(frozen=True)
class Page:
    """A web page, for the hook `pages`. Make one with `page`."""

    path: str
    needs: Permission | Entrance
    methods: tuple[str, ...]
    takes_files: bool
    show: Callable[..., Reply]
    writes: bool = False
    waits: bool = False


def page(
    path: str,
    needs: Permission | Entrance,
    methods: tuple[str, ...] = ("GET",),
    *,
    takes_files: bool = False,
    writes: bool = False,
    waits: bool = False,
) -> Callable[[Callable[..., Reply]], Page]:
    """Make a page of a function that takes a `Visit` and each `{name}` of the path.

    Authorizes: only those who have `needs` get in. A name that ends in `_id` arrives as an id, any
    other as text. The function runs in a thread; for a GET, inside one read transaction. A POST is
    refused without the form's CSRF token. With `takes_files`, read uploads from `visit.files()`; a
    field after a file in the form is known only once that file has been read. A GET that `writes`,
    such as a return from another site, gets no transaction and guards itself. One that `waits` for
    a worker or another server gets none either, and a thread that other pages do not need.
    """
    return lambda show: Page(path, needs, methods, takes_files, show, writes, waits)


class MenuGroup(StrEnum):
    """The groups of the sidebar, from the top."""

    WORK = N_("Work")
    FILE_PLAN = N_("File plan")
    DISPOSAL = N_("Keeping and destroying")
    OVERSIGHT = N_("Oversight")
    ADMINISTRATION = N_("Administration")


@dataclass(frozen=True)
class MenuEntry:
    """A link in the sidebar, for those who may open its page."""

    label: str
    page: Page
    icon: str
    """The name of an outline icon of Heroicons."""
    group: MenuGroup = MenuGroup.WORK
    position: int = 50
    """Lower comes first within the group."""
    count: Callable[["Visit"], int] | None = None
    """How much work waits there. It is asked on every page, so keep it to one query."""


@dataclass(frozen=True)
class ItemLink:
    """What a tab and a menu entry of an item share. It only links: its page must authorize."""

    label: str
    page: Page
    """Its path has one id in it, such as `{item_id}`, which becomes the item's."""
    kinds: tuple[str, ...]
    """The kinds of item that have it, such as `(Kind.RECORD,)`."""
    right: Right = Right.READ
    """What its page needs on the item."""
    applies: Callable[["Visit", "Item"], bool] | None = None
    """A further condition. It is asked on each page of such an item, so keep it cheap."""
    _: KW_ONLY
    position: int = 50
    """Lower comes first."""
    path: str = ""
    """Its address with `{item_id}` in it, if that is not just the page's path."""

    def address(self, item: "Item") -> str:
        """Return the address for this item."""
        return re.sub(r"\{\w+_id\}", format_id(item.id), self.path or self.page.path)


@dataclass(frozen=True)
class ItemTab(ItemLink):
    """A tab on the pages of an item, for those who may open its page.

    Its page answers with `render_item`. Retention has position 40, History 60 and Access 70.
    """


class OfferGroup(Enum):
    """The parts of an item's More menu, from the top."""

    CHANGE = "change"
    ARRANGE = "arrange"
    ACCESS = "access"
    OUTPUT = "output"
    OTHER = "other"
    DESTROY = "destroy"


@dataclass(frozen=True)
class ItemOffer(ItemLink):
    """An action in the More menu of an item, for those who may open its page."""

    _: KW_ONLY
    group: OfferGroup = OfferGroup.OTHER
    primary: bool = False
    """The first such action of a class or dossier is its main button, and leaves the menu."""


class ItemSlot(StrEnum):
    """Where an `ItemPanel` stands."""

    HEADER = "header"
    """Among the badges under the title, on every tab."""
    FACTS = "facts"
    """Under the facts, on the first tab."""


@dataclass(frozen=True)
class ItemPanel:
    """A part of the page of an item of these kinds, for those who have `needs`."""

    kinds: tuple[str, ...]
    needs: Permission | Entrance
    render: Callable[["Visit", "Item"], str]
    """Returns `visit.fragment(...)`, or "" to show nothing. A plain string is shown as text."""
    slot: ItemSlot = ItemSlot.FACTS


@dataclass(frozen=True)
class FilePanel:
    """Shows a file on the page of its record, for the hook `file_panels`."""

    render: Callable[["Visit", "StoredFile"], str]
    """Returns `visit.fragment(...)`, or "" to leave the file to others. The visitor may see the
    file; call `view_file` before you show what is in it."""


class Slot(StrEnum):
    """Where a `Panel` stands."""

    HEAD = "head"
    """In the head of every page, for a script."""
    TOP_BAR = "top_bar"
    HOME = "home"
    DUE = "due"
    """In the form under the list of what is due, for a button. The ticked ids are in `item`."""


@dataclass(frozen=True)
class Panel:
    """A part of one of the core's pages, for those who have `needs`."""

    slot: Slot
    needs: Permission | Entrance
    render: Callable[["Visit"], str]
    """Returns `visit.fragment(...)`. A plain string is shown as text."""
