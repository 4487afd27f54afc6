"""The first table. The next migration is 0002_subject.py, with down_revision = "0001"."""

import sqlalchemy as sa
from alembic import op
from muniment.sdk.storage import Id, Instant

revision = "0001"
down_revision = None


def upgrade() -> None:
    op.create_table(
        "hello_pins",
        sa.Column("record_id", Id, primary_key=True, autoincrement=False),
        sa.Column("pinned_at", Instant, nullable=False),
    )
