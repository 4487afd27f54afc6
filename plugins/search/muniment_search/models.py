"""The plugin's tables."""

import sqlalchemy as sa

from muniment.sdk import Personal
from muniment.sdk.storage import Id, Instant, id_column, new_metadata, owner_column

metadata = new_metadata()

# Sealed with the file's own key, so that the text is gone when the file is.
texts = sa.Table(
    "search_texts",
    metadata,
    owner_column("file_id", primary_key=True),
    sa.Column("record_id", Id, nullable=False),
    sa.Column("status", sa.Text, nullable=False),
    # How many of its pictures wait for OCR.
    sa.Column("pictures", sa.Integer, nullable=False, index=True),
    sa.Column("sealed", sa.LargeBinary),
    # Where each passage stands, and the names of the parts that were not read.
    sa.Column("notes", sa.LargeBinary),
    # Of the readers. A text from an earlier edition is read again.
    sa.Column("edition", sa.Integer, nullable=False, server_default="0", index=True),
)

# Sealed with the user's key.
queries = sa.Table(
    "search_queries",
    metadata,
    id_column(),
    owner_column("user_id"),
    sa.Column("created_at", Instant, nullable=False, index=True),
    sa.Column("saved", sa.Boolean, nullable=False),
    sa.Column("key_id", Id, nullable=False),
    sa.Column("sealed", sa.LargeBinary, nullable=False),
)

PERSONAL_DATA = {
    texts.name: {"sealed": Personal.CONTENT, "notes": Personal.CONTENT},
    queries.name: {"sealed": Personal.ACTIVITY, "user_id": Personal.ACTIVITY},
}
