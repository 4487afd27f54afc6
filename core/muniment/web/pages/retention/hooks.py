"""What this feature adds to the site, through the hooks that plugins use."""

from functools import partial

from muniment.base.messages import N_
from muniment.kernel import permissions as can
from muniment.kernel.permissions import Entrance
from muniment.kernel.plugin_host.manifest import hookimpl
from muniment.kernel.rights import Right
from muniment.records.items.item import Item
from muniment.records.items.links import LINKABLE
from muniment.retention.overview import standing_of
from muniment.storage.tables.items import Kind
from muniment.web.framework.declarations import (
    ItemOffer,
    ItemPanel,
    ItemSlot,
    ItemTab,
    MenuEntry,
    OfferGroup,
    Page,
    Panel,
)
from muniment.web.framework.visit import Visit
from muniment.web.pages.item_parts.conditions import ALL_KINDS, LIVING_KINDS
from muniment.web.pages.retention import (
    after_recovery,
    declarations,
    destruction,
    item_retention,
    lists,
    overviews,
    second_person,
)


@hookimpl
def pages() -> list[Page]:
    return [
        *destruction.PAGES,
        *declarations.PAGES,
        *second_person.PAGES,
        *item_retention.PAGES,
        *lists.PAGES,
        *overviews.PAGES,
        *after_recovery.PAGES,
    ]


@hookimpl
def menu_entries() -> list[MenuEntry]:
    return [
        destruction.MENU_ENTRY,
        lists.MENU_ENTRY,
        overviews.MENU_ENTRY,
        overviews.HOLDS_ENTRY,
        second_person.MENU_ENTRY,
    ]


@hookimpl
def panels() -> list[Panel]:
    return [second_person.ORDERS, overviews.WAITING, after_recovery.PAUSED, second_person.OFFER]


@hookimpl
def item_tabs() -> list[ItemTab]:
    return [
        ItemTab(N_("Stub"), destruction.stub, (Kind.STUB,), position=0),
        ItemTab(N_("Retention"), item_retention.retention, LIVING_KINDS, position=40),
    ]


def _may_destroy_early(visit: Visit) -> bool:
    return visit.may(can.DESTROY_IN_EMERGENCY) or visit.may(can.ERASE)


def _may_destroy(visit: Visit, item: Item) -> bool:
    return visit.may(can.DESTROY) or _may_destroy_early(visit)


def _may_destroy_stub(visit: Visit, stub: Item) -> bool:
    """A stub can have kept a title or fields, which only an early destruction takes."""
    return bool(stub.title or stub.fields) and _may_destroy_early(visit)


@hookimpl
def item_offers() -> list[ItemOffer]:
    offer = partial(ItemOffer, group=OfferGroup.DESTROY)
    destroy = partial(offer, N_("Destroy…"), destruction.check, right=Right.MANAGE)
    check_page = "/destructions/new?item={item_id}"
    return [
        offer(
            N_("Delete"),
            item_retention.nominate,
            LINKABLE,
            Right.WRITE,
            lambda visit, item: visit.may(can.EDIT_DETAILS),
        ),
        destroy(LINKABLE, applies=_may_destroy, path=check_page),
        destroy((Kind.STUB,), applies=_may_destroy_stub, path=f"{check_page}&ground=emergency"),
    ]


def _badges(visit: Visit, item: Item) -> str:
    return visit.fragment("retention/badges.html", standing=standing_of(visit.actor, item))


@hookimpl
def item_panels() -> list[ItemPanel]:
    return [ItemPanel(ALL_KINDS, Entrance.PUBLIC, _badges, ItemSlot.HEADER)]
