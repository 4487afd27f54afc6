"""The plugin's permission and audit actions."""

from muniment.sdk import N_
from muniment.sdk.access import PRIVACY_OFFICER, RECORDS_MANAGER, Permission
from muniment.sdk.audit import Action, Effect

REDACT = Permission("redaction.make", N_("Make extracts"), (RECORDS_MANAGER, PRIVACY_OFFICER))

BEGUN = Action("redaction.begun", N_("Opened for an extract"), Effect.NONE)
PREVIEWED = Action("redaction.previewed", N_("Extract previewed"), Effect.NONE)
MADE = Action("redaction.made", N_("Extract made"), security=True)
