from muniment.sdk import N_, hookimpl
from muniment.sdk.audit import Action

# Log it with `work.audit(PAID, invoice, new={"amount": "12.50"})`, inside `changing`.
PAID = Action("invoices.paid", N_("Invoice paid"))


@hookimpl
def audit_actions():
    return [PAID]
