"""Actors, permissions and the visibility rule."""

from muniment.access.permission_checks import has_permission, require_permission, require_proof
from muniment.access.security_labels import Label, Protection
from muniment.access.visibility import PLACE, Link, Logic, Visibility
from muniment.accounts.actors import acting_for, add_guest, on_behalf_of, users_with
from muniment.accounts.parties import Party, all_parties, members_of, parties_of, party_named
from muniment.accounts.users import user_ids_named
from muniment.kernel.actor import Actor, system_actor
from muniment.kernel.permissions import (
    ADMINISTRATOR,
    ADOPT_RECORDS,
    AUDITOR,
    CAPTURE_RECORDS,
    CONTRIBUTOR,
    DESTROY,
    ERASE,
    HAND_OUT_ANY,
    MANAGE_RETENTION,
    OVERSEE_FILING,
    PERSONAL_DATA,
    PRIVACY_OFFICER,
    READ_AUDIT,
    READ_RECORDS,
    READER,
    RECORDS_MANAGER,
    SEE_RESTRICTED,
    Permission,
)
from muniment.kernel.rights import Right
from muniment.records.access.grants import grant, grantees_of
from muniment.records.access.protection import (
    effective_protection,
    levels_at,
    levels_of,
    list_labels,
    protect,
    protection_of,
    restricted_ids,
    save_label,
)
from muniment.records.items.lookup import visibility

__all__ = [
    "ADMINISTRATOR",
    "ADOPT_RECORDS",
    "AUDITOR",
    "CAPTURE_RECORDS",
    "CONTRIBUTOR",
    "DESTROY",
    "ERASE",
    "HAND_OUT_ANY",
    "MANAGE_RETENTION",
    "OVERSEE_FILING",
    "PERSONAL_DATA",
    "PLACE",
    "PRIVACY_OFFICER",
    "READER",
    "READ_AUDIT",
    "READ_RECORDS",
    "RECORDS_MANAGER",
    "SEE_RESTRICTED",
    "Actor",
    "Label",
    "Link",
    "Logic",
    "Party",
    "Permission",
    "Protection",
    "Right",
    "Visibility",
    "acting_for",
    "add_guest",
    "all_parties",
    "effective_protection",
    "grant",
    "grantees_of",
    "has_permission",
    "levels_at",
    "levels_of",
    "list_labels",
    "members_of",
    "on_behalf_of",
    "parties_of",
    "party_named",
    "protect",
    "protection_of",
    "require_permission",
    "require_proof",
    "restricted_ids",
    "save_label",
    "system_actor",
    "user_ids_named",
    "users_with",
    "visibility",
]
