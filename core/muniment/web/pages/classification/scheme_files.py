"""Schemes as files: importing one, publishing one, and applying a published one."""

from muniment.base.ids import format_id, parse_id
from muniment.base.messages import Message
from muniment.classification import publication, schemes
from muniment.classification.scheme_file import read_scheme_file
from muniment.kernel.import_uploads import hold
from muniment.kernel.permissions import MANAGE_SCHEMES
from muniment.kernel.rights import Right
from muniment.kernel.unit_of_work import rehearsing
from muniment.records.items.lookup import get_item
from muniment.storage.tables.items import Kind
from muniment.web.framework.declarations import FORM, page
from muniment.web.framework.import_preview import previewed_file
from muniment.web.framework.replies import Reply
from muniment.web.framework.visit import Visit
from muniment.web.pages.item_parts.item_layout import render_item

_ROWS_SHOWN = 200


@page("/schemes/import", MANAGE_SCHEMES, FORM, takes_files=True)
def import_scheme(visit: Visit) -> Reply:
    form = visit.form
    if visit.posted:
        with visit.attempt():
            parsed = read_scheme_file(
                data := previewed_file(visit), encoding=form["encoding"] or None
            )
            if form["held"]:
                made = schemes.import_scheme(
                    visit.actor, form["code"], form["title"], parsed.classes
                )
                notice = Message("Classes imported: %(count)s.", count=len(parsed.classes))
                return visit.redirect(made.url, notice)
            schemes.check_new_scheme(visit.actor, form["code"], form["title"])
            levels: dict[str | None, int] = {}
            for row in parsed.classes:
                levels[row.code] = levels.get(row.parent, 0) + 1
            return visit.render(
                "classification/import_preview.html",
                held=format_id(hold(visit.actor, data)),
                parsed=parsed,
                rows=parsed.classes[:_ROWS_SHOWN],
                levels=max(levels.values()),
            )
    return visit.render("classification/import.html")


@page("/schemes/{scheme_id}/publish", MANAGE_SCHEMES, FORM)
def publish(visit: Visit, scheme_id: int) -> Reply:
    item = get_item(visit.actor, scheme_id, Kind.SCHEME, right=Right.MANAGE)
    if visit.posted:
        with visit.attempt():
            item, content = publication.publish_scheme(visit.actor, scheme_id)
            name = f"{item.code}-{item.rules.edition if item.rules else 1}.json"
            return Reply.attachment(name, content, "application/json")
    return render_item(visit, "classification/publish.html", item)


@page("/schemes/apply", MANAGE_SCHEMES, FORM, takes_files=True)
def apply(visit: Visit) -> Reply:
    form = visit.form
    if visit.posted:
        with visit.attempt():
            file = publication.read_publication(data := previewed_file(visit))
            assignments = {
                parse_id(name.removeprefix("to.")): form[name]
                for name in form.values
                if name.startswith("to.")
            }
            if form["held"]:
                done = publication.apply_publication(
                    visit.actor, file, code=form["code"], assignments=assignments
                )
                return visit.redirect(done.scheme.url, Message("The scheme has been changed."))
            with rehearsing(visit.actor):
                update = publication.apply_publication(visit.actor, file, code=form["code"])
            held_id = format_id(hold(visit.actor, data))
            return visit.render(
                "classification/apply_preview.html", held=held_id, file=file, update=update
            )
    return visit.render("classification/apply.html")


PAGES = [import_scheme, publish, apply]
