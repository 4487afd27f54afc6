"""Rights to functions, by declared name. Rights to data are in `rights.py`."""

from dataclasses import dataclass
from enum import Enum

from muniment.base.messages import N_

READER = "reader"
"""The built-in role that only reads."""
CONTRIBUTOR = "contributor"
"""The built-in role that files and describes records."""
RECORDS_MANAGER = "records-manager"
"""The built-in role that manages the file plan, access and retention."""
AUDITOR = "auditor"
"""The built-in role that reads the audit log."""
ADMINISTRATOR = "administrator"
"""The built-in role that runs the installation, and reads no records by itself."""
PRIVACY_OFFICER = "privacy-officer"
"""The built-in role that handles privacy requests."""
DISPOSAL_REVIEWER = "disposal-reviewer"
"""The built-in role that reviews what others want destroyed, and cannot destroy."""
DISPOSAL_APPROVER = "disposal-approver"
"""The built-in role that approves what others want destroyed, and cannot destroy alone."""
DISPOSAL_ROLES = (DISPOSAL_REVIEWER, DISPOSAL_APPROVER)

BUILT_IN_ROLES = {
    READER: N_("Reader"),
    CONTRIBUTOR: N_("Contributor"),
    RECORDS_MANAGER: N_("Records manager"),
    AUDITOR: N_("Auditor"),
    ADMINISTRATOR: N_("Administrator"),
    PRIVACY_OFFICER: N_("Privacy officer"),
    DISPOSAL_REVIEWER: N_("Disposal reviewer"),
    DISPOSAL_APPROVER: N_("Disposal approver"),
}


@dataclass(frozen=True)
class Permission:
    """A right to use a function, which an administrator gives to roles.

    A plugin's names start with its own name and a dot. An API token with the scope `write` can use
    a plugin's permission, unless that is `administrative` or `manages`.
    """

    name: str
    label: str
    roles: tuple[str, ...] = ()
    """The built-in roles that get it when an installation first meets it."""
    administrative: bool = False
    """It counts only at the host and addresses that are set for administration, if any are."""
    only_reads: bool = False
    """An API token of any scope can use it."""
    manages: bool = False
    """Only an API token with the scope `manage` can use it."""


_READERS = (READER, CONTRIBUTOR, RECORDS_MANAGER, AUDITOR, PRIVACY_OFFICER)
_WRITERS = (CONTRIBUTOR, RECORDS_MANAGER)

READ_RECORDS = Permission("records.read", N_("Read records"), _READERS)
"""The permission without which no item is visible."""
CAPTURE_RECORDS = Permission("records.capture", N_("Capture records"), _WRITERS)
"""The permission to store records and new versions."""
EDIT_DETAILS = Permission("records.edit", N_("Change details"), _WRITERS)
CREATE_DOSSIERS = Permission("dossiers.create", N_("Open new dossiers"), _WRITERS)
CLOSE_DOSSIERS = Permission("dossiers.close", N_("Close dossiers"), (RECORDS_MANAGER,))
REOPEN_DOSSIERS = Permission("dossiers.reopen", N_("Reopen dossiers"), (RECORDS_MANAGER,))
SET_DATES = Permission("dossiers.dates", N_("Set the dates of dossiers"), (RECORDS_MANAGER,))
"""The permission to give a dossier another opening or closing date than today."""
CHANGE_CLOSED = Permission("dossiers.amend", N_("Add to closed dossiers"), (RECORDS_MANAGER,))
MOVE_ITEMS = Permission("records.move", N_("Move dossiers and records"), (RECORDS_MANAGER,))
ADOPT_RECORDS = Permission(
    "records.adopt", N_("Import records with their own dates"), (RECORDS_MANAGER,)
)
"""The permission that `adopt` needs."""
EXPORT_DOSSIERS = Permission("dossiers.export", N_("Print and download dossiers"), _READERS)
MAIL_DOSSIERS = Permission("dossiers.mail", N_("Send dossiers by e-mail"), _WRITERS)
OVERSEE_FILING = Permission(
    "reports.oversee",
    N_("Oversee filing and retention"),
    (RECORDS_MANAGER, AUDITOR, *DISPOSAL_ROLES),
)
"""The permission to see the overviews of filing and retention."""
MANAGE_RETENTION = Permission("retention.manage", N_("Manage retention"), (RECORDS_MANAGER,))
"""The permission to edit retention lists and to set rules on items."""
MANAGE_HOLDS = Permission("retention.hold", N_("Place and release holds"), (RECORDS_MANAGER,))
DESTROY = Permission("retention.destroy", N_("Destroy what is due"), (RECORDS_MANAGER,))
"""The permission to destroy what is due."""
DESTROY_IN_EMERGENCY = Permission(
    "retention.emergency", N_("Destroy in an emergency"), (RECORDS_MANAGER,)
)
CONFIRM_DESTRUCTION = Permission(
    "retention.confirm",
    N_("Confirm a destruction as the second person"),
    (RECORDS_MANAGER, PRIVACY_OFFICER, DISPOSAL_APPROVER),
)
ERASE = Permission(
    "retention.erase", N_("Erase or anonymise on a legal ground"), (PRIVACY_OFFICER,)
)
"""The permission to destroy or anonymise on a legal ground."""
MANAGE_TYPES = Permission("types.manage", N_("Manage types and vocabularies"), (RECORDS_MANAGER,))
MANAGE_SETTINGS = Permission(
    "installation.configure", N_("Change settings"), (ADMINISTRATOR,), administrative=True
)
MANAGE_SCHEMES = Permission("schemes.manage", N_("Manage schemes"), (RECORDS_MANAGER,))
MANAGE_ACCESS = Permission("access.manage", N_("Grant and deny access"), (RECORDS_MANAGER,))
CLASSIFY = Permission("access.classify", N_("Set levels and markings"), (RECORDS_MANAGER,))
PERSONAL_DATA = Permission(
    "access.personal_data", N_("See personal data"), (RECORDS_MANAGER, PRIVACY_OFFICER)
)
"""The permission to see and fill personal fields."""
SEE_RESTRICTED = Permission(
    "access.restricted", N_("See and place restrictions"), (PRIVACY_OFFICER,)
)
"""The permission to see and place restrictions of processing."""
READ_AUDIT = Permission("audit.read", N_("Read the audit log"), (AUDITOR,))
"""The permission to read the whole audit log."""
VERIFY = Permission("installation.verify", N_("Verify the installation"), (AUDITOR, ADMINISTRATOR))
OPERATE = Permission(
    "installation.operate", N_("Run the installation"), (ADMINISTRATOR,), administrative=True
)
MANAGE_BACKUPS = Permission(
    "installation.back_up", N_("Manage backups"), (ADMINISTRATOR,), administrative=True
)
MANAGE_ACCOUNTS = Permission(
    "accounts.manage", N_("Manage users and groups"), (ADMINISTRATOR,), administrative=True
)
MANAGE_PLUGINS = Permission(
    "plugins.manage", N_("Manage plugins"), (ADMINISTRATOR,), administrative=True
)
MANAGE_ROLES = Permission(
    "roles.manage", N_("Manage roles and levels"), (ADMINISTRATOR,), administrative=True
)
HAND_OUT_ANY = Permission(
    "roles.hand_out", N_("Hand out what one does not hold"), (ADMINISTRATOR,), administrative=True
)
"""The permission to give others a right that one does not have."""

CORE_PERMISSIONS = tuple(
    value for value in list(globals().values()) if isinstance(value, Permission)
)


PLUGIN_WRITES = "*plugins"
"""In an actor's `scope`: every permission of a plugin that is for everyday changes."""


class Entrance(Enum):
    """Who may open a page that needs no particular permission."""

    PUBLIC = "public"
    OWN_CHECK = "anyone; the page itself asks for a credential, such as a secret link"
    SIGNED_IN = "signed in"
    OWN_ACCOUNT = "signed in, even with a password that must be changed first"
