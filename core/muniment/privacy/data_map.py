"""Every field and column that can hold personal data."""

from dataclasses import dataclass

import sqlalchemy as sa

from muniment.access.permission_checks import require
from muniment.base.personal_data import Personal, PersonalData
from muniment.kernel import definitions
from muniment.kernel.actor import Actor
from muniment.kernel.permissions import PERSONAL_DATA
from muniment.kernel.unit_of_work import reading
from muniment.records.metadata.fields import Field
from muniment.records.metadata.person_identifiers import IDENTIFYING
from muniment.records.metadata.types import ItemType
from muniment.storage.migrate import MAIN_HISTORY, VAULT_HISTORY
from muniment.storage.tables.plugins import plugins

_CONTENT, _ACCOUNT, _ACTIVITY, _SECRET, _DIGEST = Personal
_WITHOUT = (
    *(
        "absent_keys",
        "audit_head",
        "audit_scope",
        "audit_shown",
        "backup_targets",
        "blob_versions",
        "components",
        "content_gates",
        "counters",
        "follower_cursors",
    ),
    *("due_dates", "exported", "fields_in_use", "fixity_findings", "guards", "held_items", "jobs"),
    *(
        "keys",
        "links",
        "nodes",
        "permission_grants",
        "permissions",
        "plugins",
        "released_holds",
        "reserved_references",
    ),
    *("retention_assignments", "role_rules", "roles", "root"),
)
_CORE: PersonalData = {
    **{table: {} for table in _WITHOUT},
    "account_roles": {"account_id": _ACCOUNT},
    "account_rules": {"account_id": _ACCOUNT},
    "accounts": {"sealed": _ACCOUNT, "credentials": _SECRET},
    "api_tokens": {"sealed": _ACCOUNT, "digest": _SECRET},
    "appraisals": {"sealed": _CONTENT, "nominated_by": _ACTIVITY},
    "audit_events": {"details": _CONTENT, "actor_id": _ACTIVITY, "origin": _ACTIVITY},
    "content_passes": {"account_id": _ACTIVITY},
    "definitions": {"sealed": _ACCOUNT},
    "destructions": {"started_by": _ACTIVITY, "sealed": _ACTIVITY},
    "exports": {"sealed": _CONTENT, "account_id": _ACTIVITY},
    "files": {"sealed": _CONTENT},
    "grants": {"account_id": _ACCOUNT},
    "held_files": {"sealed": _CONTENT, "account_id": _ACTIVITY},
    "holds": {"sealed": _CONTENT, "placed_by": _ACTIVITY},
    "items": {"sealed": _CONTENT, "created_by": _ACTIVITY},
    "memberships": {"user_id": _ACCOUNT},
    "pending_notices": {"sealed": _ACCOUNT},
    "receipts": {"request": _DIGEST},
    "sign_in_failures": {"digest": _DIGEST},
    "sign_ins": {"sealed": _ACTIVITY, "digest": _SECRET},
    "tokens": {"digest": _DIGEST},
    "tombstones": {"successor": _CONTENT, "history": _CONTENT},
    "versions": {"note": _CONTENT, "created_by": _ACTIVITY},
}


@dataclass(frozen=True)
class DataMap:
    """Every field and column that can hold personal data."""

    fields: list[tuple[ItemType, Field]]
    """Those that are marked as personal, or that identify someone."""
    columns: list[tuple[str, str, Personal]]
    undeclared: list[str]
    """The tables in the databases that nobody has said anything about."""


def data_map(actor: Actor) -> DataMap:
    """Return every field and column that can hold personal data, also of plugins that are off.

    Authorizes: `PERSONAL_DATA`.
    """
    with reading(actor) as work, work.installation.vault.database.read() as vault:
        require(work, PERSONAL_DATA)
        declared, own = dict(_CORE), {MAIN_HISTORY.version_table, VAULT_HISTORY.version_table}
        for name, personal in work.db.execute(sa.select(plugins.c.name, plugins.c.personal)):
            declared |= personal
            own.add(f"{name}_version")
        present = {name for db in (work.db, vault) for name in sa.inspect(db).get_table_names()}
        return DataMap(
            [
                (kind, one)
                for kind in definitions.by_name(work, ItemType)
                for one in kind.fields
                if one.personal or one.kind in IDENTIFYING
            ],
            [
                (table, column, Personal(what))
                for table in sorted(declared)
                for column, what in declared[table].items()
            ],
            sorted(present - declared.keys() - own),
        )
