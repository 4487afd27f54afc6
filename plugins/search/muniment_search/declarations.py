"""The plugin's permissions and audit actions."""

from muniment.sdk import N_
from muniment.sdk.access import (
    ADMINISTRATOR,
    AUDITOR,
    CONTRIBUTOR,
    PRIVACY_OFFICER,
    READER,
    RECORDS_MANAGER,
    Permission,
)
from muniment.sdk.audit import Action, Effect, Logged

SEARCH = Permission(
    "search.use",
    N_("Search"),
    (READER, CONTRIBUTOR, RECORDS_MANAGER, AUDITOR, PRIVACY_OFFICER),
    only_reads=True,
)
SAVE_SEARCHES = Permission("search.save", N_("Save searches"), SEARCH.roles)
MANAGE_INDEX = Permission(
    "search.manage", N_("Manage the search index"), (ADMINISTRATOR,), administrative=True
)
SEARCHED = Action("search.searched", N_("Searched"), Effect.NONE, logged=Logged.BY_DEFAULT)
EXPORTED = Action("search.exported", N_("Search results exported"), Effect.NONE)
TEXT_READ = Action("search.text_read", N_("Text read"))
REBUILT = Action("search.rebuild_asked", N_("Rebuilding of the search index asked for"))
