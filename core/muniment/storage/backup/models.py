"""The known backup targets, and what the last check of the stored files found."""

import sqlalchemy as sa

from muniment.storage.schema import Id, Instant, id_column, metadata

targets = sa.Table(
    "backup_targets",
    metadata,
    id_column(),
    sa.Column("path", sa.Text, nullable=False),
    sa.Column("scope", sa.Text, nullable=False),
    sa.Column("every_hours", sa.Integer, nullable=False),
    sa.Column("keep_days", sa.Integer, nullable=False),
    # The number of the last destruction that has reached it.
    sa.Column("cleared", sa.Integer, nullable=False),
    # A digest of the wrapped root key that it was last given.
    sa.Column("root", sa.LargeBinary),
    sa.Column("tried_at", Instant),
    sa.Column("made_at", Instant),
    sa.Column("problems", sa.JSON, nullable=False),
)

findings = sa.Table(
    "fixity_findings",
    metadata,
    id_column(),
    sa.Column("fault", sa.Text, nullable=False),
    sa.Column("file_id", Id),
    sa.Column("name", sa.Text, nullable=False),
)
