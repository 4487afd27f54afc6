"""Making PDF/A-2b of a document, in a worker process."""

from muniment.base.errors import Conflict
from muniment.formats.pdf_document import Document
from muniment.formats.pdf_typesetting import typeset
from muniment.formats.workers import WorkerFailed, Workers

SECONDS = 300


def too_heavy() -> Conflict:
    return Conflict("This is too much for one PDF. Choose less, or another format.")


def make_pdf(workers: Workers, document: Document) -> bytes:
    """Typeset a document as PDF/A-2b, in a worker process."""
    try:
        return workers.run(typeset, document, returns=bytes, seconds=SECONDS)
    except WorkerFailed as failure:
        raise too_heavy() from failure
