"""What makes a restored copy a fork: an installation of its own, which its original never meets.

It has a new id, root key and master key. So it cannot open, write to or pass for its original's
backups, and nothing that it signs counts as its original's.
"""

from muniment.kernel import audit_chain
from muniment.kernel.audit_actions import FORKED
from muniment.kernel.installation import Installation
from muniment.kernel.live_status import change_restoration, location_of
from muniment.kernel.unit_of_work import Work
from muniment.storage.counters import read_counter, set_counter
from muniment.storage.encryption import Key
from muniment.storage.tables.backups import absent_keys, targets
from muniment.storage.vault import INHERITED_TOKEN_KEY, RootKey


def inherit_keys(installation: Installation, original: RootKey) -> None:
    """Two secrets that the data needs follow from the old root key. They become stored keys."""
    inherited = [
        Key(original.installation_id, original.derive("installation")),
        Key(INHERITED_TOKEN_KEY, original.derive("tokens")),
    ]
    present = installation.vault.present(key.id for key in inherited)  # In a fork of a fork.
    installation.vault.store([key for key in inherited if key.id not in present])
    with installation.database.write() as db:
        if not read_counter(db, audit_chain.ORIGIN):
            set_counter(db, audit_chain.ORIGIN, original.installation_id)


def become_fork(work: Work) -> None:
    work.db.execute(targets.delete())
    work.db.execute(absent_keys.delete())
    change_restoration(work, is_copy=False, is_fork=True, location=location_of(work.installation))
    work.audit(FORKED)
