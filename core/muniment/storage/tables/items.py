"""The one tree of all items, the links between them, and the records' versions and files."""

from enum import StrEnum

import sqlalchemy as sa

from muniment.base.messages import N_
from muniment.storage.column_types import Id, Instant, id_column, metadata


class Kind(StrEnum):
    """What an `Item` is. A stub is what is left of one that was destroyed."""

    SCHEME = "scheme"
    CLASS = "class"
    DOSSIER = "dossier"
    VOLUME = "volume"
    RECORD = "record"
    STUB = "stub"
    """What a destroyed dossier, volume or record leaves. Lists go by kind, so it is in none."""


class State(StrEnum):
    """Where an item stands: a dossier is open or closed, a record a draft or final."""

    OPEN = "open"
    CLOSED = "closed"
    """Of a class: retired. It keeps its closed dossiers, and takes no new ones."""
    DRAFT = "draft"
    FINAL = "final"
    DESTROYED = "destroyed"


KINDS = {
    Kind.SCHEME: N_("Scheme"),
    Kind.CLASS: N_("Class"),
    Kind.DOSSIER: N_("Dossier"),
    Kind.VOLUME: N_("Volume"),
    Kind.RECORD: N_("Record"),
    Kind.STUB: N_("Stub"),
}
"""The label of each `Kind`, to translate."""
STATES = {
    State.OPEN: N_("Open"),
    State.CLOSED: N_("Closed"),
    State.DRAFT: N_("Draft"),
    State.FINAL: N_("Final"),
    State.DESTROYED: N_("Destroyed"),
}
"""The label of each `State`, to translate."""


class Medium(StrEnum):
    """Whether an item is digital, on paper or both."""

    DIGITAL = "digital"
    PAPER = "paper"
    HYBRID = "hybrid"


class Direction(StrEnum):
    """Whether a document came in, went out or stayed inside the organisation."""

    IN = "in"
    OUT = "out"
    INTERNAL = "internal"


DIRECTIONS = {
    Direction.IN: N_("Incoming"),
    Direction.OUT: N_("Outgoing"),
    Direction.INTERNAL: N_("Internal"),
}
"""The label of each `Direction`, to translate."""


class Ordering(StrEnum):
    """How a dossier's volumes follow each other. Only alphabetical ones can all be open."""

    CHRONOLOGICAL = "chronological"
    NUMERIC = "numeric"
    ALPHABETICAL = "alphabetical"


class LinkKind(StrEnum):
    """How two items are linked. Read it as: the source ... the target."""

    REFERS_TO = "refers-to"
    ALSO_IN = "also-in"
    CONTINUES_AS = "continues-as"
    COPIED_TO = "copied-to"
    EXTRACT = "has-extract"
    RENDITION = "has-rendition"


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
    sa.Column("dossier_id", Id),
    sa.Column("class_id", Id),
    sa.Column("scheme_id", Id),
    # A dossier's owning unit, also repeated on its contents.
    sa.Column("unit_id", Id, index=True),
    # What it demands of its readers itself, and what its dossier and volume demand together.
    sa.Column("guard_id", Id),
    sa.Column("outer_guard_id", Id),
    sa.Column("code", sa.Text),
    sa.Column("reference", sa.Text, unique=True),
    sa.Column("state", sa.Text, nullable=False),
    sa.Column("medium", sa.Text, nullable=False),
    sa.Column("type_id", Id, index=True),
    # Of a scheme or class that is maintained at another installation: its id there.
    sa.Column("origin_id", Id),
    # The last day of a dossier's open volume.
    sa.Column("volume_ends_on", sa.Date, index=True),
    sa.Column("revision", sa.Integer, nullable=False),
    sa.Column("created_at", Instant, nullable=False),
    sa.Column("created_by", Id, nullable=False),
    sa.Column("closed_at", Instant),
    sa.Column("key_id", Id, nullable=False),
    sa.Column("sealed", sa.LargeBinary, nullable=False),
    sa.Index(None, "scheme_id", "code"),
    sa.Index(
        "items_contents_by_reference_ix",
        "dossier_id",
        "kind",
        "reference",
        "parent_id",
        "guard_id",
        "outer_guard_id",
    ),
    sa.Index(
        "items_contents_by_date_ix",
        "dossier_id",
        "kind",
        "created_at",
        "reference",
        "parent_id",
        "guard_id",
        "outer_guard_id",
    ),
    sa.Index(None, "class_id", "kind", "created_at", "reference"),
    sa.Index(None, "kind", "created_at", "reference"),
)

versions = sa.Table(
    "versions",
    metadata,
    sa.Column("record_id", Id, sa.ForeignKey("items.id"), primary_key=True),
    sa.Column("number", sa.Integer, primary_key=True),
    sa.Column("final", sa.Boolean, nullable=False),
    sa.Column("note", sa.LargeBinary),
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

links = sa.Table(
    "links",
    metadata,
    sa.Column("source_id", Id, sa.ForeignKey("items.id"), primary_key=True),
    sa.Column("target_id", Id, sa.ForeignKey("items.id"), primary_key=True, index=True),
    sa.Column("kind", sa.Text, primary_key=True, index=True),
)

# A plugin's condition on reading a record's files, the page where it is met, and who has met it.
content_gates = sa.Table(
    "content_gates",
    metadata,
    sa.Column("record_id", Id, sa.ForeignKey("items.id"), primary_key=True),
    sa.Column("plugin", sa.Text, primary_key=True),
    sa.Column("path", sa.Text, nullable=False),
)

content_passes = sa.Table(
    "content_passes",
    metadata,
    sa.Column("record_id", Id, sa.ForeignKey("items.id"), primary_key=True),
    sa.Column("plugin", sa.Text, primary_key=True),
    sa.Column("account_id", Id, primary_key=True),
)

fields_in_use = sa.Table(
    "fields_in_use",
    metadata,
    sa.Column("type_id", Id, primary_key=True),
    sa.Column("field", sa.Text, primary_key=True),
)

# What a sender's idempotency key led to. Both digests are keyed.
receipts = sa.Table(
    "receipts",
    metadata,
    sa.Column("digest", sa.LargeBinary, primary_key=True),
    sa.Column("request", sa.LargeBinary, nullable=False),
    sa.Column("record_ids", sa.JSON, nullable=False),
    sa.Column("created_at", Instant, nullable=False, index=True),
)

# Given out after the backup that this installation was restored from, and so never again.
reserved_references = sa.Table(
    "reserved_references", metadata, sa.Column("reference", sa.Text, primary_key=True)
)
