"""What a change of a scheme touches, as the API shows it."""

from collections.abc import Iterable
from contextlib import AbstractContextManager
from typing import Annotated

from msgspec import Meta, Struct

from muniment.classification.change_steps import Outcome
from muniment.kernel.actor import Actor
from muniment.kernel.unit_of_work import changing, rehearsing
from muniment.records.items.item import Item
from muniment.records.items.lookup import get_items
from muniment.web.api.access import RuleView, rule_view
from muniment.web.api.item_views import ItemName, item_name


class Transition(Struct):
    item: ItemName
    to: Annotated[ItemName | None, Meta(description="A class; null if it is hidden.")]


class OutcomeView(Struct):
    fingerprint: Annotated[str, Meta(description="Send a preview's as `previewed`.")]
    created: Annotated[list[ItemName], Meta(description="In a preview, the ids mean nothing.")]
    changed: Annotated[list[Transition], Meta(description="Classes, before and after.")]
    retired: list[ItemName]
    continued: Annotated[list[Transition], Meta(description="Dossiers that close and continue.")]
    moved: Annotated[list[Transition], Meta(description="Dossiers that move as they are.")]
    staying: Annotated[list[ItemName], Meta(description="Dossiers that keep their place.")]
    rules_gained: list[RuleView]
    rules_lost: list[RuleView]


def performing(actor: Actor, preview: bool) -> AbstractContextManager[object]:
    return rehearsing(actor) if preview else changing(actor)


def outcome_view(actor: Actor, outcome: Outcome) -> OutcomeView:
    """Call it inside the change: after a rehearsal, the new classes are gone."""
    pairs = (*outcome.changed, *outcome.continued, *outcome.moved)
    seen = get_items(actor, {to.id for _, to in pairs})

    def transitions(found: Iterable[tuple[Item, Item]]) -> list[Transition]:
        return [
            Transition(item_name(item), item_name(to) if to.id in seen else None)
            for item, to in found
        ]

    return OutcomeView(
        outcome.fingerprint,
        list(map(item_name, outcome.created)),
        transitions(outcome.changed),
        list(map(item_name, outcome.retired)),
        transitions(outcome.continued),
        transitions(outcome.moved),
        list(map(item_name, outcome.staying)),
        list(map(rule_view, outcome.access.gained)),
        list(map(rule_view, outcome.access.lost)),
    )
