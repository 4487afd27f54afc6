"""The one access rule.

`visibility_of` turns an actor into a plain value. `Visibility.express` states the rule once, and
the single check, the SQL filter and a search index's filter are that statement in three logics.
"""

from collections.abc import Set
from dataclasses import dataclass, replace
from enum import StrEnum
from functools import cached_property
from types import SimpleNamespace
from typing import Protocol, TypeVar

import sqlalchemy as sa

from muniment.access.account_store import groups_of
from muniment.access.class_tree import class_tree
from muniment.access.permission_checks import held_by, holds, lacking
from muniment.access.security_labels import all_guards
from muniment.kernel.permissions import READ_RECORDS
from muniment.kernel.rights import Right, speaks_about
from muniment.kernel.unit_of_work import Work
from muniment.storage.column_types import among
from muniment.storage.tables.access import ACCESS_STAMP, grants, permission_grants
from muniment.storage.tables.items import Kind, items

T = TypeVar("T")


class Link(StrEnum):
    """The ids that the access rule looks at. Each is a column and an attribute of an item."""

    SELF = "id"
    PARENT = "parent_id"
    DOSSIER = "dossier_id"
    CLASS = "class_id"
    UNIT = "unit_id"
    GUARD = "guard_id"
    OUTER_GUARD = "outer_guard_id"


PLACE = (Link.SELF, Link.PARENT, Link.DOSSIER, Link.CLASS)
"""The `Link`s that say where an item stands, nearest first.

What a class inherits is worked out beforehand, so these suffice at any depth.
"""


class Logic(Protocol[T]):
    """Builds conditions of type `T`, so that `Visibility.express` can serve a search index."""

    def constant(self, value: bool) -> T: ...

    def among(self, link: Link, ids: Set[int]) -> T:
        """True if the item has this link and its value is one of `ids`, which is not empty."""

    def either(self, first: T, second: T) -> T: ...

    def unless(self, condition: T, exception: T) -> T: ...


@dataclass(frozen=True)
class Verdicts:
    """The ids on which a right is allowed, and those on which it is denied."""

    allowed: frozenset[int] = frozenset()
    denied: frozenset[int] = frozenset()


@dataclass(frozen=True)
class Visibility:
    """Where an actor holds one right. The empty value allows nothing."""

    everything: bool = False
    items: Verdicts = Verdicts()
    containers: Verdicts = Verdicts()
    """`items` without the records, which no other item links to."""
    failed_guards: frozenset[int] = frozenset()
    """The guards that demand a level, marking or privilege which the actor lacks."""
    guarded_classes: frozenset[int] = frozenset()
    """The classes that stand under one of those."""

    def express(self, logic: Logic[T]) -> T:
        """The nearest link with a verdict decides; without one there is no access.

        The owning unit comes after the place. A guard that is failed hides the item all the same.
        """
        condition = logic.constant(self.everything)
        for link, ids, allows in self._steps:
            join = logic.either if allows else logic.unless
            condition = join(condition, logic.among(link, ids))
        return condition

    @cached_property
    def _steps(self) -> list[tuple[Link, frozenset[int], bool]]:
        """Each overrules those before it."""
        steps = []
        for link in reversed((*PLACE, Link.UNIT)):
            verdicts = self.items if link is Link.SELF else self.containers
            steps += [(link, verdicts.denied, False), (link, verdicts.allowed, True)]
        steps += [(link, self.failed_guards, False) for link in (Link.GUARD, Link.OUTER_GUARD)]
        steps += [(link, self.guarded_classes, False) for link in (Link.SELF, Link.CLASS)]
        return [step for step in steps if step[1]]

    def allows(self, item: object) -> bool:
        """`item` is anything with the attributes that `Link` names."""
        return self.express(_Check(item))

    def allows_class(self, class_id: int) -> bool:
        """For a scheme or a class its id is enough."""
        return self.allows(SimpleNamespace(**dict.fromkeys(Link) | {Link.SELF: class_id}))

    @cached_property
    def above_records(self) -> "Visibility":
        """The same for all but records, without what may be thousands of their ids."""
        return replace(self, items=self.containers)

    def sql(self, known: dict[Link, int | None] | None = None) -> sa.ColumnElement[bool]:
        """A filter on `items`. `known` holds links that all candidate rows share."""
        if known:
            return self.express(_Sql(known))
        return self._sql

    @cached_property
    def _sql(self) -> sa.ColumnElement[bool]:
        return self.express(_Sql({}))


@dataclass(frozen=True)
class _Check:
    item: object

    def constant(self, value: bool) -> bool:
        return value

    def among(self, link: Link, ids: Set[int]) -> bool:
        return getattr(self.item, link) in ids

    def either(self, first: bool, second: bool) -> bool:
        return first or second

    def unless(self, condition: bool, exception: bool) -> bool:
        return condition and not exception


_Condition = sa.ColumnElement[bool]


@dataclass(frozen=True)
class _Sql:
    known: dict[Link, int | None]

    def constant(self, value: bool) -> _Condition:
        return sa.true() if value else sa.false()

    def among(self, link: Link, ids: Set[int]) -> _Condition:
        if link in self.known:
            return self.constant(self.known[link] in ids)
        column = items.c[link.value]
        return sa.and_(column.is_not(None), among(column, ids))

    def either(self, first: _Condition, second: _Condition) -> _Condition:
        if first is sa.true() or second is sa.false():
            return first
        return second if first is sa.false() or second is sa.true() else sa.or_(first, second)

    def unless(self, condition: _Condition, exception: _Condition) -> _Condition:
        if condition is sa.false() or exception is sa.false():
            return condition
        return sa.false() if exception is sa.true() else sa.and_(condition, sa.not_(exception))


def visibility_of(work: Work, right: Right = Right.READ) -> Visibility:
    if work.actor.unrestricted:
        return Visibility(everything=True)
    return work.cached(ACCESS_STAMP, (work.actor.id, right), lambda: _work_out(work, right))


def _work_out(work: Work, right: Right) -> Visibility:
    if not holds(work, READ_RECORDS):
        return Visibility()
    user_id = work.actor.id
    query = (
        sa.select(grants, items.c.kind)
        .join(items, items.c.id == grants.c.item_id)
        .where(among(grants.c.account_id, [user_id, *groups_of(work, user_id)]))
    )
    # On one item the user's own rule beats a group's, and then deny beats allow.
    strongest: dict[int, tuple[bool, bool]] = {}
    records = set()
    for item_id, account_id, level, allows, kind in work.db.execute(query):
        if speaks_about(level, allows, right):
            rule = (account_id == user_id, not allows)
            strongest[item_id] = max(rule, strongest.get(item_id, rule))
            if kind == Kind.RECORD:
                records.add(item_id)
    for item_id, permission, level in work.db.execute(permission_grants.select()):
        if speaks_about(level, True, right) and permission in held_by(work, user_id):
            strongest.setdefault(item_id, (False, False))
    verdicts = {item_id: not denies for item_id, (_, denies) in strongest.items()}
    for class_id, parent_id in class_tree(work).parents.items():
        if parent_id in verdicts:
            verdicts.setdefault(class_id, verdicts[parent_id])
    allowed = frozenset(item_id for item_id, allows in verdicts.items() if allows)
    denied = frozenset(verdicts) - allowed
    failed = frozenset(one for one, demands in all_guards(work).items() if lacking(work, demands))
    return Visibility(
        items=Verdicts(allowed, denied),
        containers=Verdicts(allowed - records, denied - records),
        failed_guards=failed,
        guarded_classes=class_tree(work).under_guards(failed),
    )
