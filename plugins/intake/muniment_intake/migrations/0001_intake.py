"""The intake plugin's tables."""

import sqlalchemy as sa
from alembic import op

revision = "0001"
down_revision = None

ID = sa.BigInteger().with_variant(sa.Integer(), "sqlite")


def upgrade() -> None:
    op.create_table(
        "intake_imports",
        sa.Column("id", ID, autoincrement=False, nullable=False),
        sa.Column("account_id", ID, autoincrement=False, nullable=False),
        sa.Column("created_at", sa.BigInteger(), nullable=False),
        sa.Column("state", sa.Text(), nullable=False),
        sa.Column("holder_id", ID, nullable=True),
        sa.Column("zip_id", ID, nullable=False),
        sa.Column("sheet_id", ID, nullable=True),
        sa.Column("report_id", ID, nullable=True),
        sa.Column("done", sa.Integer(), nullable=False),
        sa.Column("total", sa.Integer(), nullable=False),
        sa.Column("sealed", sa.LargeBinary(), nullable=False),
        sa.PrimaryKeyConstraint("id", name="intake_imports_pk"),
    )
    op.create_index("intake_imports_account_id_ix", "intake_imports", ["account_id"])
    op.create_table(
        "intake_left_behind",
        sa.Column("source_id", ID, autoincrement=False, nullable=False),
        sa.Column("uid", sa.BigInteger(), nullable=False),
        sa.Column("problem", sa.JSON(), nullable=False),
        sa.PrimaryKeyConstraint("source_id", "uid", name="intake_left_behind_pk"),
    )
    op.create_table(
        "intake_looks",
        sa.Column("source_id", ID, autoincrement=False, nullable=False),
        sa.Column("at", sa.BigInteger(), nullable=False),
        sa.Column("problem", sa.JSON(none_as_null=True), nullable=True),
        sa.Column("validity", sa.BigInteger(), nullable=True),
        sa.Column("last_uid", sa.BigInteger(), nullable=True),
        sa.PrimaryKeyConstraint("source_id", name="intake_looks_pk"),
    )
    op.create_table(
        "intake_remarks",
        sa.Column("record_id", ID, autoincrement=False, nullable=False),
        sa.Column("sealed", sa.LargeBinary(), nullable=False),
        sa.PrimaryKeyConstraint("record_id", name="intake_remarks_pk"),
    )
