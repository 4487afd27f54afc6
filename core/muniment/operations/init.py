"""Creating an installation."""

import json
import shutil
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import asdict
from functools import partial
from pathlib import Path

import sqlalchemy as sa

from muniment.access.roles import create_built_in_roles, register_permissions
from muniment.access.security_policy import SecurityPolicy
from muniment.accounts.actors import console_actor
from muniment.accounts.users import add_user
from muniment.base.clock import Clock
from muniment.base.errors import SetupError
from muniment.kernel import audit_chain
from muniment.kernel.actor import Actor
from muniment.kernel.audit_actions import INSTALLATION_CREATED
from muniment.kernel.audit_checkpoint import advance_checkpoint, write_checkpoint
from muniment.kernel.definitions import store_settings
from muniment.kernel.installation import Installation, connect, open_blob_stores
from muniment.kernel.live_status import note_location
from muniment.kernel.permissions import ADMINISTRATOR, CORE_PERMISSIONS
from muniment.kernel.plugin_host.discovery import NEW_MAIN_PLUGINS, installed_main_plugins
from muniment.kernel.unit_of_work import changing
from muniment.plugins.administration import enable_plugin, list_plugins
from muniment.retention.destruction.safeguards import Safeguards
from muniment.storage.blobs import BlobStore
from muniment.storage.data_folder import Config, Home
from muniment.storage.database import Database
from muniment.storage.disk import disk_errors, file_lock, write_durably
from muniment.storage.encryption import Key
from muniment.storage.master_key import create_master_key, read_master_key
from muniment.storage.migrate import MAIN_HISTORY, VAULT_HISTORY
from muniment.storage.tables.plugins import plugins
from muniment.storage.vault import RootKey, Vault

FIRST_ADMINISTRATOR = "admin"


@contextmanager
def building(
    home: Home, config: Config, master: Key | None = None
) -> Iterator[tuple[Database, Database, Key]]:
    """An empty main database and vault in an empty home, which is an installation after the block.

    If the block fails they are taken away again; if the process dies, the next try does that.
    """
    try:
        home.path.mkdir(0o700, parents=True, exist_ok=True)
    except OSError as error:
        raise SetupError(
            "Cannot create the folder %(path)s: %(cause)s.", path=home.path, cause=error.strerror
        ) from None
    with file_lock(home.locks / "setup"), ExitStack() as undo, disk_errors():
        begun = _clear_earlier_try(home)
        undo.callback(_remove_files, home, begun)
        write_durably(home.unfinished, json.dumps(begun).encode())
        if not home.master_key.exists():
            create_master_key(home.master_key, master)
            undo.callback(home.master_key.unlink)
        if (present := read_master_key(home.master_key)) != (master or present):
            raise SetupError(
                "%(path)s holds another master key. Move it away.", path=home.master_key
            )
        database, vault = connect(home, config, undo, create=True)
        home.blobs.mkdir(exist_ok=True)
        claim_stores(home, config, database, vault, undo)
        yield database, vault, present
        # Last, because this file is what makes the folder an installation.
        write_durably(home.config_file, config_text(config).encode())
        undo.pop_all()
        home.unfinished.unlink()


def claim_stores(
    home: Home, config: Config, database: Database, vault: Database, undo: ExitStack
) -> None:
    """They must be empty, but for what an unfinished try left. `undo` empties them again."""
    if config.database and config.database == config.vault:
        raise SetupError("The vault must be a different database from the main one.")
    begun, blob_stores = _begun(home), open_blob_stores(home, config)

    def claim(address: str, empty: Callable[[], None]) -> None:
        write_durably(home.unfinished, json.dumps([*_begun(home), address]).encode())
        undo.callback(empty)

    for store, address, owner in (
        (database, config.database, MAIN_HISTORY.owner),
        (vault, config.vault, VAULT_HISTORY.owner),
    ):
        if address and address in begun:
            _drop_tables(store)
        with store.read() as db:
            if sa.inspect(db).get_table_names():
                raise SetupError("The database for %(owner)s is not empty.", owner=owner)
        if address:
            claim(address, partial(_drop_tables, store))
    if config.blobs:
        if config.blobs in begun:
            _drop_blobs(blob_stores)
        if any(next(one.listed(), None) for one in blob_stores):
            raise SetupError("%(path)s is not empty.", path=config.blobs)
        blob_stores[0].probe()
        if blob_stores[0].keeps_versions():
            raise SetupError(
                "The bucket of %(path)s has versioning on, so it would keep every destroyed file. "
                "Turn that off, or use another bucket.",
                path=config.blobs,
            )
        claim(config.blobs, partial(_drop_blobs, blob_stores))


def create_installation(home: Home, config: Config, *, clock: Clock | None = None) -> str:
    """Returns the first administrator's one-time password. If it fails, it can be run again."""
    with building(home, config) as (database, keys, master):
        for store, history in ((database, MAIN_HISTORY), (keys, VAULT_HISTORY)):
            with store.write() as db:
                history.upgrade(db)
        vault = Vault.create(keys, master, RootKey.generate())
        with Installation(home, config, database, vault, clock or Clock()) as installation:
            return _fill(installation)


def _fill(installation: Installation) -> str:
    with installation.database.write() as db:
        audit_chain.start_chain(db, installation.id)
    write_checkpoint(installation, audit_chain.first_link(installation.id))
    actor = console_actor(installation)
    with changing(actor) as work:
        work.audit(INSTALLATION_CREATED)
        store_settings(work, SecurityPolicy())
        store_settings(work, Safeguards(second_person=True))
        create_built_in_roles(work)
        register_permissions(work, CORE_PERMISSIONS)
        if installation.config.vault:  # A copy of this home would share the keys.
            note_location(work)
    for name in installed_main_plugins():
        enable_plugin(actor, name)
    _, password = add_user(actor, FIRST_ADMINISTRATOR, roles=[ADMINISTRATOR])
    advance_checkpoint(installation)
    return password


def _own_files(home: Home) -> list[Path]:
    databases = [home.database_file, home.vault_file]
    sidecars = [Path(f"{file}-{end}") for file in databases for end in ("wal", "shm", "journal")]
    return [*databases, *sidecars, home.checkpoint]


def _begun(home: Home) -> list[str]:
    """The databases and bucket that an unfinished try found empty, and so may have filled."""
    return list(json.loads(home.unfinished.read_bytes())) if home.unfinished.exists() else []


def _clear_earlier_try(home: Home) -> list[str]:
    if home.is_installed():
        raise SetupError("There is already an installation in %(path)s.", path=home.path)
    if home.unfinished.exists():
        _remove_files(home, begun := _begun(home))
        return begun
    found = [file.name for file in _own_files(home) if file.exists()]
    if found := found or [home.blobs.name for _ in home.blobs.glob("*")][:1]:
        raise SetupError(
            "%(path)s has no muniment.toml, but it holds %(found)s. Put muniment.toml back, "
            "or move those files away.",
            path=home.path,
            found=", ".join(found),
        )
    return []


def _remove_files(home: Home, begun: list[str]) -> None:
    for file in (*_own_files(home), home.command_list):
        file.unlink(missing_ok=True)
    shutil.rmtree(home.blobs, ignore_errors=True)
    if not begun:
        home.unfinished.unlink(missing_ok=True)


def _drop_tables(database: Database) -> None:
    with database.write() as db:
        created = sa.MetaData()
        created.reflect(db)
        created.drop_all(db)


def _drop_blobs(stores: Iterable[BlobStore]) -> None:
    for store in stores:
        store.erase([blob_id for blob_id, _ in store.listed() if blob_id])


def config_text(config: Config) -> str:
    lines = [
        f"{name} = {json.dumps(value, ensure_ascii=False)}\n"
        for name, value in asdict(config).items()
        if value
    ]
    return "".join(["# A Muniment installation; see docs/operations.md.\n", *lines])


def bring_plugins_up_to_date(actor: Actor, *, absent_too: bool) -> list[str]:
    """And the core's permissions. Returns a note for each enabled plugin that it had to skip."""
    with changing(actor) as work:
        create_built_in_roles(work)
        register_permissions(work, CORE_PERMISSIONS)
        ever_enabled = set(work.db.scalars(sa.select(plugins.c.name)))
    for name in installed_main_plugins():
        if name in NEW_MAIN_PLUGINS and name not in ever_enabled:
            enable_plugin(actor, name)
    enabled = [state for state in list_plugins(actor) if state.enabled]
    for state in enabled:
        if state.installed or absent_too:
            enable_plugin(actor, state.name)
    return [
        f"The plugin {state.name} is on, but not installed. Install it, or disable it."
        for state in enabled
        if not state.installed
    ]
