"""What this feature adds to the site, through the hooks that plugins use."""

from functools import partial

from muniment.base.messages import N_
from muniment.kernel import permissions as can
from muniment.kernel.plugin_host.manifest import hookimpl
from muniment.kernel.rights import Right
from muniment.kernel.unit_of_work import reading
from muniment.records.filing.dossiers import HOLDERS
from muniment.records.items.item import Item
from muniment.records.items.links import LINKABLE
from muniment.records.metadata.types import type_of
from muniment.storage.tables.items import Kind, Medium, State
from muniment.web.framework.declarations import (
    ItemOffer,
    ItemTab,
    MenuEntry,
    OfferGroup,
    Page,
)
from muniment.web.framework.visit import Visit
from muniment.web.pages.item_parts.conditions import (
    CLASS_KINDS,
    is_open,
    is_open_to_visitor,
    may_reorganise,
)
from muniment.web.pages.records import (
    dossiers,
    downloads,
    filing_policy,
    items,
    picking,
    records,
    types,
    upload,
)


@hookimpl
def pages() -> list[Page]:
    return [
        *upload.PAGES,
        *dossiers.PAGES,
        *downloads.PAGES,
        *items.PAGES,
        *picking.PAGES,
        *filing_policy.PAGES,
        *records.PAGES,
        *types.PAGES,
    ]


@hookimpl
def menu_entries() -> list[MenuEntry]:
    return [
        dossiers.MENU_ENTRY,
        filing_policy.FILING_ENTRY,
        filing_policy.CHECKERS_ENTRY,
        types.MENU_ENTRY,
    ]


@hookimpl
def item_tabs() -> list[ItemTab]:
    return [
        ItemTab(N_("Contents"), dossiers.dossier, (Kind.DOSSIER,), position=0),
        ItemTab(N_("Contents"), dossiers.volume, (Kind.VOLUME,), position=0),
        ItemTab(N_("Document"), records.record, (Kind.RECORD,), position=0),
        ItemTab(N_("Versions"), records.record_versions, (Kind.RECORD,), position=10),
        ItemTab(N_("Links"), items.item_links, LINKABLE, position=20),
        ItemTab(N_("Location"), items.location, LINKABLE, position=30),
    ]


@hookimpl
def item_offers() -> list[ItemOffer]:
    return [*_adding_offers(), *_changing_offers(), *_arranging_offers()]


_change = partial(ItemOffer, right=Right.WRITE, group=OfferGroup.CHANGE)
_arrange = partial(ItemOffer, right=Right.WRITE, group=OfferGroup.ARRANGE)


def _takes_files(visit: Visit, holder: Item) -> bool:
    return is_open(visit, holder) and holder.medium is not Medium.PAPER


def _takes_all_the_same(visit: Visit, holder: Item, *, paper: bool) -> bool:
    if is_open(visit, holder) or (holder.medium is Medium.PAPER) != paper:
        return False
    return is_open_to_visitor(visit, holder)


def _is_open_draft(visit: Visit, record: Item) -> bool:
    return record.state is State.DRAFT and is_open(visit, record)


def _adding_offers() -> list[ItemOffer]:
    add = partial(_change, position=10)
    add_files = partial(add, page=upload.upload, kinds=HOLDERS)
    add_paper = partial(add_files, path="/dossiers/{item_id}/upload?paper=1")
    return [
        add(N_("New dossier"), dossiers.new_dossier, (Kind.CLASS,), applies=is_open, primary=True),
        add_files(N_("Upload files"), applies=_takes_files, primary=True),
        add_paper(N_("Register paper"), applies=is_open, primary=True),
        add_files(N_("Add all the same"), applies=partial(_takes_all_the_same, paper=False)),
        add_paper(N_("Add all the same"), applies=partial(_takes_all_the_same, paper=True)),
        add(N_("Make final"), records.make_final, (Kind.RECORD,), applies=_is_open_draft),
        add(N_("New version"), records.new_version, (Kind.RECORD,), applies=is_open),
    ]


def _may_edit(visit: Visit, item: Item) -> bool:
    with reading(visit.actor) as work:
        item_type = type_of(work, item.type_id)
    if item_type and item_type.plugin:  # Only its plugin changes it.
        return False
    return visit.may(can.EDIT_DETAILS) and is_open_to_visitor(visit, item)


def _may_edit_class(visit: Visit, item: Item) -> bool:
    return (
        visit.may(can.MANAGE_SCHEMES) if item.kind is Kind.SCHEME else may_reorganise(visit, item)
    )


def _changing_offers() -> list[ItemOffer]:
    edit = partial(_change, N_("Change details"), items.edit, position=30)
    return [
        edit(LINKABLE, applies=_may_edit),
        edit(CLASS_KINDS, right=Right.MANAGE, applies=_may_edit_class),
        _change(N_("Volumes"), dossiers.arrange, (Kind.DOSSIER,), applies=is_open),
        _change(N_("Move"), items.move, (Kind.DOSSIER,), right=Right.MANAGE),
    ]


def _arranging_offers() -> list[ItemOffer]:
    of_record = partial(_arrange, kinds=(Kind.RECORD,), right=Right.READ)
    return [
        _arrange(N_("Close dossier"), dossiers.close, (Kind.DOSSIER,), applies=is_open),
        _arrange(N_("Close volume"), dossiers.close, (Kind.VOLUME,), applies=is_open),
        _arrange(N_("Correct the dates"), dossiers.correct_dates, HOLDERS, right=Right.MANAGE),
        _arrange(
            N_("Reopen"),
            dossiers.reopen,
            HOLDERS,
            right=Right.MANAGE,
            applies=lambda visit, holder: not is_open(visit, holder),
        ),
        of_record(N_("Also file in another dossier"), records.also_in),
        of_record(N_("Copy to a new record"), records.copy),
        of_record(N_("Move"), items.move, right=Right.MANAGE),
    ]
