"""Due dates, holds, and the one way to destroy."""

from muniment.retention.appraisal import Appraisal, appraisal_of, appraise, nominate
from muniment.retention.checks import Obstacle, Plan, plan_destruction
from muniment.retention.destruction import Blocked, anonymise, destroy
from muniment.retention.grounds import Ground, Order
from muniment.retention.holds import block_destruction, place_hold, unblock_destruction
from muniment.retention.overview import Selection, Standing, View, list_due, standing_of
from muniment.retention.receipts import Receipt, get_receipt
from muniment.retention.terms import Outlook, Term

__all__ = [
    "Appraisal",
    "Blocked",
    "Ground",
    "Obstacle",
    "Order",
    "Outlook",
    "Plan",
    "Receipt",
    "Selection",
    "Standing",
    "Term",
    "View",
    "anonymise",
    "appraisal_of",
    "appraise",
    "block_destruction",
    "destroy",
    "get_receipt",
    "list_due",
    "nominate",
    "place_hold",
    "plan_destruction",
    "standing_of",
    "unblock_destruction",
]
