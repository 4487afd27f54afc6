"""What this feature adds to the site, through the hooks that plugins use."""

from functools import partial

from muniment.base.messages import N_
from muniment.kernel import permissions as can
from muniment.kernel.permissions import Entrance
from muniment.kernel.plugin_host.manifest import hookimpl
from muniment.kernel.rights import Right
from muniment.records.access.protection import effective_protection
from muniment.records.items.item import Item
from muniment.storage.tables.items import Kind
from muniment.web.framework.declarations import (
    ItemOffer,
    ItemPanel,
    ItemSlot,
    ItemTab,
    MenuEntry,
    OfferGroup,
    Page,
)
from muniment.web.framework.visit import Visit
from muniment.web.pages.access import item_access, roles
from muniment.web.pages.item_parts.conditions import ALL_KINDS, LIVING_KINDS


@hookimpl
def pages() -> list[Page]:
    return [*item_access.PAGES, *roles.PAGES]


@hookimpl
def menu_entries() -> list[MenuEntry]:
    return [item_access.MENU_ENTRY, roles.ROLES_ENTRY, roles.LEVELS_ENTRY]


@hookimpl
def item_tabs() -> list[ItemTab]:
    return [ItemTab(N_("Access"), item_access.access, LIVING_KINDS, Right.MANAGE, position=70)]


def _may_protect(visit: Visit, item: Item) -> bool:
    return visit.may(can.CLASSIFY) or visit.may(can.SEE_RESTRICTED)


@hookimpl
def item_offers() -> list[ItemOffer]:
    offer = partial(ItemOffer, right=Right.MANAGE, group=OfferGroup.ACCESS)
    return [
        offer(N_("Protection"), item_access.item_protection, LIVING_KINDS, applies=_may_protect),
        offer(N_("Who can see this?"), item_access.readers, LIVING_KINDS),
        offer(N_("Owning unit"), item_access.unit, (Kind.DOSSIER,)),
        offer(
            N_("No owning unit"),
            item_access.unit,
            (Kind.DOSSIER,),
            applies=lambda visit, item: bool(item.unit_id),
            path="/dossiers/{item_id}/unit?none=1",
        ),
    ]


def _badges(visit: Visit, item: Item) -> str:
    return visit.fragment("access/badges.html", protection=effective_protection(visit.actor, item))


@hookimpl
def item_panels() -> list[ItemPanel]:
    return [ItemPanel(ALL_KINDS, Entrance.PUBLIC, _badges, ItemSlot.HEADER)]
