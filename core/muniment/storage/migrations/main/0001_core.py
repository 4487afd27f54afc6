"""The core's tables."""

import sqlalchemy as sa
from alembic import op

revision = "0001"
down_revision = None

ID = sa.BigInteger().with_variant(sa.Integer(), "sqlite")


def upgrade() -> None:
    op.create_table(
        "accounts",
        sa.Column("id", ID, autoincrement=False, nullable=False),
        sa.Column("kind", sa.Text(), nullable=False),
        sa.Column("key_id", ID, nullable=False),
        sa.Column("sealed", sa.LargeBinary(), nullable=False),
        sa.Column("source", sa.Text(), nullable=True),
        sa.Column("credentials", sa.LargeBinary(), nullable=True),
        sa.Column("password_set_at", sa.BigInteger(), nullable=True),
        sa.Column("has_second_factor", sa.Boolean(), nullable=False),
        sa.Column("wrong_tries", sa.Integer(), nullable=False),
        sa.Column("locked_at", sa.BigInteger(), nullable=True),
        sa.Column("disabled", sa.Boolean(), nullable=False),
        sa.Column("ends_on", sa.Date(), nullable=True),
        sa.Column("must_change_password", sa.Boolean(), nullable=False),
        sa.Column("created_at", sa.BigInteger(), nullable=False),
        sa.PrimaryKeyConstraint("id", name="accounts_pk"),
    )
    op.create_table(
        "audit_events",
        sa.Column("number", ID, autoincrement=False, nullable=False),
        sa.Column("at", sa.BigInteger(), nullable=False),
        sa.Column("action", sa.Text(), nullable=False),
        sa.Column("actor_id", ID, nullable=True),
        sa.Column("actor_key_id", ID, nullable=False),
        sa.Column("origin", sa.LargeBinary(), nullable=True),
        sa.Column("subject_id", ID, nullable=True),
        sa.Column("subject_key_id", ID, nullable=True),
        sa.Column("other_id", ID, nullable=True),
        sa.Column("details", sa.LargeBinary(), nullable=True),
        sa.Column("hash", sa.LargeBinary(), nullable=False),
        sa.PrimaryKeyConstraint("number", name="audit_events_pk"),
    )
    op.create_index("audit_events_action_number_ix", "audit_events", ["action", "number"])
    op.create_index("audit_events_actor_id_number_ix", "audit_events", ["actor_id", "number"])
    op.create_index("audit_events_other_id_number_ix", "audit_events", ["other_id", "number"])
    op.create_index("audit_events_subject_id_number_ix", "audit_events", ["subject_id", "number"])
    op.create_table(
        "audit_head",
        sa.Column("id", ID, autoincrement=False, nullable=False),
        sa.Column("number", sa.BigInteger(), nullable=False),
        sa.Column("hash", sa.LargeBinary(), nullable=False),
        sa.PrimaryKeyConstraint("id", name="audit_head_pk"),
    )
    op.create_table(
        "audit_scope",
        sa.Column("action", sa.Text(), nullable=False),
        sa.Column("logged", sa.Boolean(), nullable=False),
        sa.PrimaryKeyConstraint("action", name="audit_scope_pk"),
    )
    op.create_table(
        "backup_targets",
        sa.Column("id", ID, autoincrement=False, nullable=False),
        sa.Column("path", sa.Text(), nullable=False),
        sa.Column("scope", sa.Text(), nullable=False),
        sa.Column("every_hours", sa.Integer(), nullable=False),
        sa.Column("keep_days", sa.Integer(), nullable=False),
        sa.Column("cleared", sa.Integer(), nullable=False),
        sa.Column("root", sa.LargeBinary(), nullable=True),
        sa.Column("tried_at", sa.BigInteger(), nullable=True),
        sa.Column("made_at", sa.BigInteger(), nullable=True),
        sa.Column("problems", sa.JSON(), nullable=False),
        sa.PrimaryKeyConstraint("id", name="backup_targets_pk"),
    )
    op.create_table(
        "counters",
        sa.Column("name", sa.Text(), nullable=False),
        sa.Column("value", sa.BigInteger(), nullable=False),
        sa.PrimaryKeyConstraint("name", name="counters_pk"),
    )
    op.create_table(
        "definitions",
        sa.Column("id", ID, autoincrement=False, nullable=False),
        sa.Column("kind", sa.Text(), nullable=False),
        sa.Column("key_id", ID, nullable=False),
        sa.Column("sealed", sa.LargeBinary(), nullable=False),
        sa.PrimaryKeyConstraint("id", name="definitions_pk"),
    )
    op.create_index("definitions_kind_ix", "definitions", ["kind"])
    op.create_table(
        "destructions",
        sa.Column("id", ID, autoincrement=False, nullable=False),
        sa.Column("number", sa.Integer(), nullable=False),
        sa.Column("ground", sa.Text(), nullable=False),
        sa.Column("started_at", sa.BigInteger(), nullable=False),
        sa.Column("started_by", ID, nullable=False),
        sa.Column("completed_at", sa.BigInteger(), nullable=True),
        sa.Column("pending", sa.JSON(), nullable=False),
        sa.PrimaryKeyConstraint("id", name="destructions_pk"),
        sa.UniqueConstraint("number", name="destructions_number_uq"),
    )
    op.create_index("destructions_completed_at_ix", "destructions", ["completed_at"])
    op.create_table(
        "exports",
        sa.Column("id", ID, autoincrement=False, nullable=False),
        sa.Column("account_id", ID, nullable=False),
        sa.Column("size", sa.BigInteger(), nullable=False),
        sa.Column("expires_at", sa.BigInteger(), nullable=False),
        sa.Column("key_id", ID, nullable=False),
        sa.Column("sealed", sa.LargeBinary(), nullable=False),
        sa.PrimaryKeyConstraint("id", name="exports_pk"),
    )
    op.create_table(
        "fields_in_use",
        sa.Column("type_id", ID, nullable=False),
        sa.Column("field", sa.Text(), nullable=False),
        sa.PrimaryKeyConstraint("type_id", "field", name="fields_in_use_pk"),
    )
    op.create_table(
        "fixity_findings",
        sa.Column("id", ID, autoincrement=False, nullable=False),
        sa.Column("fault", sa.Text(), nullable=False),
        sa.Column("file_id", ID, nullable=True),
        sa.Column("name", sa.Text(), nullable=False),
        sa.PrimaryKeyConstraint("id", name="fixity_findings_pk"),
    )
    op.create_table(
        "follower_cursors",
        sa.Column("name", sa.Text(), nullable=False),
        sa.Column("number", sa.BigInteger(), nullable=False),
        sa.PrimaryKeyConstraint("name", name="follower_cursors_pk"),
    )
    op.create_table(
        "guards",
        sa.Column("id", ID, autoincrement=False, nullable=False),
        sa.Column("demands", sa.JSON(), nullable=False),
        sa.PrimaryKeyConstraint("id", name="guards_pk"),
    )
    op.create_table(
        "held_files",
        sa.Column("id", ID, autoincrement=False, nullable=False),
        sa.Column("account_id", ID, nullable=False),
        sa.Column("created_at", sa.BigInteger(), nullable=False),
        sa.Column("sealed", sa.LargeBinary(), nullable=False),
        sa.PrimaryKeyConstraint("id", name="held_files_pk"),
    )
    op.create_table(
        "holds",
        sa.Column("id", ID, autoincrement=False, nullable=False),
        sa.Column("item_id", ID, nullable=False),
        sa.Column("plugin", sa.Text(), nullable=True),
        sa.Column("placed_at", sa.BigInteger(), nullable=False),
        sa.Column("placed_by", ID, nullable=False),
        sa.Column("key_id", ID, nullable=False),
        sa.Column("sealed", sa.LargeBinary(), nullable=False),
        sa.PrimaryKeyConstraint("id", name="holds_pk"),
    )
    op.create_index("holds_item_id_ix", "holds", ["item_id"])
    op.create_table(
        "items",
        sa.Column("id", ID, autoincrement=False, nullable=False),
        sa.Column("kind", sa.Text(), nullable=False),
        sa.Column("parent_id", ID, nullable=True),
        sa.Column("dossier_id", ID, nullable=True),
        sa.Column("class_id", ID, nullable=True),
        sa.Column("scheme_id", ID, nullable=True),
        sa.Column("unit_id", ID, nullable=True),
        sa.Column("guard_id", ID, nullable=True),
        sa.Column("outer_guard_id", ID, nullable=True),
        sa.Column("code", sa.Text(), nullable=True),
        sa.Column("reference", sa.Text(), nullable=True),
        sa.Column("state", sa.Text(), nullable=False),
        sa.Column("medium", sa.Text(), nullable=False),
        sa.Column("type_id", ID, nullable=True),
        sa.Column("origin_id", ID, nullable=True),
        sa.Column("volume_ends_on", sa.Date(), nullable=True),
        sa.Column("revision", sa.Integer(), nullable=False),
        sa.Column("created_at", sa.BigInteger(), nullable=False),
        sa.Column("created_by", ID, nullable=False),
        sa.Column("closed_at", sa.BigInteger(), nullable=True),
        sa.Column("key_id", ID, nullable=False),
        sa.Column("sealed", sa.LargeBinary(), nullable=False),
        sa.ForeignKeyConstraint(["parent_id"], ["items.id"], name="items_parent_id_fk"),
        sa.PrimaryKeyConstraint("id", name="items_pk"),
        sa.UniqueConstraint("reference", name="items_reference_uq"),
    )
    op.create_index(
        "items_class_id_kind_created_at_reference_ix",
        "items",
        ["class_id", "kind", "created_at", "reference"],
    )
    op.create_index(
        "items_contents_by_date_ix",
        "items",
        [
            "dossier_id",
            "kind",
            "created_at",
            "reference",
            "parent_id",
            "guard_id",
            "outer_guard_id",
        ],
    )
    op.create_index(
        "items_contents_by_reference_ix",
        "items",
        ["dossier_id", "kind", "reference", "parent_id", "guard_id", "outer_guard_id"],
    )
    op.create_index(
        "items_kind_created_at_reference_ix", "items", ["kind", "created_at", "reference"]
    )
    op.create_index("items_scheme_id_code_ix", "items", ["scheme_id", "code"])
    op.create_index("items_type_id_ix", "items", ["type_id"])
    op.create_index("items_unit_id_ix", "items", ["unit_id"])
    op.create_index("items_volume_ends_on_ix", "items", ["volume_ends_on"])
    op.create_table(
        "jobs",
        sa.Column("id", ID, autoincrement=False, nullable=False),
        sa.Column("name", sa.Text(), nullable=False),
        sa.Column("ids", sa.JSON(), nullable=False),
        sa.Column("due_at", sa.BigInteger(), nullable=False),
        sa.Column("attempts", sa.Integer(), nullable=False),
        sa.Column("failure", sa.Text(), nullable=True),
        sa.PrimaryKeyConstraint("id", name="jobs_pk"),
    )
    op.create_index("jobs_due_at_ix", "jobs", ["due_at"])
    op.create_table(
        "nodes",
        sa.Column("id", ID, autoincrement=False, nullable=False),
        sa.Column("name", sa.Text(), nullable=False),
        sa.Column("seen_at", sa.BigInteger(), nullable=False),
        sa.Column("purged", sa.Integer(), nullable=False),
        sa.PrimaryKeyConstraint("id", name="nodes_pk"),
    )
    op.create_table(
        "permissions",
        sa.Column("name", sa.Text(), nullable=False),
        sa.PrimaryKeyConstraint("name", name="permissions_pk"),
    )
    op.create_table(
        "plugins",
        sa.Column("name", sa.Text(), nullable=False),
        sa.Column("version", sa.Text(), nullable=False),
        sa.Column("enabled", sa.Boolean(), nullable=False),
        sa.Column("actions", sa.JSON(), nullable=False),
        sa.Column("tables", sa.JSON(), nullable=False),
        sa.Column("owned", sa.JSON(), nullable=False),
        sa.Column("personal", sa.JSON(), nullable=False),
        sa.PrimaryKeyConstraint("name", name="plugins_pk"),
    )
    op.create_table(
        "receipts",
        sa.Column("digest", sa.LargeBinary(), nullable=False),
        sa.Column("request", sa.LargeBinary(), nullable=False),
        sa.Column("record_ids", sa.JSON(), nullable=False),
        sa.Column("created_at", sa.BigInteger(), nullable=False),
        sa.PrimaryKeyConstraint("digest", name="receipts_pk"),
    )
    op.create_index("receipts_created_at_ix", "receipts", ["created_at"])
    op.create_table(
        "reserved_references",
        sa.Column("reference", sa.Text(), nullable=False),
        sa.PrimaryKeyConstraint("reference", name="reserved_references_pk"),
    )
    op.create_table(
        "roles",
        sa.Column("id", ID, autoincrement=False, nullable=False),
        sa.Column("name", sa.Text(), nullable=False),
        sa.Column("needs_second_factor", sa.Boolean(), nullable=False),
        sa.PrimaryKeyConstraint("id", name="roles_pk"),
        sa.UniqueConstraint("name", name="roles_name_uq"),
    )
    op.create_table(
        "sign_in_failures",
        sa.Column("id", ID, autoincrement=False, nullable=False),
        sa.Column("digest", sa.LargeBinary(), nullable=False),
        sa.Column("at", sa.BigInteger(), nullable=False),
        sa.PrimaryKeyConstraint("id", name="sign_in_failures_pk"),
    )
    op.create_index("sign_in_failures_at_ix", "sign_in_failures", ["at"])
    op.create_index("sign_in_failures_digest_ix", "sign_in_failures", ["digest"])
    op.create_table(
        "tombstones",
        sa.Column("key_id", ID, autoincrement=False, nullable=False),
        sa.Column("owner", sa.Text(), nullable=False),
        sa.Column("owner_id", ID, nullable=False),
        sa.Column("successor_key_id", ID, nullable=True),
        sa.Column("successor", sa.LargeBinary(), nullable=True),
        sa.Column("destruction", sa.Integer(), nullable=True),
        sa.PrimaryKeyConstraint("key_id", name="tombstones_pk"),
    )
    op.create_index("tombstones_destruction_ix", "tombstones", ["destruction"])
    op.create_index("tombstones_owner_id_ix", "tombstones", ["owner_id"])
    op.create_table(
        "absent_files",
        sa.Column("id", ID, autoincrement=False, nullable=False),
        sa.Column("record_id", ID, nullable=False),
        sa.Column("key_id", ID, nullable=False),
        sa.ForeignKeyConstraint(["record_id"], ["items.id"], name="absent_files_record_id_fk"),
        sa.PrimaryKeyConstraint("id", name="absent_files_pk"),
    )
    op.create_index("absent_files_record_id_ix", "absent_files", ["record_id"])
    op.create_table(
        "account_roles",
        sa.Column("account_id", ID, nullable=False),
        sa.Column("role_id", ID, nullable=False),
        sa.Column("position", sa.Integer(), nullable=False),
        sa.ForeignKeyConstraint(
            ["account_id"], ["accounts.id"], name="account_roles_account_id_fk"
        ),
        sa.ForeignKeyConstraint(["role_id"], ["roles.id"], name="account_roles_role_id_fk"),
        sa.PrimaryKeyConstraint("account_id", "role_id", name="account_roles_pk"),
    )
    op.create_table(
        "account_rules",
        sa.Column("account_id", ID, nullable=False),
        sa.Column("permission", sa.Text(), nullable=False),
        sa.Column("allows", sa.Boolean(), nullable=False),
        sa.ForeignKeyConstraint(
            ["account_id"], ["accounts.id"], name="account_rules_account_id_fk"
        ),
        sa.ForeignKeyConstraint(
            ["permission"], ["permissions.name"], name="account_rules_permission_fk"
        ),
        sa.PrimaryKeyConstraint("account_id", "permission", name="account_rules_pk"),
    )
    op.create_table(
        "api_tokens",
        sa.Column("id", ID, autoincrement=False, nullable=False),
        sa.Column("digest", sa.LargeBinary(), nullable=False),
        sa.Column("account_id", ID, nullable=False),
        sa.Column("scope", sa.Text(), nullable=False),
        sa.Column("created_at", sa.BigInteger(), nullable=False),
        sa.Column("expires_at", sa.BigInteger(), nullable=False),
        sa.Column("used_at", sa.BigInteger(), nullable=True),
        sa.Column("sealed", sa.LargeBinary(), nullable=False),
        sa.ForeignKeyConstraint(["account_id"], ["accounts.id"], name="api_tokens_account_id_fk"),
        sa.PrimaryKeyConstraint("id", name="api_tokens_pk"),
        sa.UniqueConstraint("digest", name="api_tokens_digest_uq"),
    )
    op.create_index("api_tokens_account_id_ix", "api_tokens", ["account_id"])
    op.create_table(
        "appraisals",
        sa.Column("item_id", ID, autoincrement=False, nullable=False),
        sa.Column("precedence", sa.Text(), nullable=False),
        sa.Column("event_on", sa.Date(), nullable=True),
        sa.Column("keep_until", sa.Date(), nullable=True),
        sa.Column("main_id", ID, nullable=True),
        sa.Column("vital", sa.Boolean(), nullable=False),
        sa.Column("nominated_at", sa.BigInteger(), nullable=True),
        sa.Column("nominated_by", ID, nullable=True),
        sa.Column("sealed", sa.LargeBinary(), nullable=True),
        sa.ForeignKeyConstraint(["item_id"], ["items.id"], name="appraisals_item_id_fk"),
        sa.PrimaryKeyConstraint("item_id", name="appraisals_pk"),
    )
    op.create_index("appraisals_main_id_ix", "appraisals", ["main_id"])
    op.create_index("appraisals_nominated_at_ix", "appraisals", ["nominated_at"])
    op.create_table(
        "content_gates",
        sa.Column("record_id", ID, nullable=False),
        sa.Column("plugin", sa.Text(), nullable=False),
        sa.Column("path", sa.Text(), nullable=False),
        sa.ForeignKeyConstraint(["record_id"], ["items.id"], name="content_gates_record_id_fk"),
        sa.PrimaryKeyConstraint("record_id", "plugin", name="content_gates_pk"),
    )
    op.create_table(
        "content_passes",
        sa.Column("record_id", ID, nullable=False),
        sa.Column("plugin", sa.Text(), nullable=False),
        sa.Column("account_id", ID, nullable=False),
        sa.ForeignKeyConstraint(["record_id"], ["items.id"], name="content_passes_record_id_fk"),
        sa.PrimaryKeyConstraint("record_id", "plugin", "account_id", name="content_passes_pk"),
    )
    op.create_table(
        "due_dates",
        sa.Column("item_id", ID, autoincrement=False, nullable=False),
        sa.Column("outlook", sa.Text(), nullable=False),
        sa.Column("rule_id", ID, nullable=True),
        sa.Column("due_on", sa.Date(), nullable=True),
        sa.Column("transfer_on", sa.Date(), nullable=True),
        sa.ForeignKeyConstraint(["item_id"], ["items.id"], name="due_dates_item_id_fk"),
        sa.PrimaryKeyConstraint("item_id", name="due_dates_pk"),
    )
    op.create_index("due_dates_due_on_ix", "due_dates", ["due_on"])
    op.create_index("due_dates_rule_id_ix", "due_dates", ["rule_id"])
    op.create_index("due_dates_transfer_on_ix", "due_dates", ["transfer_on"])
    op.create_table(
        "exported",
        sa.Column("export_id", ID, nullable=False),
        sa.Column("item_id", ID, nullable=False),
        sa.ForeignKeyConstraint(["export_id"], ["exports.id"], name="exported_export_id_fk"),
        sa.PrimaryKeyConstraint("export_id", "item_id", name="exported_pk"),
    )
    op.create_index("exported_item_id_ix", "exported", ["item_id"])
    op.create_table(
        "files",
        sa.Column("id", ID, autoincrement=False, nullable=False),
        sa.Column("record_id", ID, nullable=False),
        sa.Column("size", sa.BigInteger(), nullable=False),
        sa.Column("media_type", sa.Text(), nullable=False),
        sa.Column("condition", sa.Text(), nullable=False),
        sa.Column("pages", sa.Integer(), nullable=False),
        sa.Column("key_id", ID, nullable=False),
        sa.Column("sealed", sa.LargeBinary(), nullable=False),
        sa.ForeignKeyConstraint(["record_id"], ["items.id"], name="files_record_id_fk"),
        sa.PrimaryKeyConstraint("id", name="files_pk"),
    )
    op.create_index("files_record_id_ix", "files", ["record_id"])
    op.create_table(
        "grants",
        sa.Column("item_id", ID, nullable=False),
        sa.Column("account_id", ID, nullable=False),
        sa.Column("level", sa.SmallInteger(), nullable=False),
        sa.Column("allows", sa.Boolean(), nullable=False),
        sa.ForeignKeyConstraint(["account_id"], ["accounts.id"], name="grants_account_id_fk"),
        sa.ForeignKeyConstraint(["item_id"], ["items.id"], name="grants_item_id_fk"),
        sa.PrimaryKeyConstraint("item_id", "account_id", "level", name="grants_pk"),
    )
    op.create_index("grants_account_id_ix", "grants", ["account_id"])
    op.create_table(
        "held_items",
        sa.Column("item_id", ID, autoincrement=False, nullable=False),
        sa.Column("hold_id", ID, nullable=False),
        sa.ForeignKeyConstraint(["hold_id"], ["holds.id"], name="held_items_hold_id_fk"),
        sa.ForeignKeyConstraint(["item_id"], ["items.id"], name="held_items_item_id_fk"),
        sa.PrimaryKeyConstraint("item_id", "hold_id", name="held_items_pk"),
    )
    op.create_index("held_items_hold_id_ix", "held_items", ["hold_id"])
    op.create_table(
        "links",
        sa.Column("source_id", ID, nullable=False),
        sa.Column("target_id", ID, nullable=False),
        sa.Column("kind", sa.Text(), nullable=False),
        sa.ForeignKeyConstraint(["source_id"], ["items.id"], name="links_source_id_fk"),
        sa.ForeignKeyConstraint(["target_id"], ["items.id"], name="links_target_id_fk"),
        sa.PrimaryKeyConstraint("source_id", "target_id", "kind", name="links_pk"),
    )
    op.create_index("links_kind_ix", "links", ["kind"])
    op.create_index("links_target_id_ix", "links", ["target_id"])
    op.create_table(
        "memberships",
        sa.Column("user_id", ID, nullable=False),
        sa.Column("group_id", ID, nullable=False),
        sa.ForeignKeyConstraint(["group_id"], ["accounts.id"], name="memberships_group_id_fk"),
        sa.ForeignKeyConstraint(["user_id"], ["accounts.id"], name="memberships_user_id_fk"),
        sa.PrimaryKeyConstraint("user_id", "group_id", name="memberships_pk"),
    )
    op.create_index("memberships_group_id_ix", "memberships", ["group_id"])
    op.create_table(
        "permission_grants",
        sa.Column("item_id", ID, nullable=False),
        sa.Column("permission", sa.Text(), nullable=False),
        sa.Column("level", sa.SmallInteger(), nullable=False),
        sa.ForeignKeyConstraint(["item_id"], ["items.id"], name="permission_grants_item_id_fk"),
        sa.PrimaryKeyConstraint("item_id", "permission", name="permission_grants_pk"),
    )
    op.create_table(
        "retention_assignments",
        sa.Column("item_id", ID, autoincrement=False, nullable=False),
        sa.Column("rule_id", ID, nullable=False),
        sa.ForeignKeyConstraint(["item_id"], ["items.id"], name="retention_assignments_item_id_fk"),
        sa.PrimaryKeyConstraint("item_id", "rule_id", name="retention_assignments_pk"),
    )
    op.create_index("retention_assignments_rule_id_ix", "retention_assignments", ["rule_id"])
    op.create_table(
        "role_rules",
        sa.Column("role_id", ID, nullable=False),
        sa.Column("permission", sa.Text(), nullable=False),
        sa.Column("allows", sa.Boolean(), nullable=False),
        sa.ForeignKeyConstraint(
            ["permission"], ["permissions.name"], name="role_rules_permission_fk"
        ),
        sa.ForeignKeyConstraint(["role_id"], ["roles.id"], name="role_rules_role_id_fk"),
        sa.PrimaryKeyConstraint("role_id", "permission", name="role_rules_pk"),
    )
    op.create_table(
        "sign_ins",
        sa.Column("digest", sa.LargeBinary(), nullable=False),
        sa.Column("account_id", ID, nullable=False),
        sa.Column("started_at", sa.BigInteger(), nullable=False),
        sa.Column("seen_at", sa.BigInteger(), nullable=False),
        sa.Column("sealed", sa.LargeBinary(), nullable=False),
        sa.ForeignKeyConstraint(["account_id"], ["accounts.id"], name="sign_ins_account_id_fk"),
        sa.PrimaryKeyConstraint("digest", name="sign_ins_pk"),
    )
    op.create_index("sign_ins_account_id_ix", "sign_ins", ["account_id"])
    op.create_table(
        "versions",
        sa.Column("record_id", ID, nullable=False),
        sa.Column("number", sa.Integer(), nullable=False),
        sa.Column("final", sa.Boolean(), nullable=False),
        sa.Column("note", sa.LargeBinary(), nullable=True),
        sa.Column("created_at", sa.BigInteger(), nullable=False),
        sa.Column("created_by", ID, nullable=False),
        sa.ForeignKeyConstraint(["record_id"], ["items.id"], name="versions_record_id_fk"),
        sa.PrimaryKeyConstraint("record_id", "number", name="versions_pk"),
    )
    op.create_table(
        "components",
        sa.Column("record_id", ID, nullable=False),
        sa.Column("version", sa.Integer(), nullable=False),
        sa.Column("position", sa.Integer(), nullable=False),
        sa.Column("file_id", ID, nullable=False),
        sa.ForeignKeyConstraint(["file_id"], ["files.id"], name="components_file_id_fk"),
        sa.ForeignKeyConstraint(
            ["record_id", "version"],
            ["versions.record_id", "versions.number"],
            name="components_record_id_fk",
        ),
        sa.PrimaryKeyConstraint("record_id", "version", "position", name="components_pk"),
    )
    op.create_index("components_file_id_ix", "components", ["file_id"])
