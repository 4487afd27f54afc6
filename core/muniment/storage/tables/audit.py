"""The tables of the audit log."""

import sqlalchemy as sa

from muniment.storage.column_types import Id, id_column, metadata

# No foreign keys: an event outlives whatever it is about.
events = sa.Table(
    "audit_events",
    metadata,
    id_column("number"),
    sa.Column("at", sa.BigInteger, nullable=False),
    sa.Column("action", sa.Text, nullable=False),
    sa.Column("actor_id", Id),
    sa.Column("actor_key_id", Id, nullable=False),
    sa.Column("origin", sa.LargeBinary),
    sa.Column("subject_id", Id),
    sa.Column("subject_key_id", Id),
    # A second item that the event concerns, such as the dossier that a record went into.
    sa.Column("other_id", Id),
    sa.Column("details", sa.LargeBinary),
    sa.Column("annex", sa.LargeBinary),
    sa.Column("hash", sa.LargeBinary, nullable=False),
    sa.Index(None, "subject_id", "number"),
    sa.Index(None, "other_id", "number"),
    sa.Index(None, "actor_id", "number"),
    sa.Index(None, "action", "number"),
)

# An index of the items that the annexes name, so that a history can find those events.
shown = sa.Table(
    "audit_shown",
    metadata,
    id_column("item_id"),
    sa.Column("number", Id, primary_key=True, autoincrement=False, index=True),
)

head = sa.Table(
    "audit_head",
    metadata,
    id_column(),
    sa.Column("number", sa.BigInteger, nullable=False),
    sa.Column("hash", sa.LargeBinary, nullable=False),
)

# Only for actions that can be turned off, and only once an administrator has chosen.
scope = sa.Table(
    "audit_scope",
    metadata,
    sa.Column("action", sa.Text, primary_key=True),
    sa.Column("logged", sa.Boolean, nullable=False),
)

cursors = sa.Table(
    "follower_cursors",
    metadata,
    sa.Column("name", sa.Text, primary_key=True),
    sa.Column("number", sa.BigInteger, nullable=False),
)
