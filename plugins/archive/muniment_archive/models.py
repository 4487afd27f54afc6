"""The plugin's tables."""

import sqlalchemy as sa

from muniment.sdk import Personal
from muniment.sdk.storage import Id, Instant, id_column, new_metadata, owner_column

metadata = new_metadata()


def _list_id() -> sa.Column[int]:
    return sa.Column("list_id", Id, sa.ForeignKey("archive_lists.id"), primary_key=True)


lists = sa.Table(
    "archive_lists",
    metadata,
    id_column(),
    sa.Column("number", sa.Integer, nullable=False, unique=True),
    sa.Column("stage", sa.Text, nullable=False, index=True),
    sa.Column("revision", sa.Integer, nullable=False),
    sa.Column("created_at", Instant, nullable=False),
    sa.Column("reviewer_id", Id),
    sa.Column("approver_id", Id),
    sa.Column("runs_at", Instant),
    sa.Column("language", sa.Text, nullable=False),
    # The dossier that holds its declarations.
    sa.Column("dossier_id", Id),
)

# A remark is sealed with the key of whoever made it.
steps = sa.Table(
    "archive_steps",
    metadata,
    _list_id(),
    sa.Column("position", sa.Integer, primary_key=True),
    sa.Column("move", sa.Text, nullable=False),
    sa.Column("account_id", Id, nullable=False),
    sa.Column("at", Instant, nullable=False),
    sa.Column("key_id", Id, nullable=False),
    sa.Column("sealed", sa.LargeBinary, nullable=False),
)

# These outlive their items, so they hold nothing that an item says.
entries = sa.Table(
    "archive_entries",
    metadata,
    _list_id(),
    sa.Column("item_id", Id, primary_key=True, index=True),
    sa.Column("position", sa.Integer, nullable=False),
    sa.Column("verdict", sa.Text),
    sa.Column("keep_until", sa.Date),
    sa.Column("new_rule_id", Id),
    # Of the contents that were reviewed, or packaged.
    sa.Column("fingerprint", sa.Text),
    sa.Column("outcome", sa.Text, nullable=False, index=True),
    sa.Column("problem", sa.JSON),
    sa.Column("paper_gone", sa.Boolean, nullable=False),
    sa.Column("rule_id", Id),
    sa.Column("records", sa.Integer, nullable=False),
    sa.Column("settled_at", Instant),
    sa.Column("receipt_id", Id),
    # The id and the format of the package that it went in.
    sa.Column("package", sa.Text),
    sa.Column("declaration_id", Id),
)

# The reviewer's reason and the remarks on one item, sealed with its key.
notes = sa.Table(
    "archive_notes",
    metadata,
    _list_id(),
    owner_column("item_id", primary_key=True),
    sa.Column("sealed", sa.LargeBinary, nullable=False),
)

packages = sa.Table(
    "archive_packages",
    metadata,
    id_column(),
    sa.Column("account_id", Id, nullable=False, index=True),
    sa.Column("item_id", Id),
    sa.Column("list_id", Id, index=True),
    sa.Column("format", sa.Text, nullable=False),
    sa.Column("convert", sa.Boolean, nullable=False),
    sa.Column("language", sa.Text, nullable=False),
    sa.Column("created_at", Instant, nullable=False),
    sa.Column("finished_at", Instant),
    sa.Column("per_cent", sa.Integer, nullable=False),
    sa.Column("export_id", Id),
    sa.Column("tally", sa.JSON),
    sa.Column("problem", sa.JSON),
)

# What an imported item was in its package, sealed with its key.
origins = sa.Table(
    "archive_origins",
    metadata,
    owner_column("item_id", primary_key=True),
    sa.Column("sealed", sa.LargeBinary, nullable=False),
)

PERSONAL_DATA = {
    lists.name: {"reviewer_id": Personal.ACTIVITY, "approver_id": Personal.ACTIVITY},
    steps.name: {"sealed": Personal.CONTENT, "account_id": Personal.ACTIVITY},
    entries.name: {},
    notes.name: {"sealed": Personal.CONTENT},
    packages.name: {"account_id": Personal.ACTIVITY},
    origins.name: {"sealed": Personal.CONTENT},
}
