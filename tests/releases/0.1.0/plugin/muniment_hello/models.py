"""The plugin's tables. What people write belongs in a record, or must be sealed."""

import sqlalchemy as sa
from muniment.sdk.storage import Instant, new_metadata, owner_column

metadata = new_metadata()

# The core deletes a row when the record that owns it is destroyed.
pins = sa.Table(
    "hello_pins",
    metadata,
    owner_column("record_id", primary_key=True),
    sa.Column("pinned_at", Instant, nullable=False),
)

# For each table, the columns that hold personal data.
PERSONAL_DATA = {pins.name: {}}
