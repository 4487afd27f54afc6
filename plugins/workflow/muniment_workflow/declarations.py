"""The plugin's permissions and audit actions."""

from muniment.sdk import N_
from muniment.sdk.access import (
    AUDITOR,
    CONTRIBUTOR,
    PRIVACY_OFFICER,
    READER,
    RECORDS_MANAGER,
    Permission,
)
from muniment.sdk.audit import Action, Effect

_WRITERS = (CONTRIBUTOR, RECORDS_MANAGER)

WORK = Permission("workflow.work", N_("Do tasks"), (READER, *_WRITERS, PRIVACY_OFFICER))
START = Permission("workflow.start", N_("Start workflows"), _WRITERS)
RUN_MACROS = Permission("workflow.run_macros", N_("Run macros"), _WRITERS)
ASSIGN = Permission(
    "workflow.assign", N_("Reassign and stop other people's tasks"), (RECORDS_MANAGER,)
)
DEFINE = Permission("workflow.define", N_("Define workflows and macros"), (RECORDS_MANAGER,))
REPORT = Permission("workflow.report", N_("See workflow reports"), (RECORDS_MANAGER, AUDITOR))

FLOW_CHANGED = Action("workflow.changed", N_("Workflow changed"))
FLOW_PUBLISHED = Action("workflow.published", N_("Workflow published"))
MACRO_CHANGED = Action("workflow.macro_changed", N_("Macro changed"))
MACRO_RUN = Action("workflow.macro_run", N_("Macro run"))
STARTED = Action("workflow.started", N_("Workflow started"))
ASSIGNED = Action("workflow.assigned", N_("Task assigned"))
COMPLETED = Action("workflow.completed", N_("Task completed"))
PAUSED = Action("workflow.paused", N_("Workflow paused"))
RESUMED = Action("workflow.resumed", N_("Workflow resumed"))
ESCALATED = Action("workflow.escalated", N_("Task overdue"))
ENDED = Action("workflow.ended", N_("Workflow ended"))
TOLD = Action("workflow.told", N_("Colleague told"))
REPORTED = Action("workflow.reported", N_("Workflow report made"), Effect.NONE)

PERMISSIONS = [WORK, START, RUN_MACROS, ASSIGN, DEFINE, REPORT]
ACTIONS = [
    *(FLOW_CHANGED, FLOW_PUBLISHED, MACRO_CHANGED, MACRO_RUN, STARTED, ASSIGNED, COMPLETED),
    *(PAUSED, RESUMED, ESCALATED, ENDED, TOLD, REPORTED),
]
