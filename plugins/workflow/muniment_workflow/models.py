"""The plugin's tables. A case, its tasks and its notices go when their item is destroyed."""

import sqlalchemy as sa

from muniment.sdk import Personal
from muniment.sdk.storage import Id, Instant, id_column, new_metadata, owner_column

metadata = new_metadata()

# A published definition, sealed with the workflow's key. It never changes.
versions = sa.Table(
    "workflow_versions",
    metadata,
    id_column("flow_id"),
    sa.Column("number", sa.Integer, primary_key=True, autoincrement=False),
    sa.Column("at", Instant, nullable=False),
    sa.Column("by", Id, nullable=False),
    sa.Column("sealed", sa.LargeBinary, nullable=False),
)

cases = sa.Table(
    "workflow_cases",
    metadata,
    id_column(),
    owner_column("item_id"),
    sa.Column("flow_id", Id, nullable=False),
    sa.Column("version", sa.Integer, nullable=False),
    sa.Column("state", sa.Text, nullable=False, index=True),
    sa.Column("started_at", Instant, nullable=False),
    sa.Column("started_by", Id, nullable=False),
    sa.Column("paused_at", Instant),
    sa.Column("resumes_on", sa.Date),
    sa.Column("ended_at", Instant),
)

# Its notes are sealed with the item's key.
tasks = sa.Table(
    "workflow_tasks",
    metadata,
    id_column(),
    owner_column("item_id"),
    sa.Column("case_id", Id, nullable=False, index=True),
    sa.Column("number", sa.Integer, nullable=False),
    sa.Column("step", sa.Integer, nullable=False),
    sa.Column("party_id", Id, nullable=False),
    sa.Column("holder_id", Id),
    sa.Column("barred_id", Id),
    sa.Column("escalated_to", Id),
    sa.Column("priority", sa.Integer, nullable=False),
    sa.Column("created_at", Instant, nullable=False),
    sa.Column("due_on", sa.Date),
    sa.Column("stage", sa.Integer, nullable=False),
    sa.Column("done_at", Instant, index=True),
    sa.Column("outcome", sa.Text),
    sa.Column("sealed", sa.LargeBinary),
)

notices = sa.Table(
    "workflow_notices",
    metadata,
    id_column(),
    owner_column("item_id"),
    owner_column("account_id"),
    sa.Column("kind", sa.Text, nullable=False),
    sa.Column("case_id", Id, index=True),
    sa.Column("by", Id, nullable=False),
    sa.Column("at", Instant, nullable=False),
    sa.Column("mailed", sa.Boolean, nullable=False),
    sa.Column("sealed", sa.LargeBinary),
)

PERSONAL_DATA = {
    versions.name: {"by": Personal.ACTIVITY},
    cases.name: {"started_by": Personal.ACTIVITY},
    tasks.name: {"holder_id": Personal.ACTIVITY, "sealed": Personal.CONTENT},
    notices.name: {
        "account_id": Personal.ACTIVITY,
        "by": Personal.ACTIVITY,
        "sealed": Personal.CONTENT,
    },
}
