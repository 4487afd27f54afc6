"""The plugin's table."""

import sqlalchemy as sa

from muniment.sdk import Personal
from muniment.sdk.storage import Id, Instant, id_column, new_metadata, owner_column

metadata = new_metadata()

# What one look at a file found, sealed with the record's key. Earlier ones stay.
checks = sa.Table(
    "signatures_checks",
    metadata,
    id_column(),
    owner_column("record_id"),
    sa.Column("file_id", Id, nullable=False),
    sa.Column("at", Instant, nullable=False),
    sa.Column("is_newest", sa.Boolean, nullable=False),
    sa.Column("outcome", sa.Text, index=True),
    sa.Column("sealed", sa.LargeBinary, nullable=False),
)

PERSONAL_DATA = {checks.name: {"sealed": Personal.CONTENT}}
