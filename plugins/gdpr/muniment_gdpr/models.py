"""The plugin's tables. Cards, requests and breaches themselves are core records."""

from typing import Any

import sqlalchemy as sa

from muniment.sdk import Personal
from muniment.sdk.storage import Id, Instant, id_column, new_metadata, owner_column

metadata = new_metadata()


def _by() -> list[sa.Column[Any]]:
    return [sa.Column("by", Id, nullable=False), sa.Column("at", Instant, nullable=False)]


links = sa.Table(
    "gdpr_links",
    metadata,
    owner_column("person_id", primary_key=True),
    owner_column("item_id", primary_key=True),
    sa.Index(None, "item_id"),
)

# Only ever added to. The newest row of a purpose and channel counts.
consents = sa.Table(
    "gdpr_consents",
    metadata,
    id_column(),
    owner_column("person_id"),
    *_by(),
    sa.Column("sealed", sa.LargeBinary, nullable=False),
)

# A request or a breach that is still open, and the last day for it.
deadlines = sa.Table(
    "gdpr_deadlines",
    metadata,
    owner_column("record_id", primary_key=True),
    sa.Column("due_on", sa.Date, nullable=False),
)

# What was decided for one item or account. It outlives that, so it holds nothing that it says.
decisions = sa.Table(
    "gdpr_decisions",
    metadata,
    owner_column("request_id", primary_key=True),
    id_column("about_id"),
    sa.Column("sealed", sa.LargeBinary, nullable=False),
)

# Who has had the data, sealed with the request's key.
recipients = sa.Table(
    "gdpr_recipients",
    metadata,
    owner_column("request_id", primary_key=True),
    sa.Column("digest", sa.Text, primary_key=True),
    sa.Column("sealed", sa.LargeBinary, nullable=False),
)

# What an erasure had to leave, and the day before which it does not come up again.
kept = sa.Table(
    "gdpr_kept",
    metadata,
    owner_column("item_id", primary_key=True),
    sa.Column("until", sa.Date),
)

# All the names and identifiers of someone whose card has been erased, until the request closes.
subjects = sa.Table(
    "gdpr_subjects",
    metadata,
    owner_column("requester_id", primary_key=True),
    sa.Column("sealed", sa.LargeBinary, nullable=False),
)

statements = sa.Table(
    "gdpr_statements",
    metadata,
    id_column(),
    owner_column("item_id"),
    *_by(),
    sa.Column("sealed", sa.LargeBinary, nullable=False),
)

statuses = sa.Table(
    "gdpr_statuses",
    metadata,
    owner_column("item_id", primary_key=True),
    sa.Column("anonymised", sa.Boolean, nullable=False),
    sa.Column("activity_id", Id),
    sa.Column("source", sa.Text),
    *_by(),
    sa.Column("changed_by", Id, nullable=False),
    sa.Column("changed_at", Instant, nullable=False),
)

reminders = sa.Table(
    "gdpr_reminders",
    metadata,
    owner_column("account_id", primary_key=True),
    sa.Column("sent_on", sa.Date, nullable=False),
)

PERSONAL_DATA = {
    links.name: {"person_id": Personal.CONTENT},
    consents.name: {"sealed": Personal.CONTENT, "by": Personal.ACTIVITY},
    deadlines.name: {},
    decisions.name: {"sealed": Personal.CONTENT},
    recipients.name: {"sealed": Personal.ACTIVITY},
    kept.name: {},
    subjects.name: {"sealed": Personal.CONTENT},
    statements.name: {"sealed": Personal.CONTENT, "by": Personal.ACTIVITY},
    statuses.name: {"by": Personal.ACTIVITY, "changed_by": Personal.ACTIVITY},
    reminders.name: {"account_id": Personal.ACCOUNT},
}
