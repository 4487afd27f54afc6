from dataclasses import dataclass, replace

from muniment.sdk import Message, hookimpl
from muniment.sdk.storage import Definition, changing, load_settings, store_definition


@dataclass(frozen=True, kw_only=True)
class PaymentRun(Definition):
    KIND = "invoices.run"

    approved: bool = False


@hookimpl
def after_take_over(actor):
    with changing(actor) as work:
        run = load_settings(work, PaymentRun)
        if not run.approved:
            return []
        store_definition(work, replace(run, approved=False))
    return [Message("The payment run must be approved again.")]
