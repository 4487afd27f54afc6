from muniment.sdk import format_id, hookimpl
from muniment.sdk.records import LinkKind, Redactor, related_to


def page_for(actor, record):
    return f"/invoices/{format_id(record.id)}/extract"


def extracts_of(actor, record):
    links = related_to(actor, record)
    return [link.item for link in links if link.kind is LinkKind.EXTRACT and link.outgoing]


@hookimpl
def redactors():
    return [Redactor(page_for, extracts_of)]
