"""One open installation: its stores, its plugins and what they keep in memory."""

import threading
from collections.abc import Callable
from contextlib import ExitStack
from functools import cached_property
from pathlib import Path
from typing import Any, Self, TypeVar

from muniment.base.clock import Clock
from muniment.base.errors import SetupError
from muniment.formats.workers import Workers
from muniment.kernel.plugin_host.host import PluginHost
from muniment.storage.blobs import BlobStore
from muniment.storage.cache import StampedCache
from muniment.storage.copy_store import CopyStore
from muniment.storage.data_folder import Config, Home
from muniment.storage.database import MAIN_PRAGMAS, VAULT_PRAGMAS, Database
from muniment.storage.disk import disk_errors, file_lock
from muniment.storage.master_key import read_master_key
from muniment.storage.migrate import MAIN_HISTORY, VAULT_HISTORY
from muniment.storage.nodes import join
from muniment.storage.vault import Vault

T = TypeVar("T")
IN_USE = "in-use"


class Installation:
    """One open installation: its stores, clock and workers. Each actor has it."""

    def __init__(
        self, home: Home, config: Config, database: Database, vault: Vault, clock: Clock
    ) -> None:
        self.home = home
        self.config = config
        self.database = database
        self.vault = vault
        self.clock = clock
        self.id = vault.installation_id
        self.blobs, self.exports = open_blob_stores(home, config)
        self.copies = CopyStore(home.file_copies, config.cache_megabytes)
        self.node_id: int | None = None
        """Of this home, if several can serve the installation."""
        self.workers = Workers()
        self.cache = StampedCache()
        self._shared: dict[object, Any] = {}
        self._sharing = threading.RLock()
        self._closing = ExitStack()

    @classmethod
    def open(cls, home: Home, *, clock: Clock | None = None) -> Self:
        config = home.read_config()
        master = read_master_key(home.master_key)
        if config.vault and home.vault_file.exists():
            raise SetupError("A move away from SQLite did not finish. Run `muniment relocate`.")
        with ExitStack() as undo:
            if not config.database:  # So that `relocate` can tell that it is in use.
                undo.enter_context(file_lock(home.locks / IN_USE, shared=True))
            database, vault = connect(home, config, undo)
            if MAIN_HISTORY.is_behind(database) or VAULT_HISTORY.is_behind(vault):
                raise SetupError(
                    "The databases of %(path)s are empty or from an older version. "
                    "Run `muniment upgrade`, or `muniment doctor` to find out.",
                    path=home.path,
                )
            installation = cls(home, config, database, Vault(vault, master), clock or Clock())
            if config.blobs:
                installation.node_id = join(home, database, installation.clock.now())
            installation._closing = undo.pop_all()
        return installation

    @cached_property
    def plugins(self) -> PluginHost:
        """The plugins that were enabled when this was first asked. Raises if one cannot load."""
        return PluginHost.load(self.database)

    def shared(self, factory: Callable[["Installation"], T]) -> T:
        """The one `factory(installation)` of this installation: for state that is not global."""
        if factory not in self._shared:
            with self._sharing:
                if factory not in self._shared:
                    self._shared[factory] = factory(self)
        value: T = self._shared[factory]
        return value

    def derived_folder(self, plugin: str) -> Path:
        """Where a plugin keeps what it can rebuild. The folder may be deleted at any time."""
        folder = self.home.derived / plugin
        with disk_errors():
            folder.mkdir(parents=True, exist_ok=True)
        return folder

    def close(self) -> None:
        self.workers.close()
        self._shared.clear()
        self.database.close()
        self.vault.database.close()
        self._closing.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self.close()


def open_blob_stores(home: Home, config: Config) -> tuple[BlobStore, BlobStore]:
    """That of the records' files, and that of the exports."""
    if not config.blobs:
        return BlobStore(home.blobs), BlobStore(home.exports)
    if not (config.database and config.vault):
        raise SetupError("A bucket needs PostgreSQL, for the main database and for the vault.")
    try:
        from muniment.storage.bucket import BucketStore
    except ImportError:
        raise SetupError("A bucket needs an extra. Run: pip install 'muniment[s3]'") from None
    address = (config.blobs, config.blobs_endpoint)
    return BucketStore(home.blobs, *address), BucketStore(home.exports, *address)


def open_store(
    home: Home, config: Config, undo: ExitStack, *, vault: bool, create: bool = False
) -> Database:
    """The vault, or else the main database; `undo` closes it."""
    if address := config.vault if vault else config.database:
        database = Database.postgresql(address, home.locks)
    else:
        file, pragmas = (
            (home.vault_file, VAULT_PRAGMAS) if vault else (home.database_file, MAIN_PRAGMAS)
        )
        if vault and not create and not file.exists():
            raise SetupError(
                "The vault %(path)s is missing. If it is lost, run `muniment keys rebuild`.",
                path=file,
            )
        database = Database.sqlite(file, pragmas, home.locks, create=create)
    undo.callback(database.close)
    return database


def connect(
    home: Home, config: Config, undo: ExitStack, *, create: bool = False
) -> tuple[Database, Database]:
    """The main database and the vault."""
    main = open_store(home, config, undo, vault=False, create=create)
    return main, open_store(home, config, undo, vault=True, create=create)
