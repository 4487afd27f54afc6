from muniment.sdk import N_, hookimpl
from muniment.sdk.signing_in import SignInWay


@hookimpl
def sign_in_ways():
    # The page at this path checks who it is, and then answers with `sign_in_as`.
    return [SignInWay("invoices.firm", N_("The accountant's firm"), "/invoices/sign-in")]
