import json

from muniment.sdk import hookimpl
from muniment.sdk.records import content_of, view_file
from muniment.sdk.storage import reading
from muniment.sdk.web import FilePanel


def invoice_lines(visit, file):
    if not file.name.endswith(".invoice") or file.size > 100_000:
        return ""
    view_file(visit.actor, file.id)
    with reading(visit.actor) as work:
        invoice = json.loads(b"".join(content_of(work, file)))
    return visit.fragment("invoices/file_panels.html", lines=invoice["lines"])


@hookimpl
def file_panels():
    return [FilePanel(invoice_lines)]
