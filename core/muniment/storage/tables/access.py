"""Roles, which give rights to functions; grants, which give rights to data; and guards."""

import sqlalchemy as sa

from muniment.storage.column_types import Id, id_column, metadata

ACCESS_STAMP = "stamp.access"
"""Renewed by every change that can alter what someone may see or do, or what is logged of it."""

permissions = sa.Table("permissions", metadata, sa.Column("name", sa.Text, primary_key=True))

roles = sa.Table(
    "roles",
    metadata,
    id_column(),
    sa.Column("name", sa.Text, nullable=False, unique=True),
    sa.Column("needs_second_factor", sa.Boolean, nullable=False),
)

role_rules = sa.Table(
    "role_rules",
    metadata,
    sa.Column("role_id", Id, sa.ForeignKey("roles.id"), primary_key=True),
    sa.Column("permission", sa.Text, sa.ForeignKey("permissions.name"), primary_key=True),
    sa.Column("allows", sa.Boolean, nullable=False),
)

account_roles = sa.Table(
    "account_roles",
    metadata,
    sa.Column("account_id", Id, sa.ForeignKey("accounts.id"), primary_key=True),
    sa.Column("role_id", Id, sa.ForeignKey("roles.id"), primary_key=True),
    sa.Column("position", sa.Integer, nullable=False),
)

account_rules = sa.Table(
    "account_rules",
    metadata,
    sa.Column("account_id", Id, sa.ForeignKey("accounts.id"), primary_key=True),
    sa.Column("permission", sa.Text, sa.ForeignKey("permissions.name"), primary_key=True),
    sa.Column("allows", sa.Boolean, nullable=False),
)

grants = sa.Table(
    "grants",
    metadata,
    sa.Column("item_id", Id, sa.ForeignKey("items.id"), primary_key=True),
    sa.Column("account_id", Id, sa.ForeignKey("accounts.id"), primary_key=True, index=True),
    sa.Column("level", sa.SmallInteger, primary_key=True),
    sa.Column("allows", sa.Boolean, nullable=False),
)

# Rights on a plugin's own class, for whoever holds a permission. They count as a group's.
permission_grants = sa.Table(
    "permission_grants",
    metadata,
    sa.Column("item_id", Id, sa.ForeignKey("items.id"), primary_key=True),
    sa.Column("permission", sa.Text, primary_key=True),
    sa.Column("level", sa.SmallInteger, nullable=False),
)

# One row for each combination of permissions that some item demands of its readers. There are few,
# so the access rule can name the ones that a person fails, however many items have them.
guards = sa.Table(
    "guards",
    metadata,
    id_column(),
    sa.Column("demands", sa.JSON, nullable=False),
)
