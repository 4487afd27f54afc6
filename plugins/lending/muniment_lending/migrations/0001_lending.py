"""The lending plugin's tables."""

import sqlalchemy as sa
from alembic import op

revision = "0001"
down_revision = None

ID = sa.BigInteger().with_variant(sa.Integer(), "sqlite")


def upgrade() -> None:
    op.create_table(
        "lending_fees",
        sa.Column("id", ID, autoincrement=False, nullable=False),
        sa.Column("record_id", ID, nullable=False),
        sa.Column("holder_id", ID, nullable=False),
        sa.Column("account_id", ID, nullable=False),
        sa.Column("at", sa.BigInteger(), nullable=False),
        sa.Column("cents", sa.Integer(), nullable=False),
        sa.Column("currency", sa.Text(), nullable=False),
        sa.PrimaryKeyConstraint("id", name="lending_fees_pk"),
    )
    op.create_index("lending_fees_account_id_ix", "lending_fees", ["account_id"])
    op.create_index("lending_fees_at_ix", "lending_fees", ["at"])
    op.create_table(
        "lending_loans",
        sa.Column("id", ID, autoincrement=False, nullable=False),
        sa.Column("dossier_id", ID, autoincrement=False, nullable=False),
        sa.Column("borrower_id", ID, nullable=False),
        sa.Column("lent_at", sa.BigInteger(), nullable=False),
        sa.Column("due_on", sa.Date(), nullable=False),
        sa.Column("reminded_on", sa.Date(), nullable=True),
        sa.Column("returned_at", sa.BigInteger(), nullable=True),
        sa.Column("sealed", sa.LargeBinary(), nullable=False),
        sa.PrimaryKeyConstraint("id", name="lending_loans_pk"),
    )
    op.create_index("lending_loans_borrower_id_ix", "lending_loans", ["borrower_id"])
    op.create_index("lending_loans_dossier_id_ix", "lending_loans", ["dossier_id"])
    op.create_index("lending_loans_returned_at_ix", "lending_loans", ["returned_at"])
    op.create_table(
        "lending_terms",
        sa.Column("record_id", ID, autoincrement=False, nullable=False),
        sa.Column("id", ID, nullable=False),
        sa.Column("holder_id", ID, nullable=False),
        sa.Column("cents", sa.Integer(), nullable=False),
        sa.Column("currency", sa.Text(), nullable=False),
        sa.Column("sealed", sa.LargeBinary(), nullable=False),
        sa.PrimaryKeyConstraint("record_id", name="lending_terms_pk"),
    )
