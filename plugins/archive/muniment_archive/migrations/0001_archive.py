"""The archive plugin's tables."""

import sqlalchemy as sa
from alembic import op

revision = "0001"
down_revision = None

ID = sa.BigInteger().with_variant(sa.Integer(), "sqlite")


def upgrade() -> None:
    op.create_table(
        "archive_lists",
        sa.Column("id", ID, autoincrement=False, nullable=False),
        sa.Column("number", sa.Integer(), nullable=False),
        sa.Column("stage", sa.Text(), nullable=False),
        sa.Column("revision", sa.Integer(), nullable=False),
        sa.Column("created_at", sa.BigInteger(), nullable=False),
        sa.Column("reviewer_id", ID, nullable=True),
        sa.Column("approver_id", ID, nullable=True),
        sa.Column("runs_at", sa.BigInteger(), nullable=True),
        sa.Column("language", sa.Text(), nullable=False),
        sa.Column("dossier_id", ID, nullable=True),
        sa.PrimaryKeyConstraint("id", name="archive_lists_pk"),
        sa.UniqueConstraint("number", name="archive_lists_number_uq"),
    )
    op.create_index("archive_lists_stage_ix", "archive_lists", ["stage"])
    op.create_table(
        "archive_origins",
        sa.Column("item_id", ID, autoincrement=False, nullable=False),
        sa.Column("sealed", sa.LargeBinary(), nullable=False),
        sa.PrimaryKeyConstraint("item_id", name="archive_origins_pk"),
    )
    op.create_table(
        "archive_packages",
        sa.Column("id", ID, autoincrement=False, nullable=False),
        sa.Column("account_id", ID, nullable=False),
        sa.Column("item_id", ID, nullable=True),
        sa.Column("list_id", ID, nullable=True),
        sa.Column("format", sa.Text(), nullable=False),
        sa.Column("convert", sa.Boolean(), nullable=False),
        sa.Column("language", sa.Text(), nullable=False),
        sa.Column("created_at", sa.BigInteger(), nullable=False),
        sa.Column("finished_at", sa.BigInteger(), nullable=True),
        sa.Column("per_cent", sa.Integer(), nullable=False),
        sa.Column("export_id", ID, nullable=True),
        sa.Column("tally", sa.JSON(), nullable=True),
        sa.Column("problem", sa.JSON(), nullable=True),
        sa.PrimaryKeyConstraint("id", name="archive_packages_pk"),
    )
    op.create_index("archive_packages_account_id_ix", "archive_packages", ["account_id"])
    op.create_index("archive_packages_list_id_ix", "archive_packages", ["list_id"])
    op.create_table(
        "archive_entries",
        sa.Column("list_id", ID, nullable=False),
        sa.Column("item_id", ID, nullable=False),
        sa.Column("position", sa.Integer(), nullable=False),
        sa.Column("verdict", sa.Text(), nullable=True),
        sa.Column("keep_until", sa.Date(), nullable=True),
        sa.Column("new_rule_id", ID, nullable=True),
        sa.Column("fingerprint", sa.Text(), nullable=True),
        sa.Column("outcome", sa.Text(), nullable=False),
        sa.Column("problem", sa.JSON(), nullable=True),
        sa.Column("paper_gone", sa.Boolean(), nullable=False),
        sa.Column("rule_id", ID, nullable=True),
        sa.Column("records", sa.Integer(), nullable=False),
        sa.Column("settled_at", sa.BigInteger(), nullable=True),
        sa.Column("receipt_id", ID, nullable=True),
        sa.Column("package", sa.Text(), nullable=True),
        sa.Column("declaration_id", ID, nullable=True),
        sa.ForeignKeyConstraint(
            ["list_id"], ["archive_lists.id"], name="archive_entries_list_id_fk"
        ),
        sa.PrimaryKeyConstraint("list_id", "item_id", name="archive_entries_pk"),
    )
    op.create_index("archive_entries_item_id_ix", "archive_entries", ["item_id"])
    op.create_index("archive_entries_outcome_ix", "archive_entries", ["outcome"])
    op.create_table(
        "archive_notes",
        sa.Column("list_id", ID, nullable=False),
        sa.Column("item_id", ID, autoincrement=False, nullable=False),
        sa.Column("sealed", sa.LargeBinary(), nullable=False),
        sa.ForeignKeyConstraint(["list_id"], ["archive_lists.id"], name="archive_notes_list_id_fk"),
        sa.PrimaryKeyConstraint("list_id", "item_id", name="archive_notes_pk"),
    )
    op.create_table(
        "archive_steps",
        sa.Column("list_id", ID, nullable=False),
        sa.Column("position", sa.Integer(), nullable=False),
        sa.Column("move", sa.Text(), nullable=False),
        sa.Column("account_id", ID, nullable=False),
        sa.Column("at", sa.BigInteger(), nullable=False),
        sa.Column("key_id", ID, nullable=False),
        sa.Column("sealed", sa.LargeBinary(), nullable=False),
        sa.ForeignKeyConstraint(["list_id"], ["archive_lists.id"], name="archive_steps_list_id_fk"),
        sa.PrimaryKeyConstraint("list_id", "position", name="archive_steps_pk"),
    )
