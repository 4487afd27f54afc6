"""The plugin's permissions and audit actions."""

from functools import partial

from muniment.sdk import N_
from muniment.sdk.access import ADMINISTRATOR, PRIVACY_OFFICER, Permission
from muniment.sdk.audit import Action, Disclosing, Effect

NAME = "vaccination"

ADMINISTER = Permission(
    "vaccination.administer",
    N_("Manage vaccination providers"),
    (ADMINISTRATOR,),
    administrative=True,
)
CONFIGURE = Permission(
    "vaccination.configure",
    N_("Change the vaccination settings"),
    (ADMINISTRATOR,),
    administrative=True,
)
LOOK_UP = Permission("vaccination.look_up", N_("See vaccinations"), (PRIVACY_OFFICER,))

_security = partial(Action, security=True)

HOLDER_CHANGED = _security("vaccination.holder_changed", N_("Provider or vaccinator changed"))
LINK_MADE = _security("vaccination.link_made", N_("Access link made"))
LINK_REVOKED = _security("vaccination.link_revoked", N_("Access link revoked"))
CODE_SENT = _security("vaccination.code_sent", N_("SMS code asked for"), Effect.NONE)
SIGNED_IN = _security("vaccination.signed_in", N_("Signed in by link and SMS"), Effect.NONE)
TURNED_AWAY = _security(
    "vaccination.turned_away", N_("Sign-in by link refused"), Effect.NONE, failed=True
)
SERVER_CHANGED = _security("vaccination.server_changed", N_("SFTP server changed"))
VACCINES_CHANGED = Action("vaccination.vaccines_changed", N_("List of vaccines changed"))
BATCH_CHANGED = Action("vaccination.batch_changed", N_("Vaccine batch changed"))
DUPLICATE_TOLD = _security(
    "vaccination.duplicate_told", N_("Warned of a likely duplicate"), Effect.NONE
)
WITHDRAWN = Action("vaccination.withdrawn", N_("Registration withdrawn"))
HANDED_OVER = _security(
    "vaccination.handed_over", N_("Registrations sent"), Effect.NONE, discloses=Disclosing.CONTENTS
)
HELD_BACK = Action("vaccination.held_back", N_("Left out of the delivery"))
DELIVERED = Action("vaccination.delivered", N_("Delivery succeeded"))
NOT_DELIVERED = Action("vaccination.not_delivered", N_("Delivery failed"), failed=True)
WARNED = Action("vaccination.warned", N_("Provider warned of the clean-up"))

PERMISSIONS = [ADMINISTER, CONFIGURE, LOOK_UP]
ACTIONS = [value for value in list(globals().values()) if isinstance(value, Action)]
