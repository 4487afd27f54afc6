"""Accounts, their groups and their sign-ins."""

import sqlalchemy as sa

from muniment.storage.column_types import Id, Instant, id_column, metadata

accounts = sa.Table(
    "accounts",
    metadata,
    id_column(),
    sa.Column("kind", sa.Text, nullable=False),
    sa.Column("key_id", Id, nullable=False),
    sa.Column("sealed", sa.LargeBinary, nullable=False),
    # The plugin's way by which it signs in. It then has no password here.
    sa.Column("source", sa.Text),
    sa.Column("credentials", sa.LargeBinary),
    sa.Column("password_set_at", Instant),
    sa.Column("has_second_factor", sa.Boolean, nullable=False),
    sa.Column("wrong_tries", sa.Integer, nullable=False),
    sa.Column("locked_at", Instant),
    sa.Column("disabled", sa.Boolean, nullable=False),
    sa.Column("ends_on", sa.Date),
    sa.Column("must_change_password", sa.Boolean, nullable=False),
    sa.Column("created_at", Instant, nullable=False),
)

memberships = sa.Table(
    "memberships",
    metadata,
    sa.Column("user_id", Id, sa.ForeignKey("accounts.id"), primary_key=True),
    sa.Column("group_id", Id, sa.ForeignKey("accounts.id"), primary_key=True, index=True),
)

sign_ins = sa.Table(
    "sign_ins",
    metadata,
    # A keyed digest of the cookie, so that reading this table signs nobody in.
    sa.Column("digest", sa.LargeBinary, primary_key=True),
    sa.Column("account_id", Id, sa.ForeignKey("accounts.id"), nullable=False, index=True),
    sa.Column("started_at", Instant, nullable=False),
    sa.Column("seen_at", Instant, nullable=False),
    sa.Column("sealed", sa.LargeBinary, nullable=False),
)

# A mail to the owner of a redirected account, encrypted with that account's key until it is sent.
pending_notices = sa.Table(
    "pending_notices",
    metadata,
    id_column(),
    sa.Column("account_id", Id, nullable=False),
    sa.Column("created_at", Instant, nullable=False),
    sa.Column("sealed", sa.LargeBinary, nullable=False),
)

failures = sa.Table(
    "sign_in_failures",
    metadata,
    id_column(),
    # A keyed digest of the address.
    sa.Column("digest", sa.LargeBinary, nullable=False, index=True),
    sa.Column("at", Instant, nullable=False, index=True),
)

api_tokens = sa.Table(
    "api_tokens",
    metadata,
    id_column(),
    sa.Column("digest", sa.LargeBinary, nullable=False, unique=True),
    sa.Column("account_id", Id, sa.ForeignKey("accounts.id"), nullable=False, index=True),
    sa.Column("scope", sa.Text, nullable=False),
    sa.Column("created_at", Instant, nullable=False),
    sa.Column("expires_at", Instant, nullable=False),
    sa.Column("used_at", Instant),
    sa.Column("sealed", sa.LargeBinary, nullable=False),
    # Empty for a token of release 0.1.0, whose maker did not mean `write` to reach plugins.
    sa.Column("for_plugins", sa.Boolean),
)
