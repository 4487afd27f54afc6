"""`muniment relocate`: from SQLite and a folder to PostgreSQL and, if wanted, a bucket."""

import shutil
from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path

import msgspec
import sqlalchemy as sa

from muniment.accounts.actors import console_actor
from muniment.backup.copy_blobs import copy_blobs
from muniment.backup.format.database_dump import dump_tables, load_tables, revisions_of
from muniment.backup.format.snapshot_outline import Blob
from muniment.base.clock import Clock
from muniment.base.errors import SetupError
from muniment.kernel.actor import system_actor
from muniment.kernel.audit_actions import INSTALLATION_MOVED
from muniment.kernel.audit_checkpoint import advance_checkpoint
from muniment.kernel.installation import IN_USE, Installation, connect
from muniment.kernel.live_status import LiveStatus, live_status_of, note_location
from muniment.kernel.plugin_host.discovery import installed_plugins
from muniment.kernel.plugin_host.host import history_of
from muniment.kernel.unit_of_work import changing, reading
from muniment.operations.init import claim_stores, config_text
from muniment.operations.verify import verify_installation
from muniment.records.items.stored_exports import exports
from muniment.storage.data_folder import Config, Home
from muniment.storage.database import Database
from muniment.storage.disk import disk_errors, file_lock, sync_path, write_durably
from muniment.storage.master_key import read_master_key
from muniment.storage.migrate import MAIN_HISTORY, VAULT_HISTORY, History
from muniment.storage.tables.items import files
from muniment.storage.vault import Vault


def _copy_tables(source: Database, to: Database, histories: list[History]) -> None:
    with source.read() as old, to.write() as new:
        revisions = revisions_of(old)
        for history in (one for one in histories if one.version_table in revisions):
            history.upgrade(new, revisions[history.version_table])
        frames = map(msgspec.msgpack.encode, dump_tables(old, set(), whole=True))
        load_tables(new, map(msgspec.msgpack.decode, frames), set())


def _blobs_in(database: Database, table: sa.Table) -> Iterator[Blob]:
    with database.read() as db:
        for row in db.execute(sa.select(table.c.id, table.c.key_id, table.c.size)):
            yield Blob(id=row.id, record_id=0, key_id=row.key_id, size=row.size)


def _copy(home: Home, before: Config, after: Config, undo: ExitStack) -> None:
    master, stores = read_master_key(home.master_key), connect(home, before, undo)
    if MAIN_HISTORY.is_behind(stores[0]) or VAULT_HISTORY.is_behind(stores[1]):
        raise SetupError("Run `muniment upgrade` first.")
    old = Installation(home, before, stores[0], Vault(stores[1], master), Clock())
    with reading(system_actor(old)) as work:
        is_clone = live_status_of(work) is LiveStatus.CLONE
    database, keys = connect(home, after, undo)
    with ExitStack() as take_back:
        claim_stores(home, after, database, keys, take_back)
        _copy_tables(old.database, database, [MAIN_HISTORY, *map(history_of, installed_plugins())])
        _copy_tables(old.vault.database, keys, [VAULT_HISTORY])
        new = Installation(home, after, database, Vault(keys, master), Clock())
        if after.blobs:
            copy_blobs(new.vault, _blobs_in(database, files), old.blobs, new.blobs)
            copy_blobs(new.vault, _blobs_in(database, exports), old.exports, new.exports)
        if faults := verify_installation(actor := console_actor(new)).faults:
            raise SetupError(
                "Nothing was moved, since the copy is not whole: %(fault)s. Run `muniment verify`.",
                fault=faults[0],
            )
        with changing(actor) as work:
            if not is_clone:  # A new address does not make it the original.
                note_location(work)
            work.audit(INSTALLATION_MOVED)
        take_back.pop_all()
    write_durably(home.config_file, config_text(after).encode())


def _remove_old_files(home: Home, config: Config) -> None:
    """No destruction would reach them. The vault goes last: while it is there, nothing starts."""
    with disk_errors():
        for folder in (home.blobs, home.exports) if config.blobs else ():
            for part in folder.glob("*/"):
                shutil.rmtree(part)
        home.unfinished.unlink(missing_ok=True)
        for file in (home.database_file, home.vault_file):
            for end in ("-wal", "-shm", "-journal", ""):
                Path(f"{file}{end}").unlink(missing_ok=True)
        sync_path(home.path)


def relocate(home: Home, wanted: Config) -> None:
    """Nothing changes until the copy has been verified. If it is cut off, run it again."""
    config = home.read_config()
    with file_lock(home.locks / IN_USE, wait=False) as taken:
        if not taken:
            raise SetupError("The installation is in use. Stop the server and other commands.")
        if not (config.database and config.vault and home.vault_file.exists()):
            if config.database or config.vault:
                raise SetupError("It is on PostgreSQL already. Back up and restore to move it.")
            if not (wanted.database and wanted.vault):
                raise SetupError("Give both --database and --vault.")
            names = ("database", "vault", "blobs", "blobs_endpoint")
            moved = replace(config, **{name: getattr(wanted, name) for name in names})
            with ExitStack() as undo:
                _copy(home, config, moved, undo)
            config = moved
        _remove_old_files(home, config)
    with Installation.open(home) as installation:
        advance_checkpoint(installation)
