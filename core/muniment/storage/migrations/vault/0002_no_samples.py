"""PostgreSQL's planner keeps samples of each column, where a deleted key would stay."""

from alembic import op

revision = "0002"
down_revision = "0001"


def upgrade() -> None:
    if op.get_bind().dialect.name == "postgresql":
        for table in ("keys", "root"):
            # Setting the type, even to what it is, drops the samples that are there.
            op.execute(f"ALTER TABLE {table} ALTER wrapped TYPE bytea")
            op.execute(f"ALTER TABLE {table} ALTER wrapped SET STATISTICS 0")
