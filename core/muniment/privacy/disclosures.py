"""The exports, mails and deliveries that held an item, as the audit log has them."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import datetime

from muniment.access.permission_checks import require
from muniment.audit.history import select_events
from muniment.base.messages import Message
from muniment.kernel.actor import Actor
from muniment.kernel.audit_actions import CORE_ACTIONS, Disclosing
from muniment.kernel.permissions import PERSONAL_DATA
from muniment.kernel.unit_of_work import reading
from muniment.plugins.administration import known_actions
from muniment.records.items.item import Item
from muniment.records.items.listing import Window
from muniment.storage.column_types import among
from muniment.storage.tables.audit import events


@dataclass(frozen=True)
class Disclosure:
    """An export, mail or delivery that held an item."""

    item: Item
    at: datetime
    action: str
    how: Message | str
    by: int
    """The account that did it, and that has the copy if there are no recipients."""
    recipients: Sequence[str] = field(repr=False)


def disclosures_of(actor: Actor, some: Sequence[Item], language: str) -> list[Disclosure]:
    """Return the exports, mails and deliveries that held these items, oldest first.

    Those by a plugin that is now off count too. Authorizes: `PERSONAL_DATA`; pass only items that
    the actor may see.
    """
    with reading(actor) as work:
        require(work, PERSONAL_DATA)
        declared = (*CORE_ACTIONS, *known_actions(work, language).values())
        reach = {action.name: action.discloses for action in declared if action.discloses}
        ids = {one for item in some for one in (item.id, item.dossier_id) if one}
        wanted = among(events.c.subject_id, ids) & events.c.action.in_(reach)
        found = select_events(work, wanted, Window(size=2**31 - 1), language).rows
    return [
        Disclosure(
            item,
            event.at,
            event.action,
            event.label,
            event.actor_id or 0,
            [
                recipient
                for value in event.values
                if value.name == "recipients"
                for recipient in str(value.new).split(", ")
            ],
        )
        for event in reversed(found)
        for item in some
        if event.subject_id == item.id
        or (
            reach[event.action] is Disclosing.CONTENTS
            and event.subject_id == item.dossier_id
            and item.created_at <= event.at
        )
    ]
