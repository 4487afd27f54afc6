"""The plugin's permissions and audit actions."""

from functools import partial

from muniment.sdk import N_
from muniment.sdk.access import PRIVACY_OFFICER, RECORDS_MANAGER, Permission
from muniment.sdk.audit import Action, Disclosing, Effect

NAME = "gdpr"
_OFFICER, _BOTH = (PRIVACY_OFFICER,), (PRIVACY_OFFICER, RECORDS_MANAGER)

SEE_PEOPLE = Permission("gdpr.see_people", N_("See all person cards"), _BOTH)
EDIT_PEOPLE = Permission("gdpr.edit_people", N_("Change person cards and consent"), _BOTH)
HANDLE = Permission("gdpr.handle", N_("Handle privacy requests"), _OFFICER)
APPROVE = Permission("gdpr.approve", N_("Approve erasures"), _OFFICER)
KEEP_REGISTERS = Permission("gdpr.registers", N_("Keep the privacy registers"), _OFFICER)

_security = partial(Action, security=True)

PERSON_LINKED = Action("gdpr.person_linked", N_("Linked to a person"))
PERSON_UNLINKED = Action("gdpr.person_unlinked", N_("Link to a person removed"))
CONSENT_NOTED = Action("gdpr.consent_noted", N_("Consent given or withdrawn"))
LOOKED_UP = _security("gdpr.looked_up", N_("All data about a person looked up"), Effect.NONE)
INCOMPLETE_TOLD = _security(
    "gdpr.incomplete_told", N_("Told that there is more, which is hidden"), Effect.NONE
)
JUDGED = Action("gdpr.judged", N_("Findings confirmed or dismissed"))
REVIEWED = Action("gdpr.reviewed", N_("Data reviewed for handing over"))
HANDED_OVER = _security(
    "gdpr.handed_over",
    N_("Copied for the person concerned"),
    Effect.NONE,
    discloses=Disclosing.SUBJECT,
)
STATED = Action("gdpr.stated", N_("Statement attached"))
STATUS_SET = Action("gdpr.status_set", N_("Purpose or source of processing changed"))
PLAN_MOVED = _security("gdpr.plan_moved", N_("Erasure plan handled"))
RECIPIENT_TOLD = Action("gdpr.recipient_told", N_("Recipient dealt with"))
LETTER_MADE = Action("gdpr.letter_made", N_("Letter made"), Effect.NONE)
ACTIVITY_CHANGED = Action("gdpr.activity_changed", N_("Processing activity changed"))
REGISTER_EXPORTED = Action("gdpr.register_exported", N_("Register exported"), Effect.NONE)

PERMISSIONS = [SEE_PEOPLE, EDIT_PEOPLE, HANDLE, APPROVE, KEEP_REGISTERS]
ACTIONS = [value for value in list(globals().values()) if isinstance(value, Action)]
