"""The hits as a file to print or to work on."""

from muniment.sdk import N_, Message
from muniment.sdk.access import Actor, require_proof
from muniment.sdk.records import KINDS, STATES, Window
from muniment.sdk.reports import ColumnKind, Format, ReportFile, Wording, table_file
from muniment.sdk.storage import reading
from muniment_search.declarations import EXPORTED
from muniment_search.service import Search, find


def export_hits(actor: Actor, wanted: Search, form: Format, language: str) -> ReportFile:
    say = Wording(actor, language)
    columns = [
        say.column("reference", N_("Reference"), ColumnKind.CODE),
        say.column("title", N_("Title")),
        say.column("kind", N_("Kind")),
        say.column("place", N_("Place in the scheme")),
        say.column("state", N_("State")),
        say.column("date", N_("Date"), ColumnKind.DATE),
        say.column("dated", N_("Document date"), ColumnKind.DATE),
        say.column("sender", N_("Sender")),
    ]
    with reading(actor) as work:
        total = find(actor, wanted, Window(size=1), facets=False, snippets=False).total
        if not form.holds(total, len(columns)):
            raise form.too_large()
        require_proof(actor)
        hits = find(actor, wanted, Window(size=max(1, total)), facets=False, snippets=False).rows
        work.audit(EXPORTED, new={"format": form.name}, shown=[hit.item.id for hit in hits])
    rows = [
        (
            hit.item.label,
            say.title(hit.item),
            say.term(KINDS[hit.item.kind]),
            " / ".join(map(say.name, hit.place)),
            say.term(STATES[hit.item.state]),
            hit.item.opened_on,
            hit.item.date,
            hit.item.sender,
        )
        for hit in hits
    ]
    facts = [(say(Message("Search")), text) for text in wanted.texts]
    return table_file(actor, say, say(Message("Search results")), facts, columns, rows, form)
