"""What this feature adds to the site, through the hooks that plugins use."""

from muniment.kernel.plugin_host.manifest import hookimpl
from muniment.web.framework.declarations import MenuEntry, Page
from muniment.web.pages.accounts import api_tokens, groups, preferences, sign_in, users


@hookimpl
def pages() -> list[Page]:
    return [*groups.PAGES, *users.PAGES, *preferences.PAGES, *sign_in.PAGES, *api_tokens.PAGES]


@hookimpl
def menu_entries() -> list[MenuEntry]:
    return [groups.GROUPS_ENTRY, users.USERS_ENTRY, users.SECURITY_ENTRY]
