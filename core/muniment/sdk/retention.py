"""Due dates, holds, and the one way to destroy."""

from muniment.operations.complete_destructions import complete_destructions
from muniment.plugins.system_classes import keep_permanently, system_rule
from muniment.reports.declaration import declaration_pdf
from muniment.retention.appraisal import (
    Appraisal,
    appraisal_of,
    appraise,
    nominate,
    withdraw_nomination,
)
from muniment.retention.destruction.checks import Obstacle, Plan, plan_destruction
from muniment.retention.destruction.destroy import Blocked, anonymise, destroy
from muniment.retention.destruction.grounds import (
    Decided,
    Ground,
    Order,
    StubSettings,
    get_stub_settings,
)
from muniment.retention.destruction.receipts import Receipt, Step, get_receipt, receipt_of
from muniment.retention.destruction.relatives import Relative
from muniment.retention.destruction.safeguards import (
    Letterhead,
    get_letterhead,
    needs_second_person,
    save_letterhead,
)
from muniment.retention.due_dates import Outlook, Term
from muniment.retention.holds import (
    Hold,
    block_destruction,
    holds_reaching,
    place_hold,
    release_hold,
    unblock_destruction,
)
from muniment.retention.overview import (
    Selection,
    Standing,
    View,
    count_due,
    list_due,
    standing_of,
    standing_of_each,
)
from muniment.retention.periods import period_words
from muniment.retention.retention_lists import list_retention_lists, list_rules
from muniment.retention.rule_choice import choose_rule, offered_rules
from muniment.retention.rules import Decision, ListedRule, RetentionList, Rule, Trigger
from muniment.storage.tables.retention import Precedence

__all__ = [
    "Appraisal",
    "Blocked",
    "Decided",
    "Decision",
    "Ground",
    "Hold",
    "Letterhead",
    "ListedRule",
    "Obstacle",
    "Order",
    "Outlook",
    "Plan",
    "Precedence",
    "Receipt",
    "Relative",
    "RetentionList",
    "Rule",
    "Selection",
    "Standing",
    "Step",
    "StubSettings",
    "Term",
    "Trigger",
    "View",
    "anonymise",
    "appraisal_of",
    "appraise",
    "block_destruction",
    "choose_rule",
    "complete_destructions",
    "count_due",
    "declaration_pdf",
    "destroy",
    "get_letterhead",
    "get_receipt",
    "get_stub_settings",
    "holds_reaching",
    "keep_permanently",
    "list_due",
    "list_retention_lists",
    "list_rules",
    "needs_second_person",
    "nominate",
    "offered_rules",
    "period_words",
    "place_hold",
    "plan_destruction",
    "receipt_of",
    "release_hold",
    "save_letterhead",
    "standing_of",
    "standing_of_each",
    "system_rule",
    "unblock_destruction",
    "withdraw_nomination",
]
