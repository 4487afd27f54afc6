"""Which plugins this installation has known."""

import sqlalchemy as sa

from muniment.storage.column_types import metadata

plugins = sa.Table(
    "plugins",
    metadata,
    sa.Column("name", sa.Text, primary_key=True),
    sa.Column("version", sa.Text, nullable=False),
    sa.Column("enabled", sa.Boolean, nullable=False),
    # {action: {effect, labels by language}}, so that its audit events display while it is off.
    sa.Column("actions", sa.JSON, nullable=False),
    # The names of its tables, so that they can be purged when it is no longer installed.
    sa.Column("tables", sa.JSON, nullable=False),
    # [table, column] for each `owner_column`, so that destruction reaches them while it is off.
    sa.Column("owned", sa.JSON, nullable=False),
    # Its manifest's `personal_data`, so that the data map is whole while it is off.
    sa.Column("personal", sa.JSON, nullable=False),
)


def owner_columns(db: sa.Connection) -> list[tuple[str, str]]:
    return [
        (table, name) for owned in db.scalars(sa.select(plugins.c.owned)) for table, name in owned
    ]
