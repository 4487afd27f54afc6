"""Connections and transactions, alike on SQLite and PostgreSQL."""

import hashlib
import sqlite3
import threading
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, contextmanager, nullcontext
from pathlib import Path
from typing import Any

import sqlalchemy as sa

from muniment.base.errors import SetupError, Unavailable
from muniment.storage.disk import disk_full, file_lock

LOCK_SECONDS = 60
_REWRITE_WAIT_SECONDS = 5

_SHARED_PRAGMAS = ("synchronous=FULL", "foreign_keys=ON", "temp_store=MEMORY")
MAIN_PRAGMAS = ("journal_mode=WAL", "journal_size_limit=67108864", *_SHARED_PRAGMAS)
# A deleted key must leave no copy behind, so the vault overwrites freed pages and keeps no WAL.
# With a rollback journal it takes EXTRA to make the commit itself durable.
VAULT_PRAGMAS = ("journal_mode=DELETE", "secure_delete=ON", *_SHARED_PRAGMAS, "synchronous=EXTRA")


class Database:
    def __init__(self, engine: sa.Engine, locks: Path) -> None:
        self.engine = engine
        self.is_sqlite = engine.dialect.name == "sqlite"
        self._locks = locks
        # SQLite makes a blocked writer poll. Threads of one process can queue here instead.
        self._writer: AbstractContextManager[object] = (
            threading.RLock() if self.is_sqlite else nullcontext()
        )

    @classmethod
    def sqlite(
        cls, path: Path, pragmas: tuple[str, ...], locks: Path, *, create: bool = False
    ) -> "Database":
        if create:
            path.touch(0o600, exist_ok=False)
        elif not path.is_file():
            raise SetupError("The database file %(path)s is missing.", path=path)

        def connect() -> sqlite3.Connection:
            connection = sqlite3.connect(
                f"{path.as_uri()}?mode=rw",
                uri=True,
                timeout=LOCK_SECONDS,
                isolation_level=None,
                check_same_thread=False,
            )
            for pragma in pragmas:
                connection.execute(f"PRAGMA {pragma}")
            return connection

        engine = sa.create_engine(
            "sqlite://",
            creator=connect,
            poolclass=sa.QueuePool,
            pool_size=8,
            max_overflow=-1,
            pool_use_lifo=True,
            hide_parameters=True,
        )
        return cls(engine, locks)

    @classmethod
    def postgresql(cls, address: str, locks: Path) -> "Database":
        try:
            url = sa.make_url(address)
        except (sa.exc.ArgumentError, ValueError):
            url = None
        if url is None or url.get_backend_name() not in ("postgresql", "postgres"):
            raise SetupError("A database address looks like postgresql://user:password@host/name.")
        engine = sa.create_engine(
            url.set(drivername="postgresql+psycopg"),
            pool_size=8,
            max_overflow=24,
            pool_use_lifo=True,
            hide_parameters=True,
            connect_args={"connect_timeout": 10},
        )
        _ping_when_idle(engine)
        return cls(engine, locks)

    @contextmanager
    def _connect(self) -> Iterator[sa.Connection]:
        try:
            with self.engine.connect() as connection:
                yield connection
        except sa.exc.DatabaseError as error:
            damaged = isinstance(error.orig, sqlite3.Error) and type(error) is sa.exc.DatabaseError
            if not (damaged or isinstance(error, sa.exc.OperationalError)):
                raise
            code = getattr(error.orig, "sqlite_errorname", getattr(error.orig, "sqlstate", None))
            if code in ("SQLITE_FULL", "SQLITE_IOERR_SHMSIZE", "53100"):
                raise disk_full() from None
            cause = str(error.orig).partition("\n")[0]
            raise Unavailable("The database failed: %(cause)s.", cause=cause) from error

    @contextmanager
    def read(self) -> Iterator[sa.Connection]:
        """One consistent snapshot. It never waits for a writer of the main database."""
        with self._connect() as connection:
            if self.is_sqlite:
                connection.connection.execute("BEGIN")
            else:
                connection.execution_options(isolation_level="REPEATABLE READ")
            yield connection

    def rows(self, query: sa.Executable, values: Mapping[str, Any]) -> Sequence[Any]:
        """One statement by itself, which spares beginning and ending a transaction."""
        with self._connect() as connection:
            if not self.is_sqlite:
                connection.execution_options(isolation_level="AUTOCOMMIT")
            return connection.execute(query, values).all()

    @contextmanager
    def write(self, *, alone: bool = True) -> Iterator[sa.Connection]:
        """A transaction that commits when the block ends.

        Changes run one at a time on both engines, so what one has checked stays true until it
        commits. With `alone=False` PostgreSQL need not wait for its turn; that is for writes
        which depend on no check.
        """
        with self._writer, self._connect() as connection:
            if self.is_sqlite:
                connection.exec_driver_sql("BEGIN IMMEDIATE")
            elif alone:
                connection.execute(sa.select(sa.func.pg_advisory_xact_lock(_lock_id("change"))))
            yield connection
            connection.commit()

    @contextmanager
    def lock(self, name: str, *, wait: bool) -> Iterator[bool]:
        """Exclude every process that uses this database. A dead holder's lock is released."""
        if self.is_sqlite:
            with file_lock(self._locks / name, wait=wait) as taken:
                yield taken
            return
        take = sa.func.pg_advisory_xact_lock if wait else sa.func.pg_try_advisory_xact_lock
        with self._connect() as connection:
            answer = connection.execute(sa.select(take(_lock_id(name)))).scalar()
            yield wait or bool(answer)

    def rewrite(self, tables: Sequence[str]) -> bool:
        """Write these tables' files anew, without the rows that were deleted before this call.

        False if PostgreSQL had to keep some, for a transaction or replica that may still see them.
        """
        with self._writer, self._connect() as connection:
            if self.is_sqlite:
                connection.exec_driver_sql("VACUUM")
                return True
            connection.execution_options(isolation_level="AUTOCOMMIT")
            # While it waits for a table's lock, every other reader of that table waits behind it.
            connection.exec_driver_sql(f"SET lock_timeout = '{_REWRITE_WAIT_SECONDS}s'")
            try:
                return all(_rewrite_table(connection, table) for table in tables)
            finally:
                if not connection.invalidated:
                    connection.exec_driver_sql("RESET lock_timeout")

    def close(self) -> None:
        self.engine.dispose()


def _rewrite_table(connection: sa.Connection, table: str) -> bool:
    """VACUUM FULL leaves out the rows that were deleted before its cut-off, and stores that cut-off
    as `relfrozenxid`. It skips, with a mere warning, a table that is not ours.
    """
    after_deleting = connection.exec_driver_sql("SELECT txid_current() %% 4294967296").scalar()
    state = sa.text(
        "SELECT relfilenode, age(relfrozenxid) < age(CAST(CAST(:xid AS text) AS xid)) "
        "FROM pg_class WHERE oid = to_regclass(:name)"
    ).bindparams(name=table, xid=after_deleting)
    old_file = connection.execute(state).one()[0]
    for pause in (0, 0.1, 0.5, 1):
        time.sleep(pause)
        connection.exec_driver_sql(f"VACUUM FULL {table}")
        file, is_clean = connection.execute(state).one()
        if file != old_file and is_clean:
            return True
    return False


def _ping_when_idle(engine: sa.Engine) -> None:
    """To notice a restart of the server. Asking before each use would double the round trips."""

    @sa.event.listens_for(engine, "checkout")
    def ping(connection: Any, record: Any, proxy: object) -> None:
        now = time.monotonic()
        last, record.info["used"] = record.info.get("used", now), now
        if now - last > 1:
            try:
                engine.dialect.do_ping(connection)
            except engine.dialect.loaded_dbapi.Error as error:
                raise sa.exc.DisconnectionError from error


def _lock_id(name: str) -> sa.ColumnElement[int]:
    digest = hashlib.sha256(f"muniment:{name}".encode()).digest()
    return sa.literal(int.from_bytes(digest[:8], signed=True), sa.BigInteger)
