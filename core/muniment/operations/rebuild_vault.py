"""Making a lost vault anew from the keyrings, beside a database that is whole."""

from collections.abc import Sequence
from contextlib import ExitStack, suppress
from dataclasses import dataclass
from pathlib import Path

import sqlalchemy as sa

from muniment.access.account_store import note_name, select_accounts
from muniment.accounts.actors import console_actor
from muniment.accounts.former_accounts import replace_keyless_accounts
from muniment.backup.copy_blobs import copy_keys
from muniment.backup.format.frames import in_batches
from muniment.backup.format.open_target import Backup, open_with_master_key
from muniment.backup.replay_after_restore import reachable
from muniment.base.clock import Clock
from muniment.base.errors import MunimentError, SetupError, Unavailable
from muniment.base.ids import format_id, parse_id
from muniment.kernel import audit_chain
from muniment.kernel.actor import system_actor
from muniment.kernel.audit_actions import VAULT_REBUILT
from muniment.kernel.definitions import STAMP
from muniment.kernel.installation import Installation, open_store
from muniment.kernel.unit_of_work import Work, changing
from muniment.records.items.item import items_where
from muniment.records.metadata.person_identifiers import note_identifiers
from muniment.storage.column_types import among
from muniment.storage.data_folder import Config, Home
from muniment.storage.database import Database
from muniment.storage.disk import write_durably
from muniment.storage.encryption import Key
from muniment.storage.master_key import read_master_key
from muniment.storage.migrate import VAULT_HISTORY
from muniment.storage.tables.accounts import accounts
from muniment.storage.tables.audit import events
from muniment.storage.tables.backups import targets
from muniment.storage.tables.definitions import definitions
from muniment.storage.tables.items import Kind, files, items
from muniment.storage.tombstones import tombstones
from muniment.storage.vault import RootKey, Vault
from muniment.storage.vault import root as root_table


@dataclass(frozen=True)
class Rebuilt:
    keys: int
    unread: Sequence[str]
    """The known targets that are not connected."""
    unreadable: Sequence[str]
    """The references of what was made or got a file after the last backup, and has lost its key."""
    accounts: int
    settings: Sequence[str]
    """The kinds of the settings, types and lists that were made after the last backup."""
    gave_up: bool
    """Whether those accounts and settings were removed."""


def _root_key(database: Database, paths: Sequence[Path], master: Key) -> RootKey:
    failures = []
    for path in paths:
        try:
            root, _ = open_with_master_key(path, master)
        except MunimentError as error:
            failures.append(str(error))
            continue
        with database.read() as db:
            first = next(audit_chain.walk(db, audit_chain.start_of(db, root.installation_id)), None)
            is_fork = audit_chain.start_of(db, 0) != audit_chain.first_link(0)
            is_origin = audit_chain.start_of(db, 0) == audit_chain.first_link(root.installation_id)
        if first and not first.fault and not (is_fork and is_origin):
            return root
        failures.append(f"{path} holds another installation's backup.")
    raise SetupError(
        "No backup could be opened. Name its folder: `muniment keys rebuild DIR`. %(causes)s",
        causes=" ".join(failures),
    )


def _open_vault(home: Home, config: Config, undo: ExitStack, master: Key, root: RootKey) -> Vault:
    """A new one, or what an earlier try or an older copy has left, to add the rest to."""
    store = open_store(home, config, undo, vault=True, create=not home.vault_file.exists())
    try:
        with store.write() as db:
            VAULT_HISTORY.upgrade(db)
            has_root = db.scalar(sa.select(sa.exists().select_from(root_table)))
    except Unavailable as error:
        if not store.is_sqlite:
            raise
        raise SetupError(
            "%(cause)s Move %(path)s away, and run this again. Delete it once all is well: no "
            "destruction reaches the keys in it.",
            cause=error,
            path=home.vault_file,
        ) from None
    if not has_root:
        home.rebuild_notes.unlink(missing_ok=True)
    vault = Vault(store, master) if has_root else Vault.create(store, master, root)
    if vault.installation_id != root.installation_id:
        raise SetupError("The vault that is there belongs to another installation.")
    return vault


def _note_read(home: Home, target_ids: Sequence[int]) -> set[int]:
    """Returns these and the targets that earlier runs read: disks can take turns in one place."""
    read = set(target_ids)
    with suppress(FileNotFoundError):
        read.update(map(parse_id, home.rebuild_notes.read_text().split()))
    write_durably(home.rebuild_notes, "\n".join(map(format_id, read)).encode())
    return read


def _keyless(work: Work, table: sa.Table) -> sa.ColumnElement[bool]:
    key_ids = set(work.db.scalars(sa.select(table.c.key_id))) - {work.installation.id}
    return among(table.c.key_id, key_ids - work.installation.vault.present(key_ids))


def _renew_tokens(work: Work, backups: Sequence[Backup]) -> None:
    """What was renamed or got an identifier after the last snapshot must be found by that."""
    for account in select_accounts(work, ~_keyless(work, accounts)):
        note_name(work, account)
    ends = [one.checkpoint[0] for b in backups for one in b.folder.snapshots()[0] if one.checkpoint]
    changed = sa.select(events.c.subject_id).where(events.c.number > max(ends, default=0))
    for item_ids in in_batches(
        work.db.scalars(sa.select(items.c.id).where(items.c.id.in_(changed))).all()
    ):
        note_identifiers(work, items_where(work, among(items.c.id, item_ids)))


def rebuild_vault(
    home: Home, source: Path | None, *, give_up: bool, clock: Clock | None = None
) -> Rebuilt:
    """It only adds keys, and never one that was destroyed, so it can be run again.

    Accounts and settings without a key would stop everything. They are removed once every known
    target has been read, or with `give_up`.
    """
    config, master = home.read_config(), read_master_key(home.master_key)
    with ExitStack() as undo:
        database = open_store(home, config, undo, vault=False)
        with database.read() as db:
            known = db.execute(sa.select(targets.c.id, targets.c.path)).all()
            dead = set(db.scalars(sa.select(tombstones.c.key_id)))
        paths = [Path(path) for _, path in known]
        paths = [source.resolve(), *paths] if source else paths
        root = _root_key(database, paths[:1] if source else paths, master)
        vault = _open_vault(home, config, undo, master, root)
        backups = reachable(root.installation_id, root.derive("backups"), paths)
        count = sum(copy_keys(backup.keyring, vault, dead) for backup in backups)
        read = _note_read(home, [backup.label.id for backup in backups if backup.label])
        unread = [f"{path} ({format_id(one)})" for one, path in known if one not in read]
        if give_up or not unread:
            home.rebuild_notes.unlink()
        if back := vault.present(dead):  # An older copy of the vault was put in its place.
            vault.delete(back)
            vault.wipe_deleted()
        installation = undo.enter_context(
            Installation(home, config, database, vault, clock or Clock())
        )
        with changing(system_actor(installation)) as work:
            records = sa.select(files.c.record_id).where(_keyless(work, files))
            label = sa.func.coalesce(items.c.reference, items.c.code)
            names = sa.select(
                sa.case((items.c.kind == Kind.STUB, "the stub of " + label), else_=label)
            )
            unreadable = work.db.scalars(
                names.where(_keyless(work, items) | items.c.id.in_(records))
            ).all()
            kinds = work.db.scalars(
                sa.select(definitions.c.kind).where(_keyless(work, definitions))
            ).all()
            lost_accounts = work.db.scalars(
                sa.select(accounts.c.id).where(_keyless(work, accounts))
            ).all()
            if gave_up := give_up or not unread or not (kinds or lost_accounts):
                work.db.execute(definitions.delete().where(_keyless(work, definitions)))
                work.renew(STAMP)
                _renew_tokens(work, backups)
                replace_keyless_accounts(work, lost_accounts)
        if gave_up:
            with changing(console_actor(installation)) as work:
                work.audit(VAULT_REBUILT, new={"keys": count, "faults": len(unreadable)})
    return Rebuilt(count, unread, unreadable, len(lost_accounts), sorted(set(kinds)), gave_up)
