"""An event's annex, the items that an event showed, and notices that wait to be mailed."""

import sqlalchemy as sa
from alembic import op

revision = "0003"
down_revision = "0002"

ID = sa.BigInteger().with_variant(sa.Integer(), "sqlite")


def upgrade() -> None:
    op.add_column("audit_events", sa.Column("annex", sa.LargeBinary()))
    op.create_table(
        "audit_shown",
        sa.Column("item_id", ID, autoincrement=False, nullable=False),
        sa.Column("number", ID, autoincrement=False, nullable=False),
        sa.PrimaryKeyConstraint("item_id", "number", name="audit_shown_pk"),
    )
    op.create_index("audit_shown_number_ix", "audit_shown", ["number"])
    op.create_table(
        "pending_notices",
        sa.Column("id", ID, autoincrement=False, nullable=False),
        sa.Column("account_id", ID, nullable=False),
        sa.Column("created_at", sa.BigInteger(), nullable=False),
        sa.Column("sealed", sa.LargeBinary(), nullable=False),
        sa.PrimaryKeyConstraint("id", name="pending_notices_pk"),
    )
