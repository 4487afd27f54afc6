"""Creating an installation, and upgrading its databases."""

import json
from contextlib import ExitStack
from dataclasses import asdict
from pathlib import Path

import sqlalchemy as sa

from muniment.access.permissions import ADMINISTRATOR, CORE_PERMISSIONS
from muniment.access.roles import create_built_in_roles, register_permissions
from muniment.accounts.actors import console_actor
from muniment.accounts.policy import SecurityPolicy
from muniment.accounts.service import add_user
from muniment.audit import chain
from muniment.audit.actions import INSTALLATION_CREATED, INSTALLATION_UPGRADED
from muniment.audit.checkpoint import advance_checkpoint, write_checkpoint
from muniment.audit.work import changing
from muniment.clock import Clock
from muniment.errors import SetupError
from muniment.installation import Installation, connect
from muniment.plugins.discovery import installed_main_plugins
from muniment.plugins.service import enable_plugin, list_plugins
from muniment.services.definitions import store_settings
from muniment.storage.database import Database
from muniment.storage.disk import disk_errors, file_lock, write_durably
from muniment.storage.home import Config, Home
from muniment.storage.master_key import create_master_key, read_master_key
from muniment.storage.migrate import MAIN_HISTORY, VAULT_HISTORY
from muniment.storage.vault import Vault

FIRST_ADMINISTRATOR = "admin"


def create_installation(home: Home, config: Config, *, clock: Clock | None = None) -> str:
    """Returns the first administrator's one-time password. If it fails, it can be run again."""
    if config.database and config.database == config.vault:
        raise SetupError("The vault must be a different database from the main one.")
    try:
        home.path.mkdir(0o700, parents=True, exist_ok=True)
    except OSError as error:
        raise SetupError(
            "Cannot create the folder %(path)s: %(cause)s.", path=home.path, cause=error.strerror
        ) from None
    with file_lock(home.locks / "setup"), ExitStack() as undo, disk_errors():
        _check_unused(home)
        undo.callback(_remove_files, home)
        if not home.master_key.exists():
            create_master_key(home.master_key)
            undo.callback(home.master_key.unlink)
        master = read_master_key(home.master_key)
        database, vault = connect(home, config, undo, create=True)
        for store, history in ((database, MAIN_HISTORY), (vault, VAULT_HISTORY)):
            with store.write() as db:
                if sa.inspect(db).get_table_names():
                    raise SetupError(
                        "The database for %(owner)s is not empty.", owner=history.owner
                    )
                history.upgrade(db)
            if not store.is_sqlite:
                undo.callback(_drop_tables, store)
        home.blobs.mkdir(exist_ok=True)
        opened = Vault.create(vault, master)
        with Installation(home, config, database, opened, clock or Clock()) as installation:
            password = _fill(installation)
        # Last, because this file is what makes the folder an installation.
        write_durably(home.config_file, _config_text(config).encode())
        undo.pop_all()
    return password


def _fill(installation: Installation) -> str:
    with installation.database.write() as db:
        chain.start_chain(db, installation.id)
    write_checkpoint(installation, chain.first_link(installation.id))
    actor = console_actor(installation)
    with changing(actor) as work:
        work.audit(INSTALLATION_CREATED)
        store_settings(work, SecurityPolicy())
        create_built_in_roles(work)
        register_permissions(work, CORE_PERMISSIONS)
    for name in installed_main_plugins():
        enable_plugin(actor, name)
    _, password = add_user(actor, FIRST_ADMINISTRATOR, roles=[ADMINISTRATOR])
    advance_checkpoint(installation)
    return password


def _own_files(home: Home) -> list[Path]:
    databases = [home.database_file, home.vault_file]
    sidecars = [Path(f"{file}-{end}") for file in databases for end in ("wal", "shm", "journal")]
    return [*databases, *sidecars, home.checkpoint]


def _check_unused(home: Home) -> None:
    if home.is_installed():
        raise SetupError("There is already an installation in %(path)s.", path=home.path)
    if found := [file.name for file in _own_files(home) if file.exists()]:
        raise SetupError(
            "%(path)s has no muniment.toml, but it holds %(found)s. Put muniment.toml back, "
            "or move those files away if they are from an `init` that was cut off.",
            path=home.path,
            found=", ".join(found),
        )


def _remove_files(home: Home) -> None:
    for file in (*_own_files(home), home.command_list):
        file.unlink(missing_ok=True)


def _drop_tables(database: Database) -> None:
    with database.write() as db:
        created = sa.MetaData()
        created.reflect(db)
        created.drop_all(db)


def _config_text(config: Config) -> str:
    lines = [
        f"{name} = {json.dumps(value, ensure_ascii=False)}\n"
        for name, value in asdict(config).items()
        if value
    ]
    return "".join(["# A Muniment installation; see docs/operations.md.\n", *lines])


def upgrade_installation(home: Home) -> None:
    """Bring the databases and the enabled plugins' tables up to the installed version."""
    read_master_key(home.master_key)
    with ExitStack() as undo:
        stores = zip(
            connect(home, home.read_config(), undo), (MAIN_HISTORY, VAULT_HISTORY), strict=True
        )
        behind = [(store, history) for store, history in stores if history.is_behind(store)]
        for store, history in behind:
            with store.write() as db:
                if not sa.inspect(db).has_table(history.version_table):
                    raise SetupError("The database for %(owner)s is empty.", owner=history.owner)
                history.upgrade(db)
    with Installation.open(home) as installation:
        actor = console_actor(installation)
        with changing(actor) as work:
            register_permissions(work, CORE_PERMISSIONS)
            if behind:
                work.audit(INSTALLATION_UPGRADED)
        for state in list_plugins(actor):
            if state.enabled:
                enable_plugin(actor, state.name)
        advance_checkpoint(installation)
