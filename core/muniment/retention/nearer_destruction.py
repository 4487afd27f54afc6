"""Noticing that a change brings destruction nearer, so that whoever makes it is told."""

from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass
from datetime import date
from functools import cached_property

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


@dataclass(frozen=True)
class _State:
    items: list[Item]
    terms: defaultdict[int, Term]
    unchosen: set[str]
    """The references of the closed dossiers that have none of the rules that are offered."""


class DueDateWatch:
    """Make one before a change, and ask it afterwards. It sees what the actor may see."""

    def __init__(self, actor: Actor, reached: sa.ColumnElement[bool]) -> None:
        self._actor, self._reached = actor, reached
        self._before = self._look()

    @cached_property
    def _after(self) -> _State:
        return self._look()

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

    def _look(self) -> _State:
        with reading(self._actor) as work:
            reached = items_where(work, self._reached, visibility_of(work).sql())
            found = [item for item in reached if item.kind is not Kind.STUB]
            calculator = DueDateCalculator(work, found)
            return _State(
                found,
                defaultdict(Term, {item.id: calculator.term(item) for item in found}),
                {item.label for item in found if item.closed_on and calculator.is_unchosen(item)},
            )

    def nearer(self) -> list[Nearer]:
        """The soonest first."""
        found = []
        for item in self._after.items:
            was, term = self._before.terms[item.id], self._after.terms[item.id]
            if term.due_on is None:
                continue
            loses_review = was.outlook is Outlook.REVIEW and term.outlook is Outlook.DESTROY
            if was.due_on is None or term.due_on < was.due_on or loses_review:
                found.append(Nearer(item, was.due_on, term.due_on))
        return sorted(found, key=lambda change: (change.due_on, change.item.label))

    def choices_lost(self) -> Message | None:
        """After a change of the rules that a class offers."""
        if not (labels := self._after.unchosen - self._before.unchosen):
            return None
        return Message(
            "These closed dossiers have none of the rules that their class now offers: %(items)s. "
            "Until you choose one on their tab Retention, the longest of those and their own "
            "counts.",
            items=some_of(labels, 10),
        )

    def warning(self) -> Message | None:
        """It also names what is no longer permanent, which may not have a due date yet."""
        released = [
            item.label
            for item in self._after.items
            if self._before.terms[item.id].outlook is Outlook.PERMANENT
            and self._after.terms[item.id].outlook is not Outlook.PERMANENT
        ]
        if not released:
            return self._dates_warning()
        return Message(
            "No longer kept permanently: %(items)s. %(dates)s",
            items=some_of(released, 10),
            dates=self._dates_warning() or "",
        )

    def _dates_warning(self) -> Message | None:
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
