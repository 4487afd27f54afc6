from msgspec import Struct
from muniment.sdk import format_id, hookimpl, parse_id
from muniment.sdk.api import Body, Caller, JSONBody, PathId, endpoint
from muniment.sdk.records import get_own

from invoices.item_types import INVOICE, book
from invoices.permissions import BOOK, SEE


class NewInvoice(Body):
    supplier: str
    due: str


class InvoiceView(Struct):
    id: str
    reference: str
    supplier: str


def view_of(invoice):
    return InvoiceView(format_id(invoice.id), invoice.label, invoice.fields["supplier"])


@endpoint("POST", "/invoices", BOOK, status=201)
def add_invoice(call: Caller, data: JSONBody[NewInvoice]) -> InvoiceView:
    """Book an invoice."""
    return view_of(book(call.actor, data.given()))


@endpoint("POST", "/invoices/with-file", BOOK, status=201, form=NewInvoice)
def upload_invoice(call: Caller) -> InvoiceView:
    """Book an invoice with its PDF. Send the fields before the file."""
    form = call.form()
    return view_of(book(call.actor, form.values(NewInvoice).given(), form.files()))


@endpoint("GET", "/invoices/{invoice_id}", SEE)
def read_invoice(call: Caller, invoice_id: PathId) -> InvoiceView:
    """Read an invoice."""
    return view_of(get_own(call.actor, parse_id(invoice_id), INVOICE))


@hookimpl
def api_routes():
    return [add_invoice, upload_invoice, read_invoice]
