"""What can happen, by declared name."""

from dataclasses import dataclass
from enum import Enum

from muniment.messages import N_


class Effect(Enum):
    NONE = "none"
    """A read, a sign-in or a refusal: the subject is as it was."""
    CHANGE = "change"
    CASCADE = "cascade"
    """A change of how the items that belong to the subject are described, such as their type."""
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
CHECKPOINT_RENEWED = Action("audit.checkpoint_renewed", N_("Checkpoint replaced"))
PLUGIN_ENABLED = Action("plugin.enabled", N_("Plugin enabled"))
PLUGIN_DISABLED = Action("plugin.disabled", N_("Plugin disabled"))
SETTINGS_CHANGED = Action("installation.settings_changed", N_("Settings changed"))
MAIL_TESTED = Action("installation.mail_tested", N_("Test message sent"), Effect.NONE)
AUDIT_VIEWED = Action("audit.viewed", N_("Audit log viewed"), Effect.NONE)

ACCOUNT_CREATED = Action("account.created", N_("Account created"))
MEMBER_ADDED = Action("account.joined_group", N_("Added to a group"))
MEMBER_REMOVED = Action("account.left_group", N_("Removed from a group"))
PASSWORD_CHANGED = Action("account.password_changed", N_("Password changed"))
PASSWORD_RESET = Action("account.password_reset", N_("Password reset"))
PREFERENCES_CHANGED = Action("account.preferences_changed", N_("Personal settings changed"))
TOKEN_CREATED = Action("account.token_created", N_("API token created"))
TOKEN_REVOKED = Action("account.token_revoked", N_("API token revoked"))
SIGNED_IN = Action("account.signed_in", N_("Signed in"), Effect.NONE)
SIGNED_OUT = Action("account.signed_out", N_("Signed out"), Effect.NONE)
SIGN_IN_FAILED = Action("account.sign_in_failed", N_("Sign-in failed"), Effect.NONE)

ACCESS_GRANTED = Action("access.granted", N_("Access granted"))
ACCESS_DENIED = Action("access.denied", N_("Access denied"))
ACCESS_REVOKED = Action("access.revoked", N_("Access rule removed"))
ACCESS_REFUSED = Action("access.refused", N_("Attempt refused"), Effect.NONE)

VOCABULARY_CREATED = Action("vocabulary.created", N_("Vocabulary created"))
VOCABULARY_CHANGED = Action("vocabulary.changed", N_("Vocabulary changed"))
TYPE_CREATED = Action("type.created", N_("Type created"))
TYPE_CHANGED = Action("type.changed", N_("Type changed"))
TYPE_SEARCH_CHANGED = Action("type.search_changed", N_("Searchable fields changed"), Effect.CASCADE)

SCHEME_CREATED = Action("scheme.created", N_("Scheme created"))
SCHEME_RULES_CHANGED = Action("scheme.rules_changed", N_("Rules of the scheme changed"))
SCHEME_PUBLISHED = Action("scheme.published", N_("Scheme published"))
SCHEME_UPDATED = Action("scheme.updated", N_("Scheme updated from its source"))
CLASS_CREATED = Action("class.created", N_("Class created"))
CLASS_RENAMED = Action("class.renamed", N_("Class renamed"))
# No displacement: what a class inherits is worked out for each query, not copied anywhere.
CLASS_MOVED = Action("class.moved", N_("Class moved"))
CLASS_RETIRED = Action("class.retired", N_("Class retired"))

DOSSIER_CREATED = Action("dossier.created", N_("Dossier opened"))
DOSSIER_CLOSED = Action("dossier.closed", N_("Dossier closed"))
DOSSIER_REOPENED = Action("dossier.reopened", N_("Dossier reopened"))
DOSSIER_ARRANGED = Action("dossier.arranged", N_("Arrangement of volumes changed"))
DOSSIER_DIVIDED = Action("dossier.divided", N_("Divided into volumes"), Effect.DISPLACEMENT)
VOLUME_OPENED = Action("volume.opened", N_("Volume opened"))
VOLUME_CLOSED = Action("volume.closed", N_("Volume closed"))
VOLUME_REOPENED = Action("volume.reopened", N_("Volume reopened"))
ADDED_TO_CLOSED = Action("record.added_to_closed", N_("Added to a closed dossier or volume"))

RECORD_CAPTURED = Action("record.captured", N_("Record captured"))
VERSION_ADDED = Action("record.version_added", N_("New version"))
RECORD_FINALISED = Action("record.finalised", N_("Made final"))
REFERENCE_TAKEN = Action("item.reference_taken", N_("Reference was taken"), Effect.NONE)
ITEM_EDITED = Action("item.edited", N_("Details changed"))
ITEM_MOVED = Action("item.moved", N_("Moved"), Effect.DISPLACEMENT)
LOCATION_CHANGED = Action("item.location_changed", N_("Location changed"))
LINK_ADDED = Action("item.linked", N_("Link added"))
LINK_REMOVED = Action("item.unlinked", N_("Link removed"))
ITEM_PRINTED = Action("item.printed", N_("Print copy made"), Effect.NONE)
ITEM_EXPORTED = Action("item.exported", N_("Downloaded as one unit"), Effect.NONE)
ITEM_MAILED = Action("item.mailed", N_("Sent by e-mail"), Effect.NONE)
MAIL_FAILED = Action("item.mail_failed", N_("The mail server did not confirm it"), Effect.NONE)
REPORT_MADE = Action("installation.report_made", N_("Report made"), Effect.NONE)
ITEM_VIEWED = Action("item.viewed", N_("Viewed"), Effect.NONE)
HISTORY_VIEWED = Action("item.history_viewed", N_("History viewed"), Effect.NONE)
FILE_DOWNLOADED = Action("file.downloaded", N_("Downloaded"), Effect.NONE)
FILE_PREVIEWED = Action("file.previewed", N_("Page viewed"), Effect.NONE)

CORE_ACTIONS = tuple(value for value in list(globals().values()) if isinstance(value, Action))
