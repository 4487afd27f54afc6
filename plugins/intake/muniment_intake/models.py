"""The plugin's tables. Sources, rules and mappings are sealed definitions of the core."""

import sqlalchemy as sa

from muniment.sdk import Personal
from muniment.sdk.storage import Id, Instant, id_column, new_metadata, owner_column

metadata = new_metadata()

# How the last look at a folder or mailbox went. A problem never names a file or a sender.
looks = sa.Table(
    "intake_looks",
    metadata,
    id_column("source_id"),
    sa.Column("at", Instant, nullable=False),
    sa.Column("problem", sa.JSON(none_as_null=True)),
    sa.Column("validity", sa.BigInteger),
    sa.Column("last_uid", sa.BigInteger),
)

# Messages that could not be captured, and so are only in their mailbox.
left_behind = sa.Table(
    "intake_left_behind",
    metadata,
    id_column("source_id"),
    sa.Column("uid", sa.BigInteger, primary_key=True),
    sa.Column("problem", sa.JSON, nullable=False),
)

# Why a record is in the inbox, sealed with its key.
remarks = sa.Table(
    "intake_remarks",
    metadata,
    owner_column("record_id", primary_key=True),
    sa.Column("sealed", sa.LargeBinary, nullable=False),
)

# An import from the browser. Its ZIP, sheet and report are the core's sealed, expiring exports.
imports = sa.Table(
    "intake_imports",
    metadata,
    id_column(),
    owner_column("account_id"),
    sa.Column("created_at", Instant, nullable=False),
    sa.Column("state", sa.Text, nullable=False),
    sa.Column("holder_id", Id),
    sa.Column("zip_id", Id, nullable=False),
    sa.Column("sheet_id", Id),
    sa.Column("report_id", Id),
    sa.Column("done", sa.Integer, nullable=False),
    sa.Column("total", sa.Integer, nullable=False),
    sa.Column("sealed", sa.LargeBinary, nullable=False),
)

PERSONAL_DATA = {
    looks.name: {},
    left_behind.name: {},
    remarks.name: {"sealed": Personal.CONTENT},
    imports.name: {"account_id": Personal.ACTIVITY},
}
