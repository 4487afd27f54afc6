"""What can happen, by declared name."""

from dataclasses import dataclass
from enum import Enum, StrEnum
from functools import partial

from muniment.base.messages import N_


class Effect(Enum):
    """What an event did to its subject."""

    NONE = "none"
    """A read, a sign-in or a refusal: the subject is as it was."""
    CHANGE = "change"
    CASCADE = "cascade"
    """A change of how the items that belong to the subject are described, such as their type."""
    DISPLACEMENT = "displacement"
    """A change of the subject's place or state, and so of who may see it and its contents.

    Until a follower has passed such an event, it must leave those items out of its answers.
    """
    ERASURE = "erasure"
    """As a displacement, for one item alone. No copy of what it said before may remain."""


class Severity(StrEnum):
    """How much attention an event asks."""

    INFO = "info"
    NOTICE = "notice"
    WARNING = "warning"

    @property
    def label(self) -> str:
        return {"info": N_("Information"), "notice": N_("Notice"), "warning": N_("Warning")}[self]


class Logged(StrEnum):
    """Whether an administrator can turn an event off. It counts only for what changes nothing."""

    ALWAYS = "always"
    BY_DEFAULT = "by default"
    ON_REQUEST = "on request"


class Disclosing(StrEnum):
    """Says what an action hands out: to those in its value `recipients`, or else to its actor."""

    SUBJECT = "subject"
    CONTENTS = "contents"
    """The records that its subject, a dossier, holds at that moment."""


@dataclass(frozen=True)
class Action:
    """A kind of audit event, logged with `work.audit`. Its name starts with the plugin's and a dot.

    For a read, give it `Effect.NONE`.
    """

    name: str
    label: str
    effect: Effect = Effect.CHANGE
    security: bool = False
    failed: bool = False
    """It records an attempt that did not succeed."""
    logged: Logged = Logged.ALWAYS
    discloses: Disclosing | None = None

    @property
    def severity(self) -> Severity:
        if self.failed:
            return Severity.WARNING
        return (
            Severity.NOTICE if self.security and self.effect is not Effect.NONE else Severity.INFO
        )

    @property
    def is_optional(self) -> bool:
        return self.logged is not Logged.ALWAYS and self.effect is Effect.NONE


_security = partial(Action, security=True)
_disclosure = partial(Action, effect=Effect.NONE, discloses=Disclosing.SUBJECT)

INSTALLATION_CREATED = Action("installation.created", N_("Installation created"))
INSTALLATION_UPGRADED = Action("installation.upgraded", N_("Installation upgraded"))
INSTALLATION_MOVED = Action("installation.moved", N_("Installation moved to PostgreSQL"))
NODE_RETIRED = _security("installation.node_retired", N_("Node retired"))
INSTALLATION_VERIFIED = Action("installation.verified", N_("Installation verified"), Effect.NONE)
CHECKPOINT_RENEWED = _security("audit.checkpoint_renewed", N_("Checkpoint replaced"))
ROWS_CHANGED = Action("audit.rows_changed", N_("Internal settings updated"))
"""For a change of watched rows that has no event of its own to carry their digests."""
BASELINE_RECORDED = Action("audit.baseline_recorded", N_("Rights and settings recorded"))
EDITS_ACCEPTED = _security("audit.edits_accepted", N_("Direct edits in the database accepted"))
AUDIT_SCOPE_CHANGED = _security("audit.scope_changed", N_("Scope of the audit log changed"))
AUDIT_EXPORTED = _security("audit.exported", N_("Audit log exported"), Effect.NONE)
MASTER_KEY_REPLACED = _security("installation.master_key_replaced", N_("Master key replaced"))
PLUGIN_ENABLED = _security("plugin.enabled", N_("Plugin enabled"))
PLUGIN_DISABLED = _security("plugin.disabled", N_("Plugin disabled"))
PLUGIN_PURGED = _security("plugin.purged", N_("A plugin's own data removed"))
SETTINGS_CHANGED = _security("installation.settings_changed", N_("Settings changed"))
AUDIT_VIEWED = _security("audit.viewed", N_("Audit log viewed"), Effect.NONE)
MAIL_TESTED = Action("installation.mail_tested", N_("Test message sent"), Effect.NONE)

ACCOUNT_CREATED = _security("account.created", N_("Account created"))
ACCOUNT_CHANGED = _security("account.changed", N_("Account changed"))
GROUP_REMOVED = _security("account.group_removed", N_("Group removed"))
ACCOUNT_LOCKED = _security("account.locked", N_("Account locked"), failed=True)
ACCOUNT_RELEASED = _security("account.released", N_("Account released"))
ACCOUNT_RESCUED = _security("account.rescued", N_("Administrator rescued at the console"))
ACCOUNT_FORGOTTEN = _security("account.forgotten", N_("Name removed for good"))
RIGHTS_CHANGED = _security("account.rights_changed", N_("Roles or permissions changed"))
SECOND_FACTOR_SET = _security("account.second_factor_set", N_("Second factor set up"))
SECOND_FACTOR_REMOVED = _security("account.second_factor_removed", N_("Second factor removed"))
RECOVERY_CODE_USED = _security("account.recovery_code_used", N_("Recovery code used"))
PASSWORD_ACCEPTED = _security("account.password_accepted", N_("Password accepted"), Effect.NONE)
IDENTITY_CONFIRMED = _security("account.identity_confirmed", N_("Identity confirmed"), Effect.NONE)
MEMBER_ADDED = _security("account.joined_group", N_("Added to a group"))
MEMBER_REMOVED = _security("account.left_group", N_("Removed from a group"))
PASSWORD_CHANGED = _security("account.password_changed", N_("Password changed"))
PASSWORD_RESET = _security("account.password_reset", N_("Password reset"))
REDIRECTED = _security("account.redirected", N_("Account redirected"))
MARKED_ALONG = _security("account.marked_along", N_("Marked along with a redirected account"))
REDIRECTION_CHECKED = _security("account.redirection_checked", N_("Redirection checked"))
OWNER_TOLD = _security("account.owner_told", N_("Old address told"), Effect.NONE)
OWNER_NOT_TOLD = _security(
    "account.owner_not_told", N_("Old address not told"), Effect.NONE, failed=True
)
PREFERENCES_CHANGED = Action("account.preferences_changed", N_("Personal settings changed"))
TOKEN_CREATED = _security("account.token_created", N_("API token created"))
TOKEN_REVOKED = _security("account.token_revoked", N_("API token revoked"))
SIGNED_IN = _security("account.signed_in", N_("Signed in"), Effect.NONE)
SIGNED_OUT = _security("account.signed_out", N_("Signed out"), Effect.NONE)
SIGN_IN_FAILED = _security("account.sign_in_failed", N_("Sign-in failed"), Effect.NONE, failed=True)

ROLE_CREATED = _security("access.role_created", N_("Role created"))
ROLE_CHANGED = _security("access.role_changed", N_("Role changed"))
ROLE_REMOVED = _security("access.role_removed", N_("Role removed"))
LABEL_CHANGED = _security("access.label_changed", N_("Level or marking defined"))
PROTECTION_CHANGED = Action(
    "item.protection_changed", N_("Protection changed"), Effect.DISPLACEMENT, security=True
)
UNIT_CHANGED = Action(
    "item.unit_changed", N_("Owning unit changed"), Effect.DISPLACEMENT, security=True
)
REQUEST_ALLOWED = _security(
    "access.allowed", N_("Request allowed"), Effect.NONE, logged=Logged.ON_REQUEST
)
INPUT_REFUSED = Action(
    "installation.input_refused",
    N_("Input refused"),
    Effect.NONE,
    failed=True,
    logged=Logged.BY_DEFAULT,
)
ACCESS_GRANTED = _security("access.granted", N_("Access granted"))
ACCESS_DENIED = _security("access.denied", N_("Access denied"))
ACCESS_REVOKED = _security("access.revoked", N_("Access rule removed"))
ACCESS_REFUSED = _security("access.refused", N_("Attempt refused"), Effect.NONE, failed=True)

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
DATES_SET = Action("dossier.dates_set", N_("Dates corrected"))
DOSSIER_ARRANGED = Action("dossier.arranged", N_("Arrangement of volumes changed"))
DOSSIER_DIVIDED = Action("dossier.divided", N_("Divided into volumes"), Effect.DISPLACEMENT)
VOLUME_OPENED = Action("volume.opened", N_("Volume opened"))
VOLUME_CLOSED = Action("volume.closed", N_("Volume closed"))
VOLUME_REOPENED = Action("volume.reopened", N_("Volume reopened"))
ADDED_TO_CLOSED = Action("record.added_to_closed", N_("Added to a closed dossier or volume"))

RECORD_CAPTURED = Action("record.captured", N_("Record captured"))
"""The event of a new record. Its `other_id` is what holds the record."""
VERSION_ADDED = Action("record.version_added", N_("New version"))
"""The event of a new version of a record."""
RECORD_FINALISED = Action("record.finalised", N_("Made final"))
REFERENCE_TAKEN = Action(
    "item.reference_taken", N_("Reference was taken"), Effect.NONE, security=True, failed=True
)
ITEM_EDITED = Action("item.edited", N_("Details changed"))
ITEM_MOVED = Action("item.moved", N_("Moved"), Effect.DISPLACEMENT)
"""The event of a dossier or record that moved."""
LOCATION_CHANGED = Action("item.location_changed", N_("Location changed"))
LINK_ADDED = Action("item.linked", N_("Link added"))
LINK_REMOVED = Action("item.unlinked", N_("Link removed"))
RETENTION_LIST_CHANGED = Action("retention.list_changed", N_("Retention list changed"))
RETENTION_SET = Action("retention.set", N_("Retention changed"))
DUE_DATE_CHANGED = Action("retention.due_changed", N_("Due date changed"))
NOMINATED = Action("retention.nominated", N_("Nominated for destruction"))
NOMINATION_WITHDRAWN = Action("retention.nomination_withdrawn", N_("Nomination withdrawn"))
HOLD_PLACED = _security("retention.hold_placed", N_("Hold placed"))
HOLD_CARRIED = _security("retention.hold_carried", N_("Hold taken along"))
HOLD_RELEASED = _security("retention.hold_released", N_("Hold released"))
ITEM_DESTROYED = _security("item.destroyed", N_("Destroyed"), Effect.ERASURE)
ITEM_ANONYMISED = _security("item.anonymised", N_("Anonymised"), Effect.ERASURE)
DESTRUCTION_REFUSED = _security(
    "retention.destruction_refused", N_("Destruction refused"), Effect.NONE, failed=True
)
DESTRUCTION_ORDERED = _security("retention.destruction_ordered", N_("Destruction ordered"))
ORDER_CONFIRMED = _security("retention.order_confirmed", N_("Destruction confirmed"))
ORDER_REFUSED = _security("retention.order_refused", N_("Order to destroy refused"))
ORDER_WITHDRAWN = _security("retention.order_withdrawn", N_("Order to destroy withdrawn"))
DESTRUCTION_DECLARED = _security("retention.destruction_declared", N_("Destruction declared"))
DECLARATION_MADE = _security("retention.declaration_made", N_("Declaration made"), Effect.NONE)
RELATIVE_DESTROYED = Action(
    "retention.relative_destroyed", N_("A copy or its source was destroyed")
)
DESTRUCTION_COMPLETED = _security("retention.destruction_completed", N_("Destruction complete"))

BACKUP_MADE = _security("backup.made", N_("Backup made"))
BACKUP_FAILED = Action("backup.failed", N_("Backup failed"), failed=True)
TARGET_CHANGED = _security("backup.target_changed", N_("Backup target changed"))
TARGET_FORGOTTEN = _security("backup.target_forgotten", N_("Backup target forgotten"))
RESTORED = _security("backup.restored", N_("Restored from a backup"))
PART_RESTORED = _security("backup.part_restored", N_("A selection restored from a backup"))
TAKEN_OVER = _security("backup.taken_over", N_("Made the live installation"))
FORKED = _security("backup.forked", N_("Made a test installation"))
RIVAL_NOTICED = _security(
    "backup.rival_noticed", N_("Second writer or rollback noticed"), failed=True
)
HOLD_RESTORED = _security("backup.hold_restored", N_("Hold brought back from a backup"))
ITEM_KEPT = _security("backup.item_kept", N_("Kept, though another installation destroyed it"))
LOST_CONTENTS_DESTROYED = _security(
    "backup.lost_contents_destroyed", N_("Contents that only a backup had were destroyed")
)
DESTRUCTION_RESUMED = _security("backup.destruction_resumed", N_("Destruction resumed"))
SNAPSHOT_DISCARDED = _security("backup.snapshot_discarded", N_("Snapshot discarded"))
DRILLED = Action("backup.drilled", N_("Trial restore"))
VAULT_REBUILT = _security("backup.vault_rebuilt", N_("Vault rebuilt from a backup"))
FIXITY_CHECKED = Action("backup.fixity_checked", N_("Stored files checked"))
REPAIRED = _security("backup.repaired", N_("Repaired from a backup"))

ITEM_PRINTED = _disclosure("item.printed", N_("Print copy made"))
ITEM_EXPORTED = _disclosure("item.exported", N_("Downloaded as one unit"))
ITEM_MAILED = _disclosure("item.mailed", N_("Sent by e-mail"))
MAIL_FAILED = Action(
    "item.mail_failed", N_("The mail server did not confirm it"), Effect.NONE, failed=True
)
REPORT_MADE = Action("installation.report_made", N_("Report made"), Effect.NONE)
ITEM_VIEWED = Action("item.viewed", N_("Viewed"), Effect.NONE, logged=Logged.BY_DEFAULT)
HISTORY_VIEWED = Action(
    "item.history_viewed", N_("History viewed"), Effect.NONE, logged=Logged.BY_DEFAULT
)
FILE_DOWNLOADED = _disclosure("file.downloaded", N_("Downloaded"))
FILE_PREVIEWED = Action("file.previewed", N_("Page viewed"), Effect.NONE, logged=Logged.BY_DEFAULT)

CORE_ACTIONS = tuple(value for value in list(globals().values()) if isinstance(value, Action))
