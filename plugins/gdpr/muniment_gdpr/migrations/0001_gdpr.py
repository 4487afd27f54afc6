"""The GDPR plugin's tables."""

import sqlalchemy as sa
from alembic import op

revision = "0001"
down_revision = None

ID = sa.BigInteger().with_variant(sa.Integer(), "sqlite")


def upgrade() -> None:
    op.create_table(
        "gdpr_consents",
        sa.Column("id", ID, autoincrement=False, nullable=False),
        sa.Column("person_id", ID, autoincrement=False, nullable=False),
        sa.Column("by", ID, nullable=False),
        sa.Column("at", sa.BigInteger(), nullable=False),
        sa.Column("sealed", sa.LargeBinary(), nullable=False),
        sa.PrimaryKeyConstraint("id", name="gdpr_consents_pk"),
    )
    op.create_index("gdpr_consents_person_id_ix", "gdpr_consents", ["person_id"])
    op.create_table(
        "gdpr_deadlines",
        sa.Column("record_id", ID, autoincrement=False, nullable=False),
        sa.Column("due_on", sa.Date(), nullable=False),
        sa.PrimaryKeyConstraint("record_id", name="gdpr_deadlines_pk"),
    )
    op.create_table(
        "gdpr_decisions",
        sa.Column("request_id", ID, autoincrement=False, nullable=False),
        sa.Column("about_id", ID, autoincrement=False, nullable=False),
        sa.Column("sealed", sa.LargeBinary(), nullable=False),
        sa.PrimaryKeyConstraint("request_id", "about_id", name="gdpr_decisions_pk"),
    )
    op.create_table(
        "gdpr_kept",
        sa.Column("item_id", ID, autoincrement=False, nullable=False),
        sa.Column("until", sa.Date(), nullable=True),
        sa.PrimaryKeyConstraint("item_id", name="gdpr_kept_pk"),
    )
    op.create_table(
        "gdpr_links",
        sa.Column("person_id", ID, autoincrement=False, nullable=False),
        sa.Column("item_id", ID, autoincrement=False, nullable=False),
        sa.PrimaryKeyConstraint("person_id", "item_id", name="gdpr_links_pk"),
    )
    op.create_index("gdpr_links_item_id_ix", "gdpr_links", ["item_id"])
    op.create_table(
        "gdpr_recipients",
        sa.Column("request_id", ID, autoincrement=False, nullable=False),
        sa.Column("digest", sa.Text(), nullable=False),
        sa.Column("sealed", sa.LargeBinary(), nullable=False),
        sa.PrimaryKeyConstraint("request_id", "digest", name="gdpr_recipients_pk"),
    )
    op.create_table(
        "gdpr_reminders",
        sa.Column("account_id", ID, autoincrement=False, nullable=False),
        sa.Column("sent_on", sa.Date(), nullable=False),
        sa.PrimaryKeyConstraint("account_id", name="gdpr_reminders_pk"),
    )
    op.create_table(
        "gdpr_statements",
        sa.Column("id", ID, autoincrement=False, nullable=False),
        sa.Column("item_id", ID, autoincrement=False, nullable=False),
        sa.Column("by", ID, nullable=False),
        sa.Column("at", sa.BigInteger(), nullable=False),
        sa.Column("sealed", sa.LargeBinary(), nullable=False),
        sa.PrimaryKeyConstraint("id", name="gdpr_statements_pk"),
    )
    op.create_index("gdpr_statements_item_id_ix", "gdpr_statements", ["item_id"])
    op.create_table(
        "gdpr_statuses",
        sa.Column("item_id", ID, autoincrement=False, nullable=False),
        sa.Column("anonymised", sa.Boolean(), nullable=False),
        sa.Column("activity_id", ID, nullable=True),
        sa.Column("source", sa.Text(), nullable=True),
        sa.Column("by", ID, nullable=False),
        sa.Column("at", sa.BigInteger(), nullable=False),
        sa.Column("changed_by", ID, nullable=False),
        sa.Column("changed_at", sa.BigInteger(), nullable=False),
        sa.PrimaryKeyConstraint("item_id", name="gdpr_statuses_pk"),
    )
    op.create_table(
        "gdpr_subjects",
        sa.Column("requester_id", ID, autoincrement=False, nullable=False),
        sa.Column("sealed", sa.LargeBinary(), nullable=False),
        sa.PrimaryKeyConstraint("requester_id", name="gdpr_subjects_pk"),
    )
