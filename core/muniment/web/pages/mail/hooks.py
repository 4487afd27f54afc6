"""What this feature adds to the site, through the hooks that plugins use."""

from muniment.kernel.plugin_host.manifest import hookimpl
from muniment.web.framework.declarations import MenuEntry, Page
from muniment.web.pages.mail import settings


@hookimpl
def pages() -> list[Page]:
    return settings.PAGES


@hookimpl
def menu_entries() -> list[MenuEntry]:
    return [settings.MENU_ENTRY]
