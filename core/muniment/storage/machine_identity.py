"""Where an installation runs. A copy of its home takes everything along but this."""

import hashlib
import json
import socket
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import sqlalchemy as sa

from muniment.base.ids import format_id
from muniment.base.text import clean_line
from muniment.storage.data_folder import Config, Home
from muniment.storage.database import Database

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
        is_same_volume = not self.machine and self.inode == other.inode
        return self.host.partition(".")[0] == other.host.partition(".")[0] or is_same_volume

    def is_same(self, other: "Location") -> bool:
        if self.database or other.database:
            return self.database == other.database
        return self.is_same_machine(other) and _is_same_folder(self.path, other.path)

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


def _is_same_folder(one: str, other: str) -> bool:
    """Also through a bind mount."""
    try:
        return one == other or Path(one).samefile(other)
    except OSError:
        return False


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
    home.locks.mkdir(exist_ok=True)  # Not the home itself: every volume's root has one inode.
    return Location(
        host=socket.gethostname(),
        machine=_digest(machine),
        path=str(home.path.resolve()).encode(errors="replace").decode(),
        inode=str(home.locks.stat().st_ino),
        store=_digest(config.blobs or config.vault),
        database=_database_identity(database) if config.blobs else "",
    )
