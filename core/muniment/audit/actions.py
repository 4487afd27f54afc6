"""What can happen, by declared name."""

from dataclasses import dataclass
from enum import Enum

from muniment.messages import N_


class Effect(Enum):
    NONE = "none"
    """A read, a sign-in or a refusal: the subject is as it was."""
    CHANGE = "change"
    DISPLACEMENT = "displacement"
    """A change of the subject's place or state, and so of who may see it and its contents.

    Until a follower has passed such an event, it must leave those items out of its answers.
    """


@dataclass(frozen=True)
class Action:
    """A kind of audit event. A plugin's names start with its own name and a dot."""

    name: str
    label: str
    effect: Effect = Effect.CHANGE


INSTALLATION_CREATED = Action("installation.created", N_("Installation created"))
INSTALLATION_UPGRADED = Action("installation.upgraded", N_("Installation upgraded"))
INSTALLATION_VERIFIED = Action("installation.verified", N_("Installation verified"), Effect.NONE)
PLUGIN_ENABLED = Action("plugin.enabled", N_("Plugin enabled"))
PLUGIN_DISABLED = Action("plugin.disabled", N_("Plugin disabled"))
AUDIT_VIEWED = Action("audit.viewed", N_("Audit log viewed"), Effect.NONE)

ACCOUNT_CREATED = Action("account.created", N_("Account created"))
MEMBER_ADDED = Action("account.joined_group", N_("Added to a group"))
MEMBER_REMOVED = Action("account.left_group", N_("Removed from a group"))
PASSWORD_CHANGED = Action("account.password_changed", N_("Password changed"))
PASSWORD_RESET = Action("account.password_reset", N_("Password reset"))
SIGNED_IN = Action("account.signed_in", N_("Signed in"), Effect.NONE)
SIGNED_OUT = Action("account.signed_out", N_("Signed out"), Effect.NONE)
SIGN_IN_FAILED = Action("account.sign_in_failed", N_("Sign-in failed"), Effect.NONE)

ACCESS_GRANTED = Action("access.granted", N_("Access granted"))
ACCESS_DENIED = Action("access.denied", N_("Access denied"))
ACCESS_REVOKED = Action("access.revoked", N_("Access rule removed"))
ACCESS_REFUSED = Action("access.refused", N_("Attempt refused"), Effect.NONE)

SCHEME_CREATED = Action("scheme.created", N_("Scheme created"))
CLASS_CREATED = Action("class.created", N_("Class created"))
DOSSIER_CREATED = Action("dossier.created", N_("Dossier opened"))
DOSSIER_CLOSED = Action("dossier.closed", N_("Dossier closed"))
RECORD_CAPTURED = Action("record.captured", N_("Record captured"))
ITEM_EDITED = Action("item.edited", N_("Details changed"))
ITEM_VIEWED = Action("item.viewed", N_("Viewed"), Effect.NONE)
HISTORY_VIEWED = Action("item.history_viewed", N_("History viewed"), Effect.NONE)
FILE_DOWNLOADED = Action("file.downloaded", N_("Downloaded"), Effect.NONE)
FILE_PREVIEWED = Action("file.previewed", N_("Page viewed"), Effect.NONE)

CORE_ACTIONS = tuple(value for value in list(globals().values()) if isinstance(value, Action))
