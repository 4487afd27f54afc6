"""Where an installation runs. A copy of its home takes everything along but this."""

import hashlib
import json
import socket
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import sqlalchemy as sa

from muniment.ids import format_id
from muniment.storage.database import Database
from muniment.storage.home import Config, Home
from muniment.text import clean_line

_MACHINE_ID = Path("/etc/machine-id")


@dataclass(frozen=True)
class Location:
    host: str
    machine: str
    """A digest of the system's machine id. A container mostly has none."""
    path: str
    inode: str
    store: str
    """A digest of the address of the bucket, or else of the vault, which a copy would share."""
    database: str
    """With a bucket any home can serve, so there it is the database that tells."""

    @property
    def name(self) -> str:
        return clean_line(f"{self.host}:{self.path}")

    def is_same_machine(self, other: "Location") -> bool:
        if self.machine != other.machine:
            return False
        # A container can get another host name at each start, with the same volume.
        return self.host == other.host or (not self.machine and self.inode == other.inode)

    def is_same(self, other: "Location") -> bool:
        if self.database or other.database:
            return self.database == other.database
        return self.path == other.path and self.is_same_machine(other)

    def still_holds(self, installation_id: int) -> bool:
        """Whether a home of this installation is at this path. In doubt, it is."""
        home = Home.at(Path(self.path))
        try:
            home.config_file.stat()
        except (FileNotFoundError, NotADirectoryError):
            return False
        except OSError:
            return True
        with suppress(OSError, ValueError, LookupError, TypeError):
            return bool(
                json.loads(home.checkpoint.read_bytes())["installation"]
                == format_id(installation_id)
            )
        return True


def _digest(text: str | None) -> str:
    return hashlib.sha256(f"muniment:{text}".encode()).hexdigest()[:16] if text else ""


def _database_identity(database: Database) -> str:
    """The same on a replica that is promoted, and another for a copy of the database."""
    own = "SELECT oid FROM pg_database WHERE datname = current_database()"
    may_ask = "SELECT has_function_privilege('pg_control_system()', 'EXECUTE')"
    with database.read() as db:
        server = ""
        if db.scalar(sa.text(may_ask)):
            server = db.scalar(sa.text("SELECT system_identifier FROM pg_control_system()"))
        return f"{server}/{db.scalar(sa.text(own))}"


def locate(home: Home, config: Config, database: Database) -> Location:
    machine = ""
    with suppress(OSError):
        machine = _MACHINE_ID.read_text("ascii", "replace").strip()
    return Location(
        host=socket.gethostname(),
        machine=_digest(machine),
        path=str(home.path.resolve()).encode(errors="replace").decode(),
        inode=str(home.path.stat().st_ino),
        store=_digest(config.blobs or config.vault),
        database=_database_identity(database) if config.blobs else "",
    )
