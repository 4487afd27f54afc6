"""The plugin's table. An extract itself is a core record."""

import sqlalchemy as sa

from muniment.sdk import Personal
from muniment.sdk.storage import Id, Instant, id_column, new_metadata, owner_column

metadata = new_metadata()

# An extract in the making. `plan` and `reading` are sealed with the original's key.
drafts = sa.Table(
    "redaction_drafts",
    metadata,
    id_column(),
    owner_column("record_id"),
    owner_column("account_id"),
    sa.Column("file_id", Id, nullable=False),
    sa.Column("changed_at", Instant, nullable=False),
    sa.Column("stage", sa.Text, nullable=False),
    sa.Column("problem", sa.JSON(none_as_null=True)),
    sa.Column("result_id", Id),
    sa.Column("plan", sa.LargeBinary, nullable=False),
    sa.Column("reading", sa.LargeBinary),
)

PERSONAL_DATA = {
    drafts.name: {
        "account_id": Personal.ACTIVITY,
        "plan": Personal.CONTENT,
        "reading": Personal.CONTENT,
    }
}
