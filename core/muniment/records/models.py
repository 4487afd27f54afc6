"""The one tree of schemes, classes, dossiers and records, and the records' versions and files."""

from enum import StrEnum

import sqlalchemy as sa

from muniment.storage.schema import Id, Instant, id_column, metadata


class Kind(StrEnum):
    SCHEME = "scheme"
    CLASS = "class"
    DOSSIER = "dossier"
    RECORD = "record"


class State(StrEnum):
    OPEN = "open"
    CLOSED = "closed"
    FINAL = "final"


class Condition(StrEnum):
    """What came of opening a file for display. The file is kept whatever this says."""

    UNCHECKED = "unchecked"
    SOUND = "sound"
    PASSWORD = "password"  # noqa: S105
    DAMAGED = "damaged"
    TOO_LARGE = "too-large"


items = sa.Table(
    "items",
    metadata,
    id_column(),
    sa.Column("kind", sa.Text, nullable=False),
    sa.Column("parent_id", Id, sa.ForeignKey("items.id")),
    # The dossier and the class that a dossier's contents stand in, repeated here for the access
    # rule. A dossier has only the class; a class has only the scheme.
    sa.Column("dossier_id", Id, index=True),
    sa.Column("class_id", Id, index=True),
    sa.Column("scheme_id", Id),
    sa.Column("code", sa.Text),
    sa.Column("reference", sa.Text, unique=True),
    sa.Column("state", sa.Text, nullable=False),
    sa.Column("revision", sa.Integer, nullable=False),
    sa.Column("created_at", Instant, nullable=False),
    sa.Column("created_by", Id, nullable=False),
    sa.Column("closed_at", Instant),
    sa.Column("key_id", Id, nullable=False),
    sa.Column("sealed", sa.LargeBinary, nullable=False),
    sa.UniqueConstraint("scheme_id", "code"),
    sa.Index(None, "parent_id", "kind", "reference"),
    sa.Index(None, "parent_id", "kind", "created_at", "reference"),
    sa.Index(None, "kind", "created_at", "reference"),
)

versions = sa.Table(
    "versions",
    metadata,
    sa.Column("record_id", Id, sa.ForeignKey("items.id"), primary_key=True),
    sa.Column("number", sa.Integer, primary_key=True),
    sa.Column("created_at", Instant, nullable=False),
    sa.Column("created_by", Id, nullable=False),
)

# A file's id is also the name of its blob.
files = sa.Table(
    "files",
    metadata,
    id_column(),
    sa.Column("record_id", Id, sa.ForeignKey("items.id"), nullable=False, index=True),
    sa.Column("size", sa.BigInteger, nullable=False),
    sa.Column("media_type", sa.Text, nullable=False),
    sa.Column("condition", sa.Text, nullable=False),
    sa.Column("pages", sa.Integer, nullable=False),
    sa.Column("key_id", Id, nullable=False),
    sa.Column("sealed", sa.LargeBinary, nullable=False),
)

components = sa.Table(
    "components",
    metadata,
    sa.Column("record_id", Id, primary_key=True),
    sa.Column("version", sa.Integer, primary_key=True),
    sa.Column("position", sa.Integer, primary_key=True),
    sa.Column("file_id", Id, sa.ForeignKey("files.id"), nullable=False, index=True),
    sa.ForeignKeyConstraint(["record_id", "version"], ["versions.record_id", "versions.number"]),
)
