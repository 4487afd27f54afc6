"""The plugin's tables. What a registration says about a person is in its core record alone."""

import sqlalchemy as sa

from muniment.sdk import Personal
from muniment.sdk.storage import Id, Instant, id_column, new_metadata, owner_column

metadata = new_metadata()


def _holder(name: str) -> sa.Column[int]:
    return sa.Column(name, Id, sa.ForeignKey("vaccination_holders.id"), nullable=False, index=True)


# Whoever can hold a link: a provider, which is its own `provider_id`, or one of its vaccinators.
# The id and the key are those of their guest account.
holders = sa.Table(
    "vaccination_holders",
    metadata,
    owner_column("id", primary_key=True),
    sa.Column("provider_id", Id, nullable=False, index=True),
    sa.Column("link", sa.LargeBinary, unique=True),
    sa.Column("key_id", Id, nullable=False),
    sa.Column("sealed", sa.LargeBinary, nullable=False),
)

# A browser that was sent a code, or without `code` has given it.
visits = sa.Table(
    "vaccination_visits",
    metadata,
    sa.Column("cookie", sa.LargeBinary, primary_key=True),
    owner_column("holder_id", sa.ForeignKey("vaccination_holders.id")),
    sa.Column("code", sa.LargeBinary),
    sa.Column("tries", sa.Integer, nullable=False),
    sa.Column("expires_at", Instant, nullable=False),
    sa.Column("sealed", sa.LargeBinary, nullable=False),
)

sendings = sa.Table(
    "vaccination_sendings",
    metadata,
    id_column(),
    owner_column("holder_id", sa.ForeignKey("vaccination_holders.id")),
    sa.Column("number", sa.LargeBinary, nullable=False, index=True),
    sa.Column("at", Instant, nullable=False),
)

batches = sa.Table(
    "vaccination_batches",
    metadata,
    id_column(),
    _holder("provider_id"),
    sa.Column("vaccine", sa.Text, nullable=False),
    sa.Column("number", sa.Text, nullable=False),
    sa.Column("expires_on", sa.Date, nullable=False),
    sa.Column("in_use", sa.Boolean, nullable=False),
    sa.UniqueConstraint("provider_id", "vaccine", "number"),
)

# Each is a dossier. It takes a provider's new registrations until an export claims it.
deliveries = sa.Table(
    "vaccination_deliveries",
    metadata,
    id_column(),
    _holder("provider_id"),
    sa.Column("number", sa.Integer, nullable=False),
    sa.Column("claimed_at", Instant),
    sa.Column("queued", sa.Boolean, nullable=False),
    sa.Column("tried_at", Instant),
    sa.Column("sent_at", Instant),
    sa.Column("size", sa.Integer, nullable=False),
    sa.Column("warned_at", Instant),
    sa.Column("purged", sa.Boolean, nullable=False),
    # Why the last try failed, sealed with the provider's key.
    sa.Column("problem", sa.LargeBinary),
    sa.UniqueConstraint("provider_id", "number"),
)

registrations = sa.Table(
    "vaccination_registrations",
    metadata,
    owner_column("record_id", primary_key=True),
    _holder("provider_id"),
    sa.Column("delivery_id", Id, nullable=False, index=True),
    sa.Column("receipt", sa.Text, unique=True),
    # Of the form that made it, so that a second click finds the first.
    sa.Column("form", sa.LargeBinary, unique=True),
    sa.Column("state", sa.Text, nullable=False),
    sa.Column("day", sa.Date, nullable=False),
    sa.Column("batch_id", Id, nullable=False),
    # It was restricted when its delivery went, and goes with the next once that is lifted.
    sa.Column("held_back", sa.Boolean, nullable=False),
    # In a provider's own export.
    sa.Column("copied", sa.Boolean, nullable=False),
)

PERSONAL_DATA = {
    holders.name: {"sealed": Personal.ACCOUNT, "link": Personal.SECRET},
    visits.name: {"sealed": Personal.ACCOUNT, "cookie": Personal.SECRET, "code": Personal.SECRET},
    sendings.name: {"number": Personal.DIGEST},
    batches.name: {},
    deliveries.name: {"problem": Personal.ACCOUNT},
    registrations.name: {"form": Personal.DIGEST},
}
