"""Actors, permissions and the visibility rule."""

from muniment.access.actor import Actor, system_actor
from muniment.access.authority import has_permission, require_permission, require_proof
from muniment.access.permissions import (
    ADMINISTRATOR,
    AUDITOR,
    CONTRIBUTOR,
    PRIVACY_OFFICER,
    READ_RECORDS,
    READER,
    RECORDS_MANAGER,
    Permission,
)
from muniment.access.protection import levels_at, levels_of
from muniment.access.rights import Right
from muniment.access.visibility import PLACE, Link, Logic, Visibility
from muniment.accounts.service import user_ids_named
from muniment.records.service import visibility

__all__ = [
    "ADMINISTRATOR",
    "AUDITOR",
    "CONTRIBUTOR",
    "PLACE",
    "PRIVACY_OFFICER",
    "READER",
    "READ_RECORDS",
    "RECORDS_MANAGER",
    "Actor",
    "Link",
    "Logic",
    "Permission",
    "Right",
    "Visibility",
    "has_permission",
    "levels_at",
    "levels_of",
    "require_permission",
    "require_proof",
    "system_actor",
    "user_ids_named",
    "visibility",
]
