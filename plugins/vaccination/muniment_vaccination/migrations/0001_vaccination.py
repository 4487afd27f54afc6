"""The vaccination plugin's tables."""

import sqlalchemy as sa
from alembic import op

revision = "0001"
down_revision = None

ID = sa.BigInteger().with_variant(sa.Integer(), "sqlite")


def upgrade() -> None:
    op.create_table(
        "vaccination_holders",
        sa.Column("id", ID, autoincrement=False, nullable=False),
        sa.Column("provider_id", ID, nullable=False),
        sa.Column("link", sa.LargeBinary(), nullable=True),
        sa.Column("key_id", ID, nullable=False),
        sa.Column("sealed", sa.LargeBinary(), nullable=False),
        sa.PrimaryKeyConstraint("id", name="vaccination_holders_pk"),
        sa.UniqueConstraint("link", name="vaccination_holders_link_uq"),
    )
    op.create_index("vaccination_holders_provider_id_ix", "vaccination_holders", ["provider_id"])
    op.create_table(
        "vaccination_batches",
        sa.Column("id", ID, autoincrement=False, nullable=False),
        sa.Column("provider_id", ID, nullable=False),
        sa.Column("vaccine", sa.Text(), nullable=False),
        sa.Column("number", sa.Text(), nullable=False),
        sa.Column("expires_on", sa.Date(), nullable=False),
        sa.Column("in_use", sa.Boolean(), nullable=False),
        sa.ForeignKeyConstraint(
            ["provider_id"], ["vaccination_holders.id"], name="vaccination_batches_provider_id_fk"
        ),
        sa.PrimaryKeyConstraint("id", name="vaccination_batches_pk"),
        sa.UniqueConstraint(
            "provider_id",
            "vaccine",
            "number",
            name="vaccination_batches_provider_id_vaccine_number_uq",
        ),
    )
    op.create_index("vaccination_batches_provider_id_ix", "vaccination_batches", ["provider_id"])
    op.create_table(
        "vaccination_deliveries",
        sa.Column("id", ID, autoincrement=False, nullable=False),
        sa.Column("provider_id", ID, nullable=False),
        sa.Column("number", sa.Integer(), nullable=False),
        sa.Column("claimed_at", sa.BigInteger(), nullable=True),
        sa.Column("queued", sa.Boolean(), nullable=False),
        sa.Column("tried_at", sa.BigInteger(), nullable=True),
        sa.Column("sent_at", sa.BigInteger(), nullable=True),
        sa.Column("size", sa.Integer(), nullable=False),
        sa.Column("warned_at", sa.BigInteger(), nullable=True),
        sa.Column("purged", sa.Boolean(), nullable=False),
        sa.Column("problem", sa.LargeBinary(), nullable=True),
        sa.ForeignKeyConstraint(
            ["provider_id"],
            ["vaccination_holders.id"],
            name="vaccination_deliveries_provider_id_fk",
        ),
        sa.PrimaryKeyConstraint("id", name="vaccination_deliveries_pk"),
        sa.UniqueConstraint(
            "provider_id", "number", name="vaccination_deliveries_provider_id_number_uq"
        ),
    )
    op.create_index(
        "vaccination_deliveries_provider_id_ix", "vaccination_deliveries", ["provider_id"]
    )
    op.create_table(
        "vaccination_registrations",
        sa.Column("record_id", ID, autoincrement=False, nullable=False),
        sa.Column("provider_id", ID, nullable=False),
        sa.Column("delivery_id", ID, nullable=False),
        sa.Column("receipt", sa.Text(), nullable=True),
        sa.Column("form", sa.LargeBinary(), nullable=True),
        sa.Column("state", sa.Text(), nullable=False),
        sa.Column("day", sa.Date(), nullable=False),
        sa.Column("batch_id", ID, nullable=False),
        sa.Column("held_back", sa.Boolean(), nullable=False),
        sa.Column("copied", sa.Boolean(), nullable=False),
        sa.ForeignKeyConstraint(
            ["provider_id"],
            ["vaccination_holders.id"],
            name="vaccination_registrations_provider_id_fk",
        ),
        sa.PrimaryKeyConstraint("record_id", name="vaccination_registrations_pk"),
        sa.UniqueConstraint("form", name="vaccination_registrations_form_uq"),
        sa.UniqueConstraint("receipt", name="vaccination_registrations_receipt_uq"),
    )
    op.create_index(
        "vaccination_registrations_delivery_id_ix", "vaccination_registrations", ["delivery_id"]
    )
    op.create_index(
        "vaccination_registrations_provider_id_ix", "vaccination_registrations", ["provider_id"]
    )
    op.create_table(
        "vaccination_sendings",
        sa.Column("id", ID, autoincrement=False, nullable=False),
        sa.Column("holder_id", ID, autoincrement=False, nullable=False),
        sa.Column("number", sa.LargeBinary(), nullable=False),
        sa.Column("at", sa.BigInteger(), nullable=False),
        sa.ForeignKeyConstraint(
            ["holder_id"], ["vaccination_holders.id"], name="vaccination_sendings_holder_id_fk"
        ),
        sa.PrimaryKeyConstraint("id", name="vaccination_sendings_pk"),
    )
    op.create_index("vaccination_sendings_holder_id_ix", "vaccination_sendings", ["holder_id"])
    op.create_index("vaccination_sendings_number_ix", "vaccination_sendings", ["number"])
    op.create_table(
        "vaccination_visits",
        sa.Column("cookie", sa.LargeBinary(), nullable=False),
        sa.Column("holder_id", ID, autoincrement=False, nullable=False),
        sa.Column("code", sa.LargeBinary(), nullable=True),
        sa.Column("tries", sa.Integer(), nullable=False),
        sa.Column("expires_at", sa.BigInteger(), nullable=False),
        sa.Column("sealed", sa.LargeBinary(), nullable=False),
        sa.ForeignKeyConstraint(
            ["holder_id"], ["vaccination_holders.id"], name="vaccination_visits_holder_id_fk"
        ),
        sa.PrimaryKeyConstraint("cookie", name="vaccination_visits_pk"),
    )
    op.create_index("vaccination_visits_holder_id_ix", "vaccination_visits", ["holder_id"])
