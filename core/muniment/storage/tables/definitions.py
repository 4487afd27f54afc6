"""The table of settings, retention lists, vocabularies and types."""

import sqlalchemy as sa

from muniment.storage.column_types import Id, id_column, metadata

definitions = sa.Table(
    "definitions",
    metadata,
    id_column(),
    sa.Column("kind", sa.Text, nullable=False, index=True),
    sa.Column("key_id", Id, nullable=False),
    sa.Column("sealed", sa.LargeBinary, nullable=False),
)
