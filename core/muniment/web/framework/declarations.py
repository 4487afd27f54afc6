"""How the core and the plugins declare pages, menu entries and panels."""

from collections.abc import Callable
from dataclasses import dataclass
from enum import StrEnum
from typing import TYPE_CHECKING

from muniment.base.messages import N_
from muniment.kernel.permissions import Entrance, Permission
from muniment.kernel.rights import Right
from muniment.web.framework.replies import Reply

if TYPE_CHECKING:
    from muniment.records.items.item import Item
    from muniment.web.framework.visit import Visit

FORM = ("GET", "POST")


@dataclass(frozen=True)
class Page:
    path: str
    needs: Permission | Entrance
    methods: tuple[str, ...]
    takes_files: bool
    show: Callable[..., Reply]
    writes: bool = False


def page(
    path: str,
    needs: Permission | Entrance,
    methods: tuple[str, ...] = ("GET",),
    *,
    takes_files: bool = False,
    writes: bool = False,
) -> Callable[[Callable[..., Reply]], Page]:
    """Make a page of a function that takes a `Visit` and each `{name}` of the path.

    A name that ends in `_id` arrives as an id, any other as text. The function runs in a thread;
    for a GET, inside one read transaction. A POST is refused without the form's CSRF token.
    A GET that `writes`, such as a return from another site, gets no transaction and guards itself.
    """
    return lambda show: Page(path, needs, methods, takes_files, show, writes)


class MenuGroup(StrEnum):
    WORK = N_("Work")
    FILE_PLAN = N_("File plan")
    DISPOSAL = N_("Keeping and destroying")
    OVERSIGHT = N_("Oversight")
    ADMINISTRATION = N_("Administration")


@dataclass(frozen=True)
class MenuEntry:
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
class ItemOffer:
    """An entry in the More menu of items of these kinds. Its page's path has `{item_id}`."""

    label: str
    page: Page
    kinds: tuple[str, ...]
    right: Right = Right.READ
    """What its page needs on the item."""
    applies: Callable[["Visit", "Item"], bool] | None = None
    """A further condition. It is asked on each page of such an item, so keep it cheap."""


class Slot(StrEnum):
    TOP_BAR = "top_bar"
    HOME = "home"


@dataclass(frozen=True)
class Panel:
    slot: Slot
    needs: Permission | Entrance
    render: Callable[["Visit"], str]
    """Returns `visit.fragment(...)`. A plain string is shown as text."""
