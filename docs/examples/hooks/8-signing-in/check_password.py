import hmac
import os

from muniment.sdk import hookimpl
from muniment.sdk.access import READER
from muniment.sdk.signing_in import OutsideUser


@hookimpl
def check_password(name, password):
    """A real one asks a directory."""
    expected = os.environ.get("ACCOUNTANT_PASSWORD", "")
    if name == "accountant" and hmac.compare_digest(password.encode(), expected.encode()):
        return [OutsideUser("invoices.firm", id="1", name=name, roles=[READER])]
    return []
