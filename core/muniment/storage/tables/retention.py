"""The tables of retention: what is set on items, what follows from it, and what was destroyed."""

from enum import StrEnum

import sqlalchemy as sa

from muniment.base.messages import N_
from muniment.storage.column_types import Id, Instant, id_column, metadata


class Precedence(StrEnum):
    """How the rules on an item go together with those above and below it."""

    LONGEST = "longest"
    OWN = "own"
    BINDING = "binding"
    CHOICE = "choice"

    @property
    def label(self) -> str:
        return {
            "longest": N_("These and the inherited ones; the longest term wins"),
            "own": N_("These instead of the inherited ones"),
            "binding": N_("Only these, whatever is set above or below"),
            "choice": N_("One of these, chosen when a dossier is closed"),
        }[self]


def _item(name: str = "item_id") -> sa.Column[int]:
    return sa.Column(name, Id, sa.ForeignKey("items.id"), primary_key=True, autoincrement=False)


assignments = sa.Table(
    "retention_assignments",
    metadata,
    _item(),
    sa.Column("rule_id", Id, primary_key=True, index=True),
)

appraisals = sa.Table(
    "appraisals",
    metadata,
    _item(),
    sa.Column("precedence", sa.Text, nullable=False),
    sa.Column("event_on", sa.Date),
    sa.Column("keep_until", sa.Date),
    sa.Column("main_id", Id, index=True),
    sa.Column("vital", sa.Boolean, nullable=False),
    sa.Column("nominated_at", Instant, index=True),
    sa.Column("nominated_by", Id),
    sa.Column("sealed", sa.LargeBinary),
)

# For overviews only: a destruction works the date out anew. A volume or record has a row only if
# a term runs for it separately.
due_dates = sa.Table(
    "due_dates",
    metadata,
    _item(),
    sa.Column("outlook", sa.Text, nullable=False),
    sa.Column("rule_id", Id, index=True),
    sa.Column("due_on", sa.Date, index=True),
    sa.Column("transfer_on", sa.Date, index=True),
)

holds = sa.Table(
    "holds",
    metadata,
    id_column(),
    sa.Column("item_id", Id, nullable=False, index=True),
    sa.Column("plugin", sa.Text),
    sa.Column("placed_at", Instant, nullable=False),
    sa.Column("placed_by", Id, nullable=False),
    sa.Column("key_id", Id, nullable=False),
    sa.Column("sealed", sa.LargeBinary, nullable=False),
)

# The item that a hold was placed on, and all that has left its reach since.
held_items = sa.Table(
    "held_items",
    metadata,
    _item(),
    sa.Column("hold_id", Id, sa.ForeignKey("holds.id"), primary_key=True, index=True),
)

# Versions of destroyed blobs that a bucket may have kept, until they are seen to be gone.
blob_versions = sa.Table(
    "blob_versions",
    metadata,
    id_column("blob_id"),
    sa.Column("version", sa.Text, primary_key=True),
)

destructions = sa.Table(
    "destructions",
    metadata,
    id_column(),
    sa.Column("number", sa.Integer, nullable=False, unique=True),
    sa.Column("ground", sa.Text, nullable=False),
    sa.Column("started_at", Instant, nullable=False),
    sa.Column("started_by", Id, nullable=False),
    sa.Column("completed_at", Instant, index=True),
    # {step: why it is not done}
    sa.Column("pending", sa.JSON, nullable=False),
    # What its declaration needs besides the stubs, if a person ordered it.
    sa.Column("key_id", Id),
    sa.Column("sealed", sa.LargeBinary),
)
