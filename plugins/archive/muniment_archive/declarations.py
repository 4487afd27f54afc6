"""The plugin's permissions and audit actions."""

from muniment.sdk import N_
from muniment.sdk.access import (
    AUDITOR,
    DISPOSAL_APPROVER,
    DISPOSAL_REVIEWER,
    RECORDS_MANAGER,
    Permission,
)
from muniment.sdk.audit import Action, Disclosing, Effect

_MANAGERS = (RECORDS_MANAGER,)

FOLLOW = Permission(
    "archive.follow",
    N_("See disposal lists"),
    (RECORDS_MANAGER, AUDITOR, DISPOSAL_REVIEWER, DISPOSAL_APPROVER),
    only_reads=True,
)
PROPOSE = Permission("archive.propose", N_("Draw up disposal lists"), _MANAGERS, manages=True)
REVIEW = Permission(
    "archive.review", N_("Review disposal lists"), (*_MANAGERS, DISPOSAL_REVIEWER), manages=True
)
APPROVE = Permission(
    "archive.approve", N_("Approve disposal lists"), (*_MANAGERS, DISPOSAL_APPROVER), manages=True
)
CARRY_OUT = Permission(
    "archive.carry_out", N_("Confirm transfers and destroyed paper"), _MANAGERS, manages=True
)
EXPORT = Permission("archive.export", N_("Export archive packages"), _MANAGERS)
IMPORT = Permission("archive.import", N_("Check and import archive packages"), _MANAGERS)

LIST_MOVED = Action("archive.list_moved", N_("Disposal list handled"))
LISTED = Action("archive.listed", N_("Put on a disposal list"))
UNLISTED = Action("archive.unlisted", N_("Taken off a disposal list"))
DECIDED = Action("archive.decided", N_("Disposal decided"))
REMARKED = Action("archive.remarked", N_("Remark on a disposal list"))
SETTLED = Action("archive.settled", N_("Outcome of disposal"))
EXPORTED = Action(
    "archive.exported",
    N_("Exported in a package"),
    Effect.NONE,
    security=True,
    discloses=Disclosing.SUBJECT,
)
DOWNLOADED = Action("archive.downloaded", N_("Package downloaded"), Effect.NONE, security=True)
PAPER_CONFIRMED = Action(
    "archive.paper_confirmed", N_("Paper part confirmed for an export"), Effect.NONE, security=True
)
DESCRIBED = Action("archive.described", N_("Description form made"), Effect.NONE)
IMPORTED = Action("archive.imported", N_("Imported from a package"))

PERMISSIONS = [value for value in list(globals().values()) if isinstance(value, Permission)]
ACTIONS = [value for value in list(globals().values()) if isinstance(value, Action)]
