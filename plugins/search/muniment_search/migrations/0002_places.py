"""Where each passage of a text stands, and which edition of the readers made it."""

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"


def upgrade() -> None:
    op.add_column("search_texts", sa.Column("notes", sa.LargeBinary()))
    op.add_column(
        "search_texts", sa.Column("edition", sa.Integer(), nullable=False, server_default="0")
    )
    op.create_index("search_texts_edition_ix", "search_texts", ["edition"])
