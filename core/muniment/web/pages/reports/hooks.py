"""What this feature adds to the site, through the hooks that plugins use."""

from muniment.base.messages import N_
from muniment.kernel.plugin_host.manifest import hookimpl
from muniment.records.filing.dossiers import HOLDERS
from muniment.records.items.links import LINKABLE
from muniment.storage.tables.items import Kind
from muniment.web.framework.declarations import ItemOffer, MenuEntry, OfferGroup, Page
from muniment.web.pages.item_parts.conditions import CLASS_KINDS
from muniment.web.pages.reports import exports, reports


@hookimpl
def pages() -> list[Page]:
    return [*exports.PAGES, *reports.PAGES]


@hookimpl
def menu_entries() -> list[MenuEntry]:
    return [reports.MENU_ENTRY]


def _report(label: str, name: str, kinds: tuple[Kind, ...]) -> ItemOffer:
    path = f"/reports/{name}?item={{item_id}}"
    return ItemOffer(label, reports.report, kinds, path=path, group=OfferGroup.OUTPUT)


@hookimpl
def item_offers() -> list[ItemOffer]:
    return [
        _report(N_("Print the classes"), "scheme", CLASS_KINDS),
        _report(N_("List the dossiers"), "dossiers", CLASS_KINDS),
        _report(N_("Inventory"), "inventory", HOLDERS),
        ItemOffer(
            N_("Print, download or e-mail"), exports.export, LINKABLE, group=OfferGroup.OUTPUT
        ),
    ]
