"""Papers that go with an export: the description form, and the declaration of export."""

from collections.abc import Sequence
from datetime import datetime

from muniment.sdk import N_, Message
from muniment.sdk.access import Actor, require_permission
from muniment.sdk.records import KINDS, Item, Kind, files_of, get_items
from muniment.sdk.reports import (
    Block,
    Cell,
    ColumnKind,
    Document,
    Facts,
    Format,
    Heading,
    Note,
    ReportFile,
    Wording,
    make_pdf,
    shown,
    table_file,
)
from muniment.sdk.retention import standing_of_each
from muniment.sdk.storage import reading
from muniment_archive.declarations import DESCRIBED, EXPORT
from muniment_archive.export.package import Tally
from muniment_archive.export.selection import select
from muniment_archive.settings import get_settings

_COLUMNS = (
    (N_("Reference"), ColumnKind.CODE),
    (N_("Kind"), ColumnKind.TEXT),
    (N_("Title"), ColumnKind.TEXT),
    (N_("Class"), ColumnKind.TEXT),
    (N_("Created"), ColumnKind.DATE),
    (N_("Closed"), ColumnKind.DATE),
    (N_("Rule"), ColumnKind.CODE),
    (N_("Files"), ColumnKind.NUMBER),
    (N_("Location"), ColumnKind.TEXT),
)


def description_form(
    actor: Actor, named: Sequence[Item], about: Message | str, form: Format, language: str
) -> ReportFile:
    """Every class, dossier and record that a package of these would hold."""
    say = Wording(actor, language)
    with reading(actor) as work:
        require_permission(actor, EXPORT)
        items = [node.item for node in select(actor, named)]
        if not form.holds(len(items), len(_COLUMNS)):
            raise form.too_large()
        files = files_of(actor, (item.id for item in items))
        classes = get_items(actor, (item.class_id or 0 for item in items))
        rows = [
            [
                (item := standing.item).label,
                say.term(KINDS[item.kind]),
                say.title(item),
                getattr(classes.get(item.class_id or 0), "code", ""),
                item.opened_on,
                item.closed_on,
                standing.rule.path if standing.rule else "",
                len(files[item.id]) if item.kind is Kind.RECORD else None,
                item.location,
            ]
            for standing in standing_of_each(work, items)
        ]
        for item in named:
            work.audit(DESCRIBED, item)
    facts = [
        (say.term(N_("Organisation")), get_settings(actor).organisation_name or "-"),
        (say.term(N_("Contents")), say(about)),
    ]
    columns = [say.column(label, label, kind) for label, kind in _COLUMNS]
    return table_file(actor, say, say.term(N_("Description form")), facts, columns, rows, form)


def export_declaration(
    actor: Actor, package: str, about: str, form: str, made: datetime, tally: Tally, language: str
) -> bytes:
    say = Wording(actor, language)
    title, organisation = (
        say.term(N_("Declaration of export")),
        get_settings(actor).organisation_name,
    )
    facts: dict[str, Cell] = {
        N_("Organisation"): organisation or "-",
        N_("Package"): package,
        N_("Contents"): about,
        N_("Format"): form,
        N_("By"): actor.name,
        N_("When"): made,
        N_("Dossiers"): tally.dossiers,
        N_("Records"): tally.records,
        N_("Files"): tally.files,
        N_("Bytes"): tally.size,
    }
    pairs = [(say.term(label), shown(value, language)) for label, value in facts.items()]
    text = Message("A copy was exported in the package named here. The originals were not changed.")
    blocks: list[Block] = [Heading(title), Note(say(text)), Facts(pairs)]
    return make_pdf(actor.installation.workers, Document(title, language, blocks))
