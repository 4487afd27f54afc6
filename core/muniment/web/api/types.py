"""The API's routes for types and their fields."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Annotated, Any

from litestar import Response
from litestar.params import FromPath, JSONBody
from msgspec import UNSET, Meta, Struct, UnsetType

from muniment.base.errors import not_found
from muniment.base.ids import format_id, parse_id
from muniment.base.messages import N_
from muniment.formats.file_types import Family
from muniment.kernel.actor import Actor
from muniment.kernel.permissions import MANAGE_TYPES, Entrance
from muniment.records.items.lookup import get_items
from muniment.records.metadata import types
from muniment.records.metadata.fields import Field, FieldKind
from muniment.records.metadata.types import ItemType
from muniment.storage.tables.items import Kind
from muniment.web.api.framework.call import Call, Caller
from muniment.web.api.framework.endpoint import endpoint
from muniment.web.api.framework.paging import Page, Paging
from muniment.web.api.framework.values import Body, Id, PathId, id_in, id_out, tagged

TAG = N_("Types")


class FieldView(Struct):
    key: str
    label: str
    kind: FieldKind
    hint: str
    mask: str
    decimals: int
    source: Annotated[Id | None, Meta(description="The vocabulary or scheme of its values.")]
    default: str
    required: bool
    searchable: bool
    personal: bool
    retired: bool


class TypeView(Struct):
    id: Id
    revision: int
    name: str
    description: str
    applies_to: Kind
    retired: bool
    indexed: Annotated[bool, Meta(description="If not, search never finds its items.")]
    formats: Annotated[list[Family], Meta(description="If any, its files must be of these.")]
    senders: Annotated[list[Id], Meta(description="If any, only these users may capture one.")]
    needs_checksum: bool
    checker: Id | None
    fields: list[FieldView]


class NewType(Body):
    name: str
    description: str = ""
    applies_to: Annotated[Kind, Meta(description="`dossier` or `record`.")] = Kind.RECORD


class TypeChange(Body):
    name: str | UnsetType = UNSET
    description: str | UnsetType = UNSET
    retired: bool | UnsetType = UNSET
    indexed: bool | UnsetType = UNSET
    formats: tuple[Family, ...] | UnsetType = UNSET
    senders: list[Id] | UnsetType = UNSET
    needs_checksum: bool | UnsetType = UNSET
    checker: Id | UnsetType | None = UNSET


class FieldChange(Body):
    label: str | UnsetType = UNSET
    kind: FieldKind | UnsetType = UNSET
    hint: str | UnsetType = UNSET
    mask: str | UnsetType = UNSET
    decimals: int | UnsetType = UNSET
    vocabulary: Id | UnsetType = UNSET
    scheme: Id | UnsetType = UNSET
    default: str | UnsetType = UNSET
    required: bool | UnsetType = UNSET
    searchable: bool | UnsetType = UNSET
    personal: bool | UnsetType = UNSET
    retired: bool | UnsetType = UNSET
    position: Annotated[int, Meta(ge=0, le=10_000)] | UnsetType = UNSET


def _field_view(actor: Actor, field: Field) -> FieldView:
    values = {name: getattr(field, name, None) for name in FieldView.__struct_fields__}
    # The default of such a field is a class's id.
    named = (field.source_id or 0, parse_id(field.default))
    seen = get_items(actor, named) if field.kind is FieldKind.CLASS else named
    shown: dict[str, Any] = values | {
        "source": id_out(field.source_id) if named[0] in seen else None,
        "default": field.default if named[1] in seen else "",
    }
    return FieldView(**shown)


def _views(actor: Actor, kinds: Sequence[ItemType]) -> list[TypeView]:
    return [
        TypeView(
            format_id(kind.id),
            kind.revision,
            kind.name,
            kind.description,
            kind.applies_to,
            kind.retired,
            kind.indexed,
            list(kind.formats),
            list(map(format_id, kind.senders)),
            kind.needs_checksum,
            id_out(kind.checker_id),
            [_field_view(actor, field) for field in kind.fields],
        )
        for kind in kinds
    ]


def _answer(actor: Actor, kind: ItemType) -> Response[TypeView]:
    return tagged(_views(actor, [kind])[0], kind.revision)


def _save(call: Call, kind: ItemType, **changes: Any) -> Response[TypeView]:
    wanted = replace(kind, revision=call.based_on(kind.revision), **changes)
    return _answer(call.actor, types.save_type(call.actor, wanted))


@endpoint("GET", "/types", Entrance.SIGNED_IN)
def list_types(call: Caller, paging: Paging) -> Page[TypeView]:
    """List the types."""
    found = types.list_types(call.actor)
    return paging.part_of(found, lambda kind: kind.id, partial(_views, call.actor))


@endpoint("GET", "/types/{type_id}", Entrance.SIGNED_IN)
def get_type(call: Caller, type_id: PathId) -> Response[TypeView]:
    """Show a type."""
    return _answer(call.actor, types.get_type(call.actor, parse_id(type_id)))


@endpoint("POST", "/types", MANAGE_TYPES, status=201)
def create_type(call: Caller, data: JSONBody[NewType]) -> Response[TypeView]:
    """Create a type."""
    return _save(call, ItemType(**data.given()))


@endpoint("PATCH", "/types/{type_id}", MANAGE_TYPES, revises=True)
def change_type(call: Caller, type_id: PathId, data: JSONBody[TypeChange]) -> Response[TypeView]:
    """Change a type, or what its records must meet."""
    given = data.given()
    if "checker" in given:
        given["checker_id"] = id_in(given.pop("checker"))
    if "senders" in given:
        given["senders"] = tuple(map(parse_id, given["senders"]))
    return _save(call, types.get_type(call.actor, parse_id(type_id)), **given)


def _with_field(call: Call, kind: ItemType, place: int, data: FieldChange) -> Response[TypeView]:
    fields, given = list(kind.fields), data.given()
    field = fields.pop(place) if place < len(fields) else Field(label="")
    place = given.pop("position", place)
    sources = {
        FieldKind.VOCABULARY: given.pop("vocabulary", None),
        FieldKind.CLASS: given.pop("scheme", None),
    }
    field = replace(field, **given)
    source_id = id_in(sources.get(field.kind)) or field.source_id
    fields.insert(place, replace(field, source_id=source_id))
    return _save(call, kind, fields=tuple(fields))


def _place_of(kind: ItemType, key: str) -> int:
    if key not in (keys := [field.key for field in kind.fields]):
        raise not_found()
    return keys.index(key)


@endpoint("POST", "/types/{type_id}/fields", MANAGE_TYPES, status=201, revises=True)
def add_field(call: Caller, type_id: PathId, data: JSONBody[FieldChange]) -> Response[TypeView]:
    """Add a field.

    It needs a `label`, from which its key follows.
    """
    kind = types.get_type(call.actor, parse_id(type_id))
    return _with_field(call, kind, len(kind.fields), data)


@endpoint("PATCH", "/types/{type_id}/fields/{key}", MANAGE_TYPES, revises=True)
def change_field(
    call: Caller, type_id: PathId, key: FromPath[str], data: JSONBody[FieldChange]
) -> Response[TypeView]:
    """Change a field, or its position.

    A field in use cannot change its meaning.
    """
    kind = types.get_type(call.actor, parse_id(type_id))
    return _with_field(call, kind, _place_of(kind, key), data)


@endpoint("DELETE", "/types/{type_id}/fields/{key}", MANAGE_TYPES, revises=True)
def remove_field(call: Caller, type_id: PathId, key: FromPath[str]) -> Response[TypeView]:
    """Remove a field that was never used."""
    kind = types.get_type(call.actor, parse_id(type_id))
    fields = list(kind.fields)
    del fields[_place_of(kind, key)]
    return _save(call, kind, fields=tuple(fields))


ROUTES = [list_types, get_type, create_type, change_type, add_field, change_field, remove_field]
