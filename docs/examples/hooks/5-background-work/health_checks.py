from muniment.sdk import hookimpl
from muniment.sdk.health import Check, Verdict
from muniment.sdk.settings import read_settings

from invoices.settings import Settings


@hookimpl
def health_checks(actor):
    if read_settings(actor, Settings).accountant:
        return [Check("invoices", Verdict.OK, "The accountant is known.")]
    mend = "Run `muniment plugins settings invoices accountant=ADDRESS`."
    return [Check("invoices", Verdict.WARNING, "No accountant is set.", mend)]
