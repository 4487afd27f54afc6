"""Schemes as files: importing one, publishing one, and applying a published one."""

from muniment.base.ids import format_id, parse_id
from muniment.base.messages import Message
from muniment.classification import publication, schemes
from muniment.classification.scheme_file import SchemeFile, read_scheme_file
from muniment.formats.spreadsheets import write_xlsx
from muniment.kernel.import_uploads import hold
from muniment.kernel.permissions import MANAGE_RETENTION, MANAGE_SCHEMES, READ_RECORDS
from muniment.kernel.rights import Right
from muniment.kernel.unit_of_work import changing, rehearsing
from muniment.plugins.system_classes import SYSTEM_SCHEME
from muniment.records.items.lookup import get_item
from muniment.reports.report_files import Format
from muniment.retention import file_plan
from muniment.retention.retention_lists import list_named, list_retention_lists
from muniment.retention.rules import RetentionList
from muniment.storage.tables.items import Kind
from muniment.web.framework.declarations import FORM, page
from muniment.web.framework.import_preview import previewed_file
from muniment.web.framework.replies import Reply
from muniment.web.framework.visit import Visit
from muniment.web.pages.item_parts.item_layout import render_item

_ROWS_SHOWN = 200


def _rule_lists(visit: Visit) -> list[RetentionList]:
    found = list_retention_lists(visit.actor) if visit.may(MANAGE_RETENTION) else []
    return [one for one in found if one.code != SYSTEM_SCHEME]


def _posted_sheet(visit: Visit) -> tuple[bytes, SchemeFile, RetentionList | None]:
    """The form proposes a list, so a sheet without the column is no mistake."""
    data, form = previewed_file(visit), visit.form
    sheet = read_scheme_file(data, encoding=form["encoding"] or None)
    has_rules = form["retention"] and sheet.rule_cells
    return data, sheet, list_named(visit.actor, form["retention"]) if has_rules else None


@page("/schemes/import", MANAGE_SCHEMES, FORM, takes_files=True)
def import_scheme(visit: Visit) -> Reply:
    actor, form = visit.actor, visit.form
    if visit.posted:
        with visit.attempt():
            data, parsed, rule_list = _posted_sheet(visit)
            if form["held"]:
                made = file_plan.import_plan(actor, form["code"], form["title"], parsed, rule_list)
                notice = Message("Classes imported: %(count)s.", count=len(parsed.classes))
                return visit.redirect(made.scheme.url, notice)
            schemes.check_new_scheme(actor, form["code"], form["title"])
            rules, skipped = file_plan.rules_in_sheet(actor, parsed, rule_list)
            levels: dict[str | None, int] = {}
            for row in parsed.classes:
                levels[row.code] = levels.get(row.parent, 0) + 1
            return visit.render(
                "classification/import_preview.html",
                held=format_id(hold(actor, data)),
                parsed=parsed,
                warnings=[*parsed.warnings, *skipped],
                rules=rules,
                rows=parsed.classes[:_ROWS_SHOWN],
                levels=max(levels.values()),
            )
    return visit.render("classification/import.html", rule_lists=_rule_lists(visit))


@page("/schemes/{scheme_id}/update", MANAGE_SCHEMES, FORM, takes_files=True)
def update_scheme(visit: Visit, scheme_id: int) -> Reply:
    actor = visit.actor
    item = get_item(actor, scheme_id, Kind.SCHEME, right=Right.MANAGE)
    if visit.posted:
        with visit.attempt():
            data, parsed, rule_list = _posted_sheet(visit)
            if visit.form["held"]:
                done = file_plan.update_plan(actor, scheme_id, parsed, rule_list)
                notice = Message("The scheme has been changed.")
                return visit.redirect(item.url, notice, [done.nearer, *done.warnings])
            with rehearsing(actor):
                change = file_plan.update_plan(actor, scheme_id, parsed, rule_list)
            held = format_id(hold(actor, data))
            return render_item(
                visit, "classification/update_preview.html", item, held=held, change=change
            )
    return render_item(visit, "classification/update.html", item, rule_lists=_rule_lists(visit))


@page("/schemes/{scheme_id}/sheet", READ_RECORDS)
def export_scheme(visit: Visit, scheme_id: int) -> Reply:
    item = get_item(visit.actor, scheme_id, Kind.SCHEME)
    rows = file_plan.plan_rows(visit.actor, scheme_id)
    content = write_xlsx(file_plan.SHEET_HEADINGS, rows, title=item.label)
    return Reply.attachment(f"{item.label}.xlsx", content, Format.XLSX.media_type)


@page("/schemes/{scheme_id}/publish", MANAGE_SCHEMES, FORM)
def publish(visit: Visit, scheme_id: int) -> Reply:
    item = get_item(visit.actor, scheme_id, Kind.SCHEME, right=Right.MANAGE)
    if visit.posted:
        with visit.attempt():
            item, content = file_plan.publish_plan(visit.actor, scheme_id)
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
                with changing(visit.actor):
                    done = publication.apply_publication(
                        visit.actor, file, code=form["code"], assignments=assignments
                    )
                    file_plan.apply_published_rules(visit.actor, done.scheme, file)
                return visit.redirect(done.scheme.url, Message("The scheme has been changed."))
            with rehearsing(visit.actor):
                update = publication.apply_publication(visit.actor, file, code=form["code"])
                change = file_plan.apply_published_rules(visit.actor, update.scheme, file)
            held_id = format_id(hold(visit.actor, data))
            return visit.render(
                "classification/apply_preview.html",
                held=held_id,
                file=file,
                update=update,
                change=change,
            )
    return visit.render("classification/apply.html")


PAGES = [import_scheme, update_scheme, export_scheme, publish, apply]
