"""Which plugins this installation has known."""

import sqlalchemy as sa

from muniment.storage.schema import metadata

plugins = sa.Table(
    "plugins",
    metadata,
    sa.Column("name", sa.Text, primary_key=True),
    sa.Column("version", sa.Text, nullable=False),
    sa.Column("enabled", sa.Boolean, nullable=False),
    # {action: {language: label}}, so that its audit events still display while it is off.
    sa.Column("action_labels", sa.JSON, nullable=False),
)
