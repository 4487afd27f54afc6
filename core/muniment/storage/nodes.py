"""The homes that share an installation. Each keeps its own derived data, such as the index."""

import hashlib
import shutil
import socket
from datetime import datetime

import sqlalchemy as sa

from muniment.base.text import clean_line
from muniment.storage.column_types import Instant, id_column, metadata
from muniment.storage.data_folder import Home
from muniment.storage.database import Database
from muniment.storage.disk import disk_errors

nodes = sa.Table(
    "nodes",
    metadata,
    id_column(),
    sa.Column("name", sa.Text, nullable=False),
    sa.Column("seen_at", Instant, nullable=False),
    # The last destruction of which it has removed its copies.
    sa.Column("purged", sa.Integer, nullable=False),
    # While several master keys open the vault: the wrapped root key that its own opens.
    sa.Column("root", sa.LargeBinary),
)


def join(home: Home, database: Database, now: datetime) -> int:
    """Its id follows from the machine and the folder, so that a copy of a home is another node.

    One that is new, or was retired, may have missed a destruction and starts with nothing derived.
    """
    name = clean_line(f"{socket.gethostname()}:{home.path.resolve()}")
    node_id = int.from_bytes(hashlib.sha256(name.encode()).digest()[:8]) >> 1
    known = sa.select(nodes.c.id).where(nodes.c.id == node_id)
    if not database.rows(known, {}):
        with database.write() as db, disk_errors():
            if not db.scalar(known):
                for folder in home.derived.glob("*/"):
                    shutil.rmtree(folder)
                db.execute(nodes.insert().values(id=node_id, name=name, seen_at=now, purged=0))
    return node_id
