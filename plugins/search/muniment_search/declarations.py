"""The plugin's permission and audit action."""

from muniment.sdk import N_
from muniment.sdk.access import (
    AUDITOR,
    CONTRIBUTOR,
    PRIVACY_OFFICER,
    READER,
    RECORDS_MANAGER,
    Permission,
)
from muniment.sdk.audit import Action, Effect, Logged

SEARCH = Permission(
    "search.use", N_("Search"), (READER, CONTRIBUTOR, RECORDS_MANAGER, AUDITOR, PRIVACY_OFFICER)
)
SEARCHED = Action("search.searched", N_("Searched"), Effect.NONE, logged=Logged.BY_DEFAULT)
TEXT_READ = Action("search.text_read", N_("Text read"))
