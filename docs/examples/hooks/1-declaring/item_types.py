from muniment.sdk import N_, hookimpl
from muniment.sdk.access import Right, require_permission
from muniment.sdk.records import (
    Details,
    Family,
    Field,
    FieldKind,
    ItemType,
    NewRecord,
    Place,
    Staging,
    capture,
    checked_fields,
    file_own,
    own_type,
    standing_dossier,
)
from muniment.sdk.storage import changing

from invoices.permissions import BOOK, SEE

INVOICE = ItemType(
    name=N_("Invoice"),
    plugin="invoices",
    formats=(Family.PDF,),
    fields=(
        Field(key="supplier", label=N_("Supplier"), required=True),
        Field(key="due", label=N_("Due on"), kind=FieldKind.DATE, required=True),
    ),
)
INVOICES = Place("invoices", "Invoices", rights={SEE: Right.READ})


@hookimpl
def item_types():
    return [INVOICE]


def book(actor, typed, uploads=()):
    """The service that pages, routes and commands call."""
    require_permission(actor, BOOK)
    with Staging(actor) as staging:
        # Receive the files before the transaction, so that nobody waits for a slow sender.
        files = [staging.add(upload.name, upload.chunks) for upload in uploads]
        with changing(actor) as work:
            values = checked_fields(work, INVOICE, typed)
            dossier = standing_dossier(work, INVOICES)
            return file_own(work, dossier, INVOICE, values, values["supplier"], files=files)


def book_in(actor, dossier_id, typed, uploads=()):
    """The same in an ordinary dossier. `capture` also asks for the user's own rights there."""
    require_permission(actor, BOOK)
    with Staging(actor) as staging:
        files = [staging.add(upload.name, upload.chunks) for upload in uploads]
        with changing(actor) as work:
            values = checked_fields(work, INVOICE, typed)  # It names problems by your own keys.
            details = Details(values["supplier"], type_id=own_type(work, INVOICE).id, fields=values)
            return capture(actor, dossier_id, [NewRecord(files, details)])[0]
