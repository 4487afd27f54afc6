"""The plugin's permissions and audit actions."""

from muniment.sdk import N_
from muniment.sdk.access import ADMINISTRATOR, RECORDS_MANAGER, Permission
from muniment.sdk.audit import Action

NAME = "intake"

SORT = Permission("intake.sort", N_("See and file what is in the inbox"), (RECORDS_MANAGER,))
SET_RULES = Permission("intake.set_rules", N_("Set intake rules"), (RECORDS_MANAGER,))
IMPORT = Permission("intake.import", N_("Import in bulk"), (RECORDS_MANAGER,))
MANAGE_SOURCES = Permission(
    "intake.manage_sources",
    N_("Manage mailboxes and watched folders"),
    (ADMINISTRATOR,),
    administrative=True,
)

SOURCE_CHANGED = Action("intake.source_changed", N_("Source of documents changed"), security=True)
RULE_CHANGED = Action("intake.rule_changed", N_("Intake rule changed"))
MAPPING_SAVED = Action("intake.mapping_saved", N_("Column mapping saved"))
ARRIVED = Action("intake.arrived", N_("Arrived"))
IMPORTED = Action("intake.imported", N_("Imported in bulk"))

PERMISSIONS = [SORT, SET_RULES, IMPORT, MANAGE_SOURCES]
ACTIONS = [SOURCE_CHANGED, RULE_CHANGED, MAPPING_SAVED, ARRIVED, IMPORTED]
