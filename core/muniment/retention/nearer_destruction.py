"""Noticing that a change brings destruction nearer, so that whoever makes it is told."""

from collections.abc import Collection
from dataclasses import dataclass
from datetime import date

import sqlalchemy as sa

from muniment.access.class_tree import class_tree
from muniment.access.visibility import visibility_of
from muniment.base.messages import Message
from muniment.base.text import some_of
from muniment.kernel.actor import Actor
from muniment.kernel.unit_of_work import Work, reading
from muniment.records.items.item import Item, items_where
from muniment.retention.due_dates import DueDateCalculator, Outlook, Term
from muniment.storage.column_types import among
from muniment.storage.tables.items import Kind, items
from muniment.storage.tables.retention import appraisals, due_dates


@dataclass(frozen=True)
class Nearer:
    """An item that can now be destroyed sooner. `was` is None if it had no due date."""

    item: Item
    was: date | None
    due_on: date


class DueDateWatch:
    """Make one before a change, and ask it afterwards. It sees what the actor may see."""

    def __init__(self, actor: Actor, reached: sa.ColumnElement[bool]) -> None:
        self._actor, self._reached = actor, reached
        self._before = {item.id: term for item, term in self._terms()}
        self._unchosen_before = self._unchosen

    @classmethod
    def of_item(cls, actor: Actor, item: Item) -> "DueDateWatch":
        """The item, the dossiers under a class, and those of which a dossier is the main one."""
        if item.code:
            with reading(actor) as work:
                return cls(actor, _dossiers_under(work, item))
        dependent = sa.select(appraisals.c.item_id).where(appraisals.c.main_id == item.id)
        return cls(actor, (items.c.id == item.id) | items.c.id.in_(dependent))

    @classmethod
    def of_rules(cls, actor: Actor, rule_ids: Collection[int]) -> "DueDateWatch":
        """What has its term from one of these rules."""
        ruled = sa.select(due_dates.c.item_id).where(among(due_dates.c.rule_id, rule_ids))
        with reading(actor) as work:
            return cls(actor, among(items.c.id, work.db.scalars(ruled).all()))

    def _terms(self) -> list[tuple[Item, Term]]:
        with reading(self._actor) as work:
            found = items_where(work, self._reached, visibility_of(work).sql())
            calculator = DueDateCalculator(work, found)
            self._unchosen = {
                item.label for item in found if item.closed_on and calculator.is_unchosen(item)
            }
            return [(item, calculator.term(item)) for item in found if item.kind is not Kind.STUB]

    def nearer(self) -> list[Nearer]:
        """The soonest first."""
        found = []
        for item, term in self._terms():
            was = self._before.get(item.id, Term())
            if term.due_on is None:
                continue
            loses_review = was.outlook is Outlook.REVIEW and term.outlook is Outlook.DESTROY
            if was.due_on is None or term.due_on < was.due_on or loses_review:
                found.append(Nearer(item, was.due_on, term.due_on))
        return sorted(found, key=lambda change: (change.due_on, change.item.label))

    def choices_lost(self) -> Message | None:
        """After a change of the rules that a class offers."""
        self._terms()
        if not (labels := self._unchosen - self._unchosen_before):
            return None
        return Message(
            "These closed dossiers have none of the rules that their class now offers: %(items)s. "
            "The longest counts until you choose one, on their tab Retention.",
            items=some_of(labels, 10),
        )

    def warning(self) -> Message | None:
        if not (changes := self.nearer()):
            return None
        first = changes[0]
        if len(changes) > 1:
            return Message(
                "This brings destruction nearer for %(items)s. The first falls due on %(date)s.",
                items=some_of([change.item.label for change in changes], 10),
                date=first.due_on,
            )
        if first.was is None or first.was <= first.due_on:
            return Message(
                "This brings destruction nearer: %(item)s now falls due on %(date)s.",
                item=first.item.label,
                date=first.due_on,
            )
        return Message(
            "This brings destruction nearer: %(item)s falls due on %(date)s instead of %(was)s.",
            item=first.item.label,
            date=first.due_on,
            was=first.was,
        )


def _dossiers_under(work: Work, root: Item) -> sa.ColumnElement[bool]:
    classes = [root.id, *(class_id for class_id, _ in class_tree(work).below(root.id))]
    return (items.c.kind == Kind.DOSSIER) & among(items.c.class_id, classes)
