"""Defining types and their fields."""

from dataclasses import replace

from muniment.access.account_store import AccountKind
from muniment.base.errors import not_found
from muniment.base.ids import format_id
from muniment.base.messages import N_, Message
from muniment.classification.schemes import list_schemes
from muniment.formats.file_types import Family
from muniment.kernel.permissions import MANAGE_ACCESS, MANAGE_TYPES
from muniment.records.metadata import types
from muniment.records.metadata.external_checkers import list_checkers
from muniment.records.metadata.fields import Field, FieldKind
from muniment.records.metadata.types import ItemType
from muniment.records.metadata.vocabularies import list_vocabularies
from muniment.storage.tables.items import Kind
from muniment.web.framework.declarations import FORM, MenuEntry, MenuGroup, page
from muniment.web.framework.picker_sources import account_picker
from muniment.web.framework.replies import Reply
from muniment.web.framework.visit import Visit

_SAVED = Message("Your changes have been saved.")


def _url(kind: ItemType) -> str:
    return f"/types/{format_id(kind.id)}"


@page("/types", MANAGE_TYPES)
def all_types(visit: Visit) -> Reply:
    return visit.render("records/types.html", types=types.list_types(visit.actor))


@page("/types/new", MANAGE_TYPES, FORM)
def new_type(visit: Visit) -> Reply:
    if visit.posted:
        with visit.attempt():
            wanted = ItemType(
                name=visit.form["name"],
                description=visit.form["description"],
                applies_to=visit.form.choice("applies_to", Kind, Kind.RECORD),
            )
            return visit.redirect(_url(types.save_type(visit.actor, wanted)), _SAVED)
    return visit.render("records/new_type.html")


@page("/types/{type_id}", MANAGE_TYPES, FORM)
def one_type(visit: Visit, type_id: int) -> Reply:
    kind = types.get_type(visit.actor, type_id)
    if visit.posted:
        with visit.attempt():
            fields, position = list(kind.fields), visit.form.number("up")
            if 0 < position < len(fields):
                fields.insert(position - 1, fields.pop(position))
            revision = visit.form.number("revision")
            types.save_type(visit.actor, replace(kind, fields=tuple(fields), revision=revision))
            return visit.redirect(visit.path)
    return visit.render(
        "records/type.html", type=kind, used=types.used_fields(visit.actor, type_id)
    )


@page("/types/{type_id}/edit", MANAGE_TYPES, FORM)
def edit_type(visit: Visit, type_id: int) -> Reply:
    kind, form = types.get_type(visit.actor, type_id), visit.form
    users = account_picker(visit, AccountKind.USER) if visit.may(MANAGE_ACCESS) else None
    if visit.posted:
        with visit.attempt():
            wanted = replace(
                kind,
                revision=form.number("revision"),
                name=form["name"],
                description=form["description"],
                retired="retired" in form.all("options"),
                indexed="unindexed" not in form.all("options"),
                needs_checksum="needs_checksum" in form.all("options"),
                formats=tuple(family for family in Family if family in form.all("formats")),
                senders=tuple(users.read_all("senders")) if users else kind.senders,
                checker_id=form.id("checker"),
            )
            return visit.redirect(_url(types.save_type(visit.actor, wanted)), _SAVED)
    checkers = list_checkers(visit.actor)
    return visit.render(
        "records/edit_type.html", type=kind, users=users, checkers=checkers, families=list(Family)
    )


@page("/types/{type_id}/field", MANAGE_TYPES, FORM)
def edit_field(visit: Visit, type_id: int) -> Reply:
    """The field that `key` names, or a new one."""
    kind, key = types.get_type(visit.actor, type_id), visit.query["key"]
    field = next((one for one in kind.fields if one.key == key), Field(label=""))
    if key != field.key:
        raise not_found()
    used = key in types.used_fields(visit.actor, type_id)
    if visit.posted:
        with visit.attempt():
            fields = {one.key: one for one in kind.fields} | {
                key: _posted_field(visit, field, used=used)
            }
            if "remove" in visit.form:
                del fields[key]
            revision = visit.form.number("revision")
            types.save_type(
                visit.actor, replace(kind, fields=tuple(fields.values()), revision=revision)
            )
            return visit.redirect(_url(kind), _SAVED)
    return visit.render(
        "records/field.html",
        type=kind,
        field=field,
        used=used,
        kinds=list(FieldKind),
        vocabularies=list_vocabularies(visit.actor),
        schemes=list_schemes(visit.actor),
    )


def _posted_field(visit: Visit, field: Field, *, used: bool) -> Field:
    form, options = visit.form, visit.form.all("options")
    field = replace(
        field,
        hint=form["hint"],
        default=form["default"],
        required="required" in options,
        searchable="searchable" in options,
        personal="personal" in options or (used and field.personal),
        retired="retired" in options,
    )
    if used:
        return field
    kind = form.choice("kind", FieldKind, FieldKind.TEXT)
    return replace(
        field,
        label=form["label"],
        kind=kind,
        mask=form["mask"],
        decimals=form.number("decimals", -1) if form["decimals"] else 0,
        source_id=form.id("vocabulary" if kind is FieldKind.VOCABULARY else "scheme"),
    )


MENU_ENTRY = MenuEntry(N_("Types"), all_types, "squares-plus", MenuGroup.FILE_PLAN, 10)


PAGES = [all_types, new_type, one_type, edit_type, edit_field]
