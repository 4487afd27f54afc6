"""Roles, which give rights to functions, and grants, which give rights to data."""

import sqlalchemy as sa

from muniment.storage.schema import Id, id_column, metadata

ACCESS_STAMP = "stamp.access"
"""Renewed by every change that can alter what someone may see or do."""

permissions = sa.Table("permissions", metadata, sa.Column("name", sa.Text, primary_key=True))

roles = sa.Table(
    "roles",
    metadata,
    id_column(),
    sa.Column("name", sa.Text, nullable=False, unique=True),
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

grants = sa.Table(
    "grants",
    metadata,
    sa.Column("item_id", Id, sa.ForeignKey("items.id"), primary_key=True),
    sa.Column("account_id", Id, sa.ForeignKey("accounts.id"), primary_key=True, index=True),
    sa.Column("level", sa.SmallInteger, primary_key=True),
    sa.Column("allows", sa.Boolean, nullable=False),
)
