"""The fields of items, ready to be read by a person or indexed."""

from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal

from muniment.base import localization
from muniment.base.ids import parse_id
from muniment.base.messages import Message
from muniment.kernel.actor import Actor
from muniment.kernel.unit_of_work import Work, reading
from muniment.records.items.item import Item, visible_items
from muniment.records.metadata.fields import Field, FieldKind
from muniment.records.metadata.types import ItemType, type_of


@dataclass(frozen=True)
class FieldValue:
    """A filled field, as stored and as a person reads it."""

    field: Field
    stored: str
    shown: Message | str


def field_values(actor: Actor, items: Sequence[Item], language: str) -> dict[int, list[FieldValue]]:
    """Return the filled fields of each item, in the order of its type.

    Does not authorize: pass only what the actor may see.
    """
    with reading(actor) as work:
        filled = {item.id: _filled(item, type_of(work, item.type_id)) for item in items}
        class_ids = {
            parse_id(value)
            for pairs in filled.values()
            for field, value in pairs
            if field.kind is FieldKind.CLASS
        }
        classes = visible_items(work, class_ids) if class_ids else {}
    return {
        item_id: [
            FieldValue(field, value, _shown(field, value, classes, language))
            for field, value in pairs
        ]
        for item_id, pairs in filled.items()
    }


def _filled(item: Item, kind: ItemType | None) -> list[tuple[Field, str]]:
    fields = kind.fields if kind else ()
    return [(field, item.fields[field.key]) for field in fields if field.key in item.fields]


def _shown(field: Field, value: str, classes: dict[int, Item], language: str) -> Message | str:
    if field.is_date:
        return localization.local_partial_date(value, language)
    match field.kind:
        case FieldKind.NUMBER:
            return localization.local_fixed(Decimal(value), field.decimals, language)
        case FieldKind.YES_NO:
            return Message("Yes") if value == "yes" else Message("No")
        case FieldKind.CLASS:
            found = classes.get(parse_id(value))
            return f"{found.code} {found.title}" if found else Message("(not shown)")
        case FieldKind.IBAN:
            return " ".join(value[start : start + 4] for start in range(0, len(value), 4))
    return value


def date_field_keys(work: Work, type_id: int | None) -> set[str]:
    kind = type_of(work, type_id)
    dates = (FieldKind.DATE, FieldKind.PARTIAL_DATE)
    return {one.key for one in (kind.fields if kind else ()) if one.kind in dates}
