"""What recovery, declarations and the audit log must know, and which tokens reach plugins."""

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"

ID = sa.BigInteger().with_variant(sa.Integer(), "sqlite")


def upgrade() -> None:
    op.add_column("backup_targets", sa.Column("generation", sa.BigInteger()))
    op.add_column("backup_targets", sa.Column("disk", sa.JSON()))
    op.add_column("backup_targets", sa.Column("withheld", sa.JSON()))
    op.add_column("backup_targets", sa.Column("drilled_at", sa.BigInteger()))
    op.add_column("backup_targets", sa.Column("drill", sa.JSON()))
    op.add_column("api_tokens", sa.Column("for_plugins", sa.Boolean()))
    op.add_column("nodes", sa.Column("root", sa.LargeBinary()))
    op.add_column("tombstones", sa.Column("history", sa.LargeBinary()))
    op.add_column("destructions", sa.Column("key_id", ID))
    op.add_column("destructions", sa.Column("sealed", sa.LargeBinary()))
    op.create_table(
        "absent_keys",
        sa.Column("key_id", ID, autoincrement=False, nullable=False),
        sa.Column("owner", sa.Text(), nullable=False),
        sa.Column("owner_id", ID, nullable=False),
        sa.Column("parent_id", ID),
        sa.Column("reference", sa.Text()),
        sa.Column("seen_at", sa.BigInteger()),
        sa.PrimaryKeyConstraint("key_id", name="absent_keys_pk"),
    )
    op.create_index("absent_keys_owner_id_ix", "absent_keys", ["owner_id"])
    op.create_index("absent_keys_parent_id_ix", "absent_keys", ["parent_id"])
    op.execute(
        "INSERT INTO absent_keys (key_id, owner, owner_id, parent_id) "
        "SELECT key_id, 'file', id, record_id FROM absent_files"
    )
    op.drop_table("absent_files")
    op.create_table(
        "released_holds",
        sa.Column("id", ID, autoincrement=False, nullable=False),
        sa.PrimaryKeyConstraint("id", name="released_holds_pk"),
    )
    op.create_table(
        "blob_versions",
        sa.Column("blob_id", ID, autoincrement=False, nullable=False),
        sa.Column("version", sa.Text(), nullable=False),
        sa.PrimaryKeyConstraint("blob_id", "version", name="blob_versions_pk"),
    )
    op.add_column("audit_events", sa.Column("annex", sa.LargeBinary()))
    op.create_table(
        "audit_shown",
        sa.Column("item_id", ID, autoincrement=False, nullable=False),
        sa.Column("number", ID, autoincrement=False, nullable=False),
        sa.PrimaryKeyConstraint("item_id", "number", name="audit_shown_pk"),
    )
    op.create_index("audit_shown_number_ix", "audit_shown", ["number"])
    op.create_table(
        "pending_notices",
        sa.Column("id", ID, autoincrement=False, nullable=False),
        sa.Column("account_id", ID, nullable=False),
        sa.Column("created_at", sa.BigInteger(), nullable=False),
        sa.Column("sealed", sa.LargeBinary(), nullable=False),
        sa.PrimaryKeyConstraint("id", name="pending_notices_pk"),
    )
    _look_at_files_again()


def _look_at_files_again() -> None:
    """Release 0.1.0 took some files for one of these formats, or did not count their pages."""
    op.execute(
        "UPDATE files SET condition = 'unchecked' "
        "WHERE condition = 'sound' AND size <= 268435456 AND ("
        "media_type LIKE 'application/vnd.openxmlformats%' OR media_type IN ("
        "'text/plain', 'message/rfc822', 'application/octet-stream', 'application/x-ole-storage', "
        "'application/java-archive', 'image/heic', 'image/avif'))"
    )
    op.execute(
        "INSERT INTO jobs (id, name, ids, due_at, attempts) "
        "SELECT 1, 'records.look_again', '[]', 0, 0 WHERE EXISTS (SELECT 1 FROM files)"
    )
