"""The known backup targets, what only they know, and what the last fixity check found."""

import sqlalchemy as sa

from muniment.storage.column_types import Id, Instant, id_column, metadata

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
    # What tells it from a copy: the generation of its keyring, and what the file system says.
    sa.Column("generation", sa.BigInteger),
    sa.Column("disk", sa.JSON),
    # The destructions up to `cleared` that have not reached it, because of a hold.
    sa.Column("withheld", sa.JSON),
    sa.Column("drilled_at", Instant),
    sa.Column("drill", sa.JSON),
)

# Keys of items and files that a snapshot has and this installation lacks, after a recovery.
absent_keys = sa.Table(
    "absent_keys",
    metadata,
    id_column("key_id"),
    sa.Column("owner", sa.Text, nullable=False),
    sa.Column("owner_id", Id, nullable=False, index=True),
    sa.Column("parent_id", Id, index=True),
    sa.Column("reference", sa.Text),
    sa.Column("seen_at", Instant),
)

# Holds that were released in a time that was lost, so that no older disk brings them back.
released_holds = sa.Table("released_holds", metadata, id_column())

findings = sa.Table(
    "fixity_findings",
    metadata,
    id_column(),
    sa.Column("fault", sa.Text, nullable=False),
    sa.Column("file_id", Id),
    sa.Column("name", sa.Text, nullable=False),
)
