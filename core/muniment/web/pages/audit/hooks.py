"""What this feature adds to the site, through the hooks that plugins use."""

from muniment.base.messages import N_
from muniment.kernel.plugin_host.manifest import hookimpl
from muniment.web.framework.declarations import (
    ItemTab,
    MenuEntry,
    Page,
    Panel,
)
from muniment.web.pages.audit import audit_log, redirections
from muniment.web.pages.item_parts.conditions import ALL_KINDS


@hookimpl
def pages() -> list[Page]:
    return [*audit_log.PAGES, *redirections.PAGES]


@hookimpl
def panels() -> list[Panel]:
    return [redirections.WAITING]


@hookimpl
def menu_entries() -> list[MenuEntry]:
    return [audit_log.MENU_ENTRY]


@hookimpl
def item_tabs() -> list[ItemTab]:
    return [ItemTab(N_("History"), audit_log.history, ALL_KINDS, position=60)]
