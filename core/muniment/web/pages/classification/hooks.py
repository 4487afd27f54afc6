"""What this feature adds to the site, through the hooks that plugins use."""

from functools import partial

from muniment.base.messages import N_
from muniment.kernel.plugin_host.manifest import hookimpl
from muniment.kernel.rights import Right
from muniment.storage.tables.items import Kind
from muniment.web.framework.declarations import (
    ItemOffer,
    ItemTab,
    MenuEntry,
    OfferGroup,
    Page,
)
from muniment.web.pages.classification import scheme_changes, scheme_files, schemes, vocabularies
from muniment.web.pages.item_parts.conditions import CLASS_KINDS, may_reorganise


@hookimpl
def pages() -> list[Page]:
    return [*scheme_changes.PAGES, *scheme_files.PAGES, *schemes.PAGES, *vocabularies.PAGES]


@hookimpl
def menu_entries() -> list[MenuEntry]:
    return [schemes.MENU_ENTRY, vocabularies.MENU_ENTRY]


@hookimpl
def item_tabs() -> list[ItemTab]:
    return [
        ItemTab(N_("Contents"), schemes.scheme, (Kind.SCHEME,), position=0),
        ItemTab(N_("Contents"), schemes.class_, (Kind.CLASS,), position=0),
    ]


@hookimpl
def item_offers() -> list[ItemOffer]:
    change = partial(ItemOffer, right=Right.MANAGE, group=OfferGroup.CHANGE)
    of_scheme = partial(change, kinds=(Kind.SCHEME,))
    reorganise = partial(
        ItemOffer,
        kinds=(Kind.CLASS,),
        right=Right.MANAGE,
        applies=may_reorganise,
        group=OfferGroup.ARRANGE,
    )
    return [
        change(
            N_("Add a class"),
            scheme_changes.new_class,
            CLASS_KINDS,
            applies=may_reorganise,
            primary=True,
            position=20,
        ),
        of_scheme(N_("Update from a sheet"), scheme_files.update_scheme),
        of_scheme(N_("Rules"), schemes.rules),
        of_scheme(
            N_("Publish"), scheme_files.publish, applies=lambda visit, scheme: not scheme.origin_id
        ),
        of_scheme(
            N_("Apply an update"),
            scheme_files.apply,
            applies=lambda visit, scheme: bool(scheme.origin_id),
        ),
        reorganise(N_("Rename"), scheme_changes.rename),
        reorganise(N_("Move"), scheme_changes.move),
        reorganise(N_("Split"), scheme_changes.split),
        reorganise(N_("Merge"), scheme_changes.merge),
        reorganise(N_("Retire"), scheme_changes.retire),
    ]
