"""`muniment verify`: the audit chain, the structure, every seal and every blob."""

from dataclasses import dataclass

import sqlalchemy as sa

from muniment.access.permission_checks import require_permission
from muniment.audit.row_verification import row_faults
from muniment.audit.verification import log_faults
from muniment.backup.fixity import damaged_files
from muniment.kernel.actor import Actor
from muniment.kernel.audit_actions import INSTALLATION_VERIFIED
from muniment.kernel.permissions import VERIFY
from muniment.kernel.unit_of_work import reading
from muniment.records.access.verification import rule_faults
from muniment.records.filing.verification import existence_faults, seal_faults, structure_faults
from muniment.retention.destruction.verification import retention_faults
from muniment.storage.tables.audit import events
from muniment.storage.tables.items import files, items


@dataclass(frozen=True)
class Verification:
    faults: tuple[str, ...]
    events: int
    items: int
    files: int


def verify_installation(actor: Actor) -> Verification:
    require_permission(actor, VERIFY)
    log = tuple(log_faults(actor.installation))
    against_log = log or (
        *existence_faults(actor),
        *rule_faults(actor),
        *retention_faults(actor),
        *row_faults(actor),
    )
    faults = (
        *against_log,
        *structure_faults(actor),
        *seal_faults(actor),
        *map(str, damaged_files(actor)),
    )
    # With several nodes that lasts until each has the new key, which `doctor` reports.
    if actor.installation.node_id is None and len(actor.installation.vault.wrapped_roots()) > 1:
        faults += ("vault: more than one master key opens it; run `muniment keys rotate` again",)
    with reading(actor) as work:
        counts = [
            work.db.scalar(sa.select(sa.func.count()).select_from(table)) or 0
            for table in (events, items, files)
        ]
        if not log:  # A log that was tampered with is evidence: add nothing to it.
            work.audit(INSTALLATION_VERIFIED, new={"faults": len(faults)})
    return Verification(faults, *counts)
