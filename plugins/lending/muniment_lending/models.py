"""The plugin's tables."""

import sqlalchemy as sa

from muniment.sdk import Personal
from muniment.sdk.storage import Id, Instant, id_column, new_metadata, owner_column

metadata = new_metadata()

# The note is sealed with the dossier's key.
loans = sa.Table(
    "lending_loans",
    metadata,
    id_column(),
    owner_column("dossier_id"),
    sa.Column("borrower_id", Id, nullable=False, index=True),
    sa.Column("lent_at", Instant, nullable=False),
    sa.Column("due_on", sa.Date, nullable=False),
    sa.Column("reminded_on", sa.Date),
    sa.Column("returned_at", Instant, index=True),
    sa.Column("sealed", sa.LargeBinary, nullable=False),
)

# The text is sealed with the record's key. New terms get a new id.
terms = sa.Table(
    "lending_terms",
    metadata,
    owner_column("record_id", primary_key=True),
    sa.Column("id", Id, nullable=False),
    sa.Column("holder_id", Id, nullable=False),
    sa.Column("cents", sa.Integer, nullable=False),
    sa.Column("currency", sa.Text, nullable=False),
    sa.Column("sealed", sa.LargeBinary, nullable=False),
)

# What is owed outlives the record, so it holds nothing that the record says.
fees = sa.Table(
    "lending_fees",
    metadata,
    id_column(),
    sa.Column("record_id", Id, nullable=False),
    sa.Column("holder_id", Id, nullable=False),
    sa.Column("account_id", Id, nullable=False, index=True),
    sa.Column("at", Instant, nullable=False, index=True),
    sa.Column("cents", sa.Integer, nullable=False),
    sa.Column("currency", sa.Text, nullable=False),
)

PERSONAL_DATA = {
    loans.name: {"borrower_id": Personal.ACTIVITY, "sealed": Personal.CONTENT},
    terms.name: {"sealed": Personal.CONTENT},
    fees.name: {"account_id": Personal.ACTIVITY},
}
