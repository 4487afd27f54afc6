"""The plugin's permissions, audit actions and settings."""

from dataclasses import dataclass

from muniment.sdk import N_
from muniment.sdk.access import ADMINISTRATOR, AUDITOR, CONTRIBUTOR, RECORDS_MANAGER, Permission
from muniment.sdk.audit import Action, Effect
from muniment.sdk.settings import PluginSettings, setting

MANAGE_TRUST = Permission(
    "signatures.manage_trust",
    N_("Manage trusted certificates"),
    (ADMINISTRATOR,),
    administrative=True,
)
OVERSEE = Permission("signatures.oversee", N_("Oversee signatures"), (RECORDS_MANAGER, AUDITOR))
UNLOCK = Permission(
    "signatures.unlock", N_("Unlock encrypted files"), (CONTRIBUTOR, RECORDS_MANAGER)
)

TRUST_CHANGED = Action(
    "signatures.trust_changed", N_("Trusted certificates changed"), security=True
)
CHECKED = Action("signatures.checked", N_("Signature checked"))
UNLOCKED = Action("signatures.unlocked", N_("Encrypted file unlocked"), security=True)
NOT_UNLOCKED = Action(
    "signatures.not_unlocked",
    N_("Wrong password for a file"),
    Effect.NONE,
    security=True,
    failed=True,
)

_KEY = N_("The key of a field. It is filled where the record's type has it and it is empty.")


@dataclass(frozen=True, kw_only=True)
class Settings(PluginSettings):
    KIND = "signatures.settings"

    fetch_revocation: bool = setting(
        False, N_("Ask the addresses in trusted certificates whether they have been revoked")
    )
    watermark_field: str = setting("", N_("Field for a watermark's text"), _KEY)
    rights_field: str = setting("", N_("Field for the statement of rights"), _KEY)
    owner_field: str = setting("", N_("Field for the rights holder"), _KEY)
