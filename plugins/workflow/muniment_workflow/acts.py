"""What a step or a macro can do to an item, and what a condition can ask of one.

Both are plain data: nothing that a user types is ever evaluated.
"""

import operator
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from decimal import Decimal
from enum import StrEnum
from typing import Any

import sqlalchemy as sa

from muniment.sdk import N_, Conflict, Invalid, Message
from muniment.sdk.access import Actor
from muniment.sdk.records import (
    Details,
    Field,
    FieldKind,
    Item,
    Kind,
    State,
    close_dossier,
    edit_details,
    finalise,
    get_item,
    items_inside,
    list_types,
    stored_value,
    type_of,
)
from muniment.sdk.storage import Work
from muniment.sdk.text import TITLE_LENGTH, clean_line, within
from muniment_workflow.models import cases

FINAL, CLOSE, FIELD = "final", "close", "field."
TODAY = "{today}"
_LABELS = {FINAL: N_("Make the record final"), CLOSE: N_("Close the dossier")}
_MOST_ACTS = 50


@dataclass(frozen=True)
class Act:
    what: str
    """`final`, `close`, or `field.<key>`."""
    value: str = ""


class Test(StrEnum):
    IS = "is"
    IS_NOT = "is-not"
    MORE = "more"
    LESS = "less"
    CONTAINS = "contains"
    FILLED = "filled"
    EMPTY = "empty"

    @property
    def label(self) -> str:
        return {
            "is": N_("equals"),
            "is-not": N_("does not equal"),
            "more": N_("is more or later than"),
            "less": N_("is less or earlier than"),
            "contains": N_("contains"),
            "filled": N_("is filled in"),
            "empty": N_("is empty"),
        }[self]


@dataclass(frozen=True)
class Condition:
    key: str
    test: Test
    value: str = ""


def known_fields(actor: Actor) -> dict[str, list[Field]]:
    """By key. Types can each have a field with the same key, and then it counts for all."""
    found: dict[str, list[Field]] = {}
    for kind in (one for one in list_types(actor) if not one.plugin):
        for one in kind.asked_fields:
            found.setdefault(one.key, []).append(one)
    return found


def possible_acts(actor: Actor) -> dict[str, Message]:
    setting = {
        FIELD + key: Message("Set the field “%(name)s”", name=fields[0].label)
        for key, fields in known_fields(actor).items()
    }
    return {**{what: Message(label) for what, label in _LABELS.items()}, **setting}


def _stored(work: Work, one: Field, text: str) -> str:
    return stored_value(work, one, text.replace(TODAY, str(work.installation.clock.today())))


def _check_value(work: Work, fields: Sequence[Field], text: str, name: str) -> None:
    for one in fields:
        try:
            _stored(work, one, text)
            return
        except Invalid as error:
            cause = error.message
    raise Invalid("%(cause)s", field=name, cause=cause)


def checked_acts(work: Work, acts: Sequence[Act]) -> tuple[Act, ...]:
    """One that is blank is left out."""
    fields, checked = known_fields(work.actor), []
    for number, act in enumerate(acts[:_MOST_ACTS]):
        value = within(clean_line(act.value), TITLE_LENGTH, name := f"value-{number}")
        if act.what in _LABELS:
            checked.append(Act(act.what))
        elif act.what.startswith(FIELD) and (some := fields.get(act.what.removeprefix(FIELD))):
            _check_value(work, some, value, name)
            checked.append(Act(act.what, value))
        elif act.what:
            raise Invalid("Choose one from the list.", field=name.replace("value", "act"))
    return tuple(checked)


def checked_condition(work: Work, wanted: Condition) -> Condition:
    if not (fields := known_fields(work.actor).get(wanted.key)):
        raise Invalid("Choose one from the list.", field="if_field")
    if wanted.test in (Test.FILLED, Test.EMPTY):
        return replace(wanted, value="")
    if not (value := within(clean_line(wanted.value), TITLE_LENGTH, "if_value")):
        raise Invalid("This must be filled in.", field="if_value")
    if wanted.test is not Test.CONTAINS:
        _check_value(work, fields, value, "if_value")
    return replace(wanted, value=value)


def _field_of(work: Work, item: Item, key: str) -> Field | None:
    kind = type_of(work, item.type_id)
    return next((one for one in (kind.asked_fields if kind else ()) if one.key == key), None)


def holds(work: Work, condition: Condition, item: Item) -> bool:
    """A field that the item's type lacks counts as empty."""
    have, test = item.fields.get(condition.key, "").casefold(), condition.test
    if test in (Test.FILLED, Test.EMPTY):
        return bool(have) == (test is Test.FILLED)
    if test is Test.CONTAINS:
        return condition.value.casefold() in have
    compare = {Test.IS: operator.eq, Test.IS_NOT: operator.ne, Test.MORE: operator.gt}
    if have and (one := _field_of(work, item, condition.key)):
        with suppress(Invalid):
            read = Decimal if one.kind is FieldKind.NUMBER else str.casefold
            pair: list[Any] = [read(have), read(_stored(work, one, condition.value))]
            return bool(compare.get(test, operator.lt)(*pair))
    return test is Test.IS_NOT


def label_of(actor: Actor, key: str) -> str:
    return next((one.label for one in known_fields(actor).get(key, ())), key)


def _has_open_cases(work: Work, dossier: Item, own_case: int | None) -> bool:
    inside = (cases.c.item_id == dossier.id) | items_inside(cases.c.item_id, dossier)
    others = sa.exists().where(cases.c.ended_at.is_(None), cases.c.id != (own_case or 0), inside)
    return bool(work.db.scalar(sa.select(others)))


def perform(work: Work, acts: Sequence[Act], item_id: int, case_id: int | None = None) -> None:
    """With the rights of the actor. What is so already is left as it is.

    No dossier is closed under a running case: a macro is refused, and a step leaves it open.
    """
    actor = work.actor
    for act in acts:
        item = get_item(actor, item_id)
        if act.what == FINAL:
            if item.state is State.DRAFT:
                finalise(actor, item.id)
        elif act.what == CLOSE:
            dossier = item if item.kind is Kind.DOSSIER else get_item(actor, item.dossier_id or 0)
            if dossier.state is State.OPEN and not _has_open_cases(work, dossier, case_id):
                close_dossier(actor, dossier.id)
            elif dossier.state is State.OPEN and case_id is None:
                raise Conflict("A workflow is still running in %(item)s.", item=dossier.label)
        elif one := _field_of(work, item, key := act.what.removeprefix(FIELD)):
            if item.fields.get(key, "") != (value := _stored(work, one, act.value)):
                edit_details(actor, item.id, None, replace(Details.of(item), fields={key: value}))
        else:
            raise Conflict(
                "%(item)s has no field “%(name)s”. Give it a type that has one.",
                item=item.label,
                name=label_of(actor, key),
            )
