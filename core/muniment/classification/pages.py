"""The pages of schemes and classes."""

from muniment.access.permissions import MANAGE_SCHEMES, READ_RECORDS
from muniment.classification import service
from muniment.classification.scheme_file import read_scheme_file
from muniment.errors import Invalid
from muniment.messages import N_, Message
from muniment.records.frame import render_item
from muniment.records.listing import list_contents, shared_directly
from muniment.records.models import Kind
from muniment.records.pages import chosen_state
from muniment.records.service import get_item
from muniment.services.spreadsheets import MAX_FILE_BYTES
from muniment.web.replies import Reply
from muniment.web.routing import FORM, MenuEntry, page
from muniment.web.visit import Visit


@page("/schemes", READ_RECORDS)
def schemes(visit: Visit) -> Reply:
    return visit.render(
        "classification/schemes.html",
        schemes=service.list_schemes(visit.actor),
        shared=shared_directly(visit.actor, visit.window()),
        may_import=visit.may(MANAGE_SCHEMES),
    )


@page("/schemes/import", MANAGE_SCHEMES, FORM, takes_files=True)
def import_scheme(visit: Visit) -> Reply:
    if visit.posted:
        with visit.attempt():
            if (file := next(visit.files(), None)) is None:
                raise Invalid("Choose a file.", field="file")
            parsed = read_scheme_file(file.read(MAX_FILE_BYTES))
            scheme = service.import_scheme(
                visit.actor, visit.form["code"], visit.form["title"], parsed.classes
            )
            notice = Message("Classes imported: %(count)s.", count=len(parsed.classes))
            return visit.redirect(scheme.url, notice)
    return visit.render("classification/import.html")


def _show(visit: Visit, item_id: int, kind: Kind) -> Reply:
    item = get_item(visit.actor, item_id, kind)
    part = max(1, visit.query.number("part", 1))
    branches, parts = service.outline(visit.actor, item, part)
    dossiers = list_contents(visit.actor, item, Kind.DOSSIER, visit.window(), chosen_state(visit))
    return render_item(
        visit,
        "classification/class.html",
        item,
        branches=branches,
        part=part,
        parts=parts,
        listing=dossiers,
    )


@page("/schemes/{scheme_id}", READ_RECORDS)
def scheme(visit: Visit, scheme_id: int) -> Reply:
    return _show(visit, scheme_id, Kind.SCHEME)


@page("/classes/{class_id}", READ_RECORDS)
def class_(visit: Visit, class_id: int) -> Reply:
    return _show(visit, class_id, Kind.CLASS)


MENU_ENTRY = MenuEntry(N_("Schemes"), schemes, "rectangle-group", position=20)
