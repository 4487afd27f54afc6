"""The workflow plugin's tables."""

import sqlalchemy as sa
from alembic import op

revision = "0001"
down_revision = None

ID = sa.BigInteger().with_variant(sa.Integer(), "sqlite")


def upgrade() -> None:
    op.create_table(
        "workflow_cases",
        sa.Column("id", ID, autoincrement=False, nullable=False),
        sa.Column("item_id", ID, autoincrement=False, nullable=False),
        sa.Column("flow_id", ID, nullable=False),
        sa.Column("version", sa.Integer(), nullable=False),
        sa.Column("state", sa.Text(), nullable=False),
        sa.Column("started_at", sa.BigInteger(), nullable=False),
        sa.Column("started_by", ID, nullable=False),
        sa.Column("paused_at", sa.BigInteger(), nullable=True),
        sa.Column("resumes_on", sa.Date(), nullable=True),
        sa.Column("ended_at", sa.BigInteger(), nullable=True),
        sa.PrimaryKeyConstraint("id", name="workflow_cases_pk"),
    )
    op.create_index("workflow_cases_item_id_ix", "workflow_cases", ["item_id"])
    op.create_index("workflow_cases_state_ix", "workflow_cases", ["state"])
    op.create_table(
        "workflow_notices",
        sa.Column("id", ID, autoincrement=False, nullable=False),
        sa.Column("item_id", ID, autoincrement=False, nullable=False),
        sa.Column("account_id", ID, autoincrement=False, nullable=False),
        sa.Column("kind", sa.Text(), nullable=False),
        sa.Column("case_id", ID, nullable=True),
        sa.Column("by", ID, nullable=False),
        sa.Column("at", sa.BigInteger(), nullable=False),
        sa.Column("mailed", sa.Boolean(), nullable=False),
        sa.Column("sealed", sa.LargeBinary(), nullable=True),
        sa.PrimaryKeyConstraint("id", name="workflow_notices_pk"),
    )
    op.create_index("workflow_notices_account_id_ix", "workflow_notices", ["account_id"])
    op.create_index("workflow_notices_case_id_ix", "workflow_notices", ["case_id"])
    op.create_index("workflow_notices_item_id_ix", "workflow_notices", ["item_id"])
    op.create_table(
        "workflow_tasks",
        sa.Column("id", ID, autoincrement=False, nullable=False),
        sa.Column("item_id", ID, autoincrement=False, nullable=False),
        sa.Column("case_id", ID, nullable=False),
        sa.Column("number", sa.Integer(), nullable=False),
        sa.Column("step", sa.Integer(), nullable=False),
        sa.Column("party_id", ID, nullable=False),
        sa.Column("holder_id", ID, nullable=True),
        sa.Column("barred_id", ID, nullable=True),
        sa.Column("escalated_to", ID, nullable=True),
        sa.Column("priority", sa.Integer(), nullable=False),
        sa.Column("created_at", sa.BigInteger(), nullable=False),
        sa.Column("due_on", sa.Date(), nullable=True),
        sa.Column("stage", sa.Integer(), nullable=False),
        sa.Column("done_at", sa.BigInteger(), nullable=True),
        sa.Column("outcome", sa.Text(), nullable=True),
        sa.Column("sealed", sa.LargeBinary(), nullable=True),
        sa.PrimaryKeyConstraint("id", name="workflow_tasks_pk"),
    )
    op.create_index("workflow_tasks_case_id_ix", "workflow_tasks", ["case_id"])
    op.create_index("workflow_tasks_done_at_ix", "workflow_tasks", ["done_at"])
    op.create_index("workflow_tasks_item_id_ix", "workflow_tasks", ["item_id"])
    op.create_table(
        "workflow_versions",
        sa.Column("flow_id", ID, autoincrement=False, nullable=False),
        sa.Column("number", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("at", sa.BigInteger(), nullable=False),
        sa.Column("by", ID, nullable=False),
        sa.Column("sealed", sa.LargeBinary(), nullable=False),
        sa.PrimaryKeyConstraint("flow_id", "number", name="workflow_versions_pk"),
    )
