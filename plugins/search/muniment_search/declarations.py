"""The plugin's permission and audit action."""

from muniment.sdk import N_
from muniment.sdk.access import AUDITOR, CONTRIBUTOR, READER, RECORDS_MANAGER, Permission
from muniment.sdk.audit import Action, Effect

SEARCH = Permission("search.use", N_("Search"), (READER, CONTRIBUTOR, RECORDS_MANAGER, AUDITOR))
SEARCHED = Action("search.searched", N_("Searched"), Effect.NONE)
TEXT_READ = Action("search.text_read", N_("Text read"))
