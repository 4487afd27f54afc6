"""Alembic histories: one for the main database, one for the vault, and one for each plugin."""

from dataclasses import dataclass
from pathlib import Path

import sqlalchemy as sa

from muniment.base.errors import SetupError
from muniment.storage.database import Database

_FOLDER = Path(__file__).parent / "migrations"


@dataclass(frozen=True)
class History:
    """A folder of migrations named `<revision>_<subject>.py`, whose revisions sort in order.

    The names alone tell whether a database is up to date, so most starts never import Alembic.
    """

    owner: str
    folder: Path
    version_table: str

    def _revisions(self) -> list[str]:
        return sorted(path.stem.partition("_")[0] for path in self.folder.glob("[!_]*.py"))

    @property
    def newest(self) -> str | None:
        return max(self._revisions(), default=None)

    def current(self, connection: sa.Connection) -> str | None:
        if not sa.inspect(connection).has_table(self.version_table):
            return None
        table = sa.table(self.version_table, sa.column("version_num"))
        return connection.execute(sa.select(table)).scalar()

    def is_behind(self, database: Database) -> bool:
        with database.read() as connection:
            return self.has_more_than(self.current(connection))

    def has_more_than(self, current: str | None) -> bool:
        revisions = self._revisions()
        if current is not None and current not in revisions:
            raise SetupError(
                "The data of %(owner)s was written by a newer version (schema %(revision)s). "
                "Install that version or a later one.",
                owner=self.owner,
                revision=current,
            )
        return bool(revisions) and current != revisions[-1]

    def upgrade(self, connection: sa.Connection, revision: str = "head") -> None:
        """Run what is missing, inside the caller's transaction."""
        from alembic import command
        from alembic.config import Config

        config = Config(attributes={"connection": connection, "version_table": self.version_table})
        config.set_main_option("path_separator", "newline")
        config.set_main_option("script_location", str(_FOLDER).replace("%", "%%"))
        config.set_main_option("version_locations", str(self.folder).replace("%", "%%"))
        command.upgrade(config, revision)


MAIN_HISTORY = History("the main database", _FOLDER / "main", "schema_version")
VAULT_HISTORY = History("the vault", _FOLDER / "vault", "vault_version")
