"""What this feature adds to the site, through the hooks that plugins use."""

from muniment.kernel.plugin_host.manifest import hookimpl
from muniment.web.framework.declarations import MenuEntry, Page, Panel
from muniment.web.pages.backups import backups


@hookimpl
def pages() -> list[Page]:
    return backups.PAGES


@hookimpl
def menu_entries() -> list[MenuEntry]:
    return [backups.MENU_ENTRY]


@hookimpl
def panels() -> list[Panel]:
    return [backups.WARNINGS]
