"""The pages for packages and settings, and where all the plugin's pages are offered."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from io import BufferedReader

from muniment.sdk import N_, Invalid, Message, format_id
from muniment.sdk.access import READ_RECORDS, Right
from muniment.sdk.files import Source, Spool, zip_source
from muniment.sdk.office import OFFICE_FAMILIES, can_convert
from muniment.sdk.records import Item, Kind, get_item, get_items, not_found, view_item
from muniment.sdk.reports import Format, Wording
from muniment.sdk.web import (
    FORM,
    ItemOffer,
    MenuEntry,
    MenuGroup,
    Panel,
    Reply,
    Slot,
    Visit,
    page,
    render_item,
)
from muniment_archive import declarations as can
from muniment_archive import orders
from muniment_archive.disposal import pages as disposal
from muniment_archive.disposal.following_up import to_describe
from muniment_archive.disposal.store import get_list
from muniment_archive.disposal.values import DisposalList
from muniment_archive.export.examining import HARMLESS
from muniment_archive.export.forms import description_form, export_declaration
from muniment_archive.export.package import Choices
from muniment_archive.export.service import EXPORTABLE, formats
from muniment_archive.intake.importing import MOST_FAULTS_TOLD, check_import, import_package
from muniment_archive.intake.validation import validate
from muniment_archive.origins import origin_of

LARGEST_UPLOAD_GB = 16


def _order(visit: Visit, about: Item | DisposalList, form_url: str) -> Reply:
    form, of = visit.form, {"item_id" if isinstance(about, Item) else "list_id": about.id}
    if visit.posted:
        with visit.attempt():
            confirmed = "paper_confirmed" in form
            choices = Choices(form["format"], "convert" in form, visit.language, confirmed)
            return visit.redirect(orders.order_package(visit.actor, choices, **of).url)
    return visit.render(
        "archive/export.html",
        about=about,
        name=_name(visit, about),
        form_url=form_url,
        paper=orders.paper_of(visit.actor, **of),
        formats=[(one.name, one.label) for one in formats(visit.actor).values()],
        has_office=any(map(can_convert, OFFICE_FAMILIES)),
    )


def _name(visit: Visit, about: Item | DisposalList) -> str:
    say = Wording(visit.actor, visit.language)
    return say.name(about) if isinstance(about, Item) else say(about.name)


@page("/archive/items/{item_id}/export", can.EXPORT, FORM)
def export_item(visit: Visit, item_id: int) -> Reply:
    item = get_item(visit.actor, item_id, *EXPORTABLE)
    return _order(visit, item, f"/archive/items/{format_id(item_id)}/form")


@page("/archive/lists/{list_id}/package", can.EXPORT, FORM)
def export_list(visit: Visit, list_id: int) -> Reply:
    found = get_list(visit.actor, list_id)
    return _order(visit, found, f"{found.url}/form")


def _form(visit: Visit, items: Sequence[Item], about: Item | DisposalList) -> Reply:
    form = Format.XLSX if visit.query["format"] == Format.XLSX else Format.PDF
    made = description_form(visit.actor, items, _name(visit, about), form, visit.language)
    return Reply.attachment(made.name, made.content, made.media_type)


@page("/archive/items/{item_id}/form", can.EXPORT)
def item_form(visit: Visit, item_id: int) -> Reply:
    item = get_item(visit.actor, item_id, *EXPORTABLE)
    return _form(visit, [item], item)


@page("/archive/lists/{list_id}/form", can.EXPORT)
def list_form(visit: Visit, list_id: int) -> Reply:
    found = get_list(visit.actor, list_id)
    return _form(visit, to_describe(visit.actor, found), found)


def _about(visit: Visit, some: Sequence[orders.Order]) -> dict[int, Item | Message | None]:
    items = get_items(visit.actor, (one.item_id or 0 for one in some))
    return {
        one.id: get_list(visit.actor, one.list_id).name
        if one.list_id
        else items.get(one.item_id or 0)
        for one in some
    }


@page("/archive/packages", can.EXPORT)
def own_packages(visit: Visit) -> Reply:
    found = orders.own_orders(visit.actor)
    return visit.render(
        "archive/packages.html",
        orders=found,
        about=_about(visit, found),
        checks=visit.may(can.IMPORT),
    )


@page("/archive/packages/{order_id}", can.EXPORT)
def package(visit: Visit, order_id: int) -> Reply:
    order = orders.get_order(visit.actor, order_id)
    findings = order.tally.findings if order.tally else []
    items = get_items(visit.actor, (one.item_id for one in findings))
    findings = [one for one in dict.fromkeys(findings) if one.item_id in items]
    return visit.render(
        "archive/package.html",
        order=order,
        about=_about(visit, [order])[order.id],
        format=getattr(formats(visit.actor).get(order.format), "label", order.format),
        export=orders.stored_export(visit.actor, order),
        findings=sorted(findings, key=lambda one: one.remark in HARMLESS),
        harmless=HARMLESS,
        found=items,
        list=order.list_id and get_list(visit.actor, order.list_id),
    )


@page("/archive/packages/{order_id}/download", can.EXPORT)
def download(visit: Visit, order_id: int) -> Reply:
    export, chunks = orders.download(visit.actor, order_id)
    return Reply.attachment(export.name, chunks, "application/zip", export.size)


@page("/archive/packages/{order_id}/declaration", can.EXPORT)
def declaration(visit: Visit, order_id: int) -> Reply:
    order = orders.get_order(visit.actor, order_id)
    if order.tally is None:
        raise not_found()
    about = _about(visit, [order])[order.id]
    name = about.label if isinstance(about, Item) else visit.translate(about or "-")
    given = (format_id(order.id), name, order.format, order.created_at, order.tally, visit.language)
    content = export_declaration(visit.actor, *given)
    return Reply.attachment(f"{format_id(order.id)}.pdf", content, "application/pdf")


@contextmanager
def _uploaded(visit: Visit) -> Iterator[Source]:
    if (upload := next(visit.files(), None)) is None:
        raise Invalid("Choose a file.", field="files")
    with Spool() as spool:
        for chunk in upload.chunks:
            spool.append(chunk)
            if spool.size > LARGEST_UPLOAD_GB * 1024**3:
                raise Invalid(
                    "Above %(limit)s GB, use `muniment archive import`.",
                    field="files",
                    limit=LARGEST_UPLOAD_GB,
                )
        with zip_source(upload.name, BufferedReader(spool)) as source:
            yield source


@page("/archive/check", can.IMPORT, FORM, takes_files=True)
def check(visit: Visit) -> Reply:
    verdict = None
    if visit.posted:
        with visit.attempt(), _uploaded(visit) as source:
            verdict = validate(source)
    return visit.render("archive/check.html", verdict=verdict, most=MOST_FAULTS_TOLD)


@page("/archive/items/{item_id}/import", can.IMPORT, FORM, takes_files=True)
def import_into(visit: Visit, item_id: int) -> Reply:
    target, imported = check_import(visit.actor, item_id or 1), None
    if visit.posted:
        with visit.attempt(), _uploaded(visit) as source:
            imported = import_package(visit.actor, source, item_id)
    return visit.render("archive/import.html", target=target, imported=imported)


@page("/archive/items/{item_id}/origin", READ_RECORDS)
def origin(visit: Visit, item_id: int) -> Reply:
    item = view_item(visit.actor, item_id)
    if (entry := origin_of(visit.actor, item)) is None:
        raise not_found()
    return render_item(visit, "archive/origin.html", item, entry=entry)


PAGES = (
    *disposal.PAGES,
    *(export_item, export_list, item_form, list_form, own_packages, package, download, declaration),
    *(check, import_into, origin),
)
MENU_ENTRIES = (
    MenuEntry(
        N_("Disposal lists"),
        disposal.overview,
        "clipboard-document-check",
        MenuGroup.DISPOSAL,
        20,
        lambda visit: len(disposal.waiting_lists(visit)),
    ),
    MenuEntry(N_("Packages"), own_packages, "archive-box-arrow-down", MenuGroup.DISPOSAL, 45),
)
ITEM_OFFERS = (
    ItemOffer(N_("Export an archive package"), export_item, EXPORTABLE),
    ItemOffer(N_("Import an archive package"), import_into, (Kind.SCHEME, Kind.CLASS), Right.WRITE),
)
WAITING = Panel(Slot.HOME, can.FOLLOW, disposal.waiting_panel)
FROM_DUE = Panel(Slot.DUE, can.PROPOSE, disposal.due_panel)
