"""The steps that any change of a scheme is made of, and the account of what they touched.

The steps do not authorize, and they reach hidden classes and dossiers too, because the scheme must
stay whole. The account names only what the actor could see.
"""

import hashlib
from collections import Counter, defaultdict
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

import sqlalchemy as sa

from muniment.access.class_tree import class_tree, tree_changed
from muniment.access.security_labels import Demands, demands_of
from muniment.access.visibility import visibility_of
from muniment.base.errors import Invalid, Outdated
from muniment.kernel import audit_actions
from muniment.kernel.actor import Actor
from muniment.kernel.audit_mentions import Mention
from muniment.kernel.unit_of_work import Work, changing
from muniment.records.access.grants import AccessChange, copy_rules
from muniment.records.access.inherited_protection import hand_to_unit, keep_guarded
from muniment.records.filing.dossiers import continue_dossier
from muniment.records.filing.placement import hand_on_retention, relocate
from muniment.records.items.hold_scope import holds_on, keep_held
from muniment.records.items.item import (
    Item,
    insert_items,
    items_where,
    new_item,
    stored_item,
    update_item,
)
from muniment.records.items.links import insert_link
from muniment.records.items.listing import inside
from muniment.storage.column_types import among
from muniment.storage.tables.items import Kind, LinkKind, State, items


@dataclass
class Outcome:
    created: list[Item] = field(default_factory=list)
    changed: list[tuple[Item, Item]] = field(default_factory=list)
    """Each class that was renamed or moved in place, before and after."""
    retired: list[Item] = field(default_factory=list)
    continued: list[tuple[Item, Item]] = field(default_factory=list)
    """Each open dossier that was closed, and the class in which it goes on."""
    moved: list[tuple[Item, Item]] = field(default_factory=list)
    """Each dossier that went to another class whole, and that class."""
    staying: list[Item] = field(default_factory=list)
    """The dossiers that keep their old place."""
    access: AccessChange = field(default_factory=AccessChange)

    @property
    def is_empty(self) -> bool:
        return not (self.created or self.changed or self.retired or self.continued or self.moved)

    @property
    def fingerprint(self) -> str:
        """The same for a preview and for the real change, unless someone came in between."""
        touched = (
            sorted(item.label for item in self.created),
            sorted((old.id, new.label) for old, new in self.changed),
            sorted(item.id for item in (*self.retired, *self.staying)),
            sorted((dossier.id, to.label) for dossier, to in (*self.continued, *self.moved)),
            self.access,
        )
        return hashlib.sha256(repr(touched).encode()).hexdigest()[:32]


class SchemeChange:
    def __init__(self, work: Work, reason: str) -> None:
        self.work, self.reason = work, reason
        self.outcome = Outcome()
        self._tree = class_tree(work)
        self._sees = visibility_of(work).allows
        self._owed: dict[int, Demands] = {}
        self._held: dict[int, set[int]] = defaultdict(set)
        self._schemes: set[int | None] = set()

    def subtree(self, root: Item) -> list[Item]:
        """The classes that were under `root` when the change began, parents first."""
        ids = [class_id for class_id, _ in self._tree.below(root.id)]
        found = {item.id: item for item in items_where(self.work, among(items.c.id, ids))}
        return [found[class_id] for class_id in ids]

    def create(
        self, parent: Item, values: Mapping[str, object], *, like: Item | None = None
    ) -> Item:
        """A new class. With `like`, it takes that class's description and keywords by default."""
        if like:
            values = {"description": like.description, "keywords": like.keywords, **values}
        made = new_item(self.work, Kind.CLASS, parent, **values)
        insert_items(self.work, [made])
        new = {"code": made.code, "title": made.title, "parent": Mention.of_item(parent.id)}
        self.work.audit(
            audit_actions.CLASS_CREATED, made, new=new, reason=self.reason, other_id=parent.id
        )
        self._schemes.add(made.scheme_id)
        if made.state is State.OPEN and (like is None or self._sees(like)):
            self.outcome.created.append(made)
        return made

    def alter(self, old: Item, parent: Item | None = None, **wanted: object) -> Item:
        """Change a class in place. With another scheme, do the same for those under it."""
        changes = {name: value for name, value in wanted.items() if value != getattr(old, name)}
        if changes:
            before = {name: getattr(old, name) for name in changes}
            self.work.audit(
                audit_actions.CLASS_RENAMED, old, old=before, new=changes, reason=self.reason
            )
        if parent and parent.id != old.parent_id:
            self.work.audit(
                audit_actions.CLASS_MOVED,
                old,
                old={"parent": Mention.of_item(old.parent_id or 0)},
                new={"parent": Mention.of_item(parent.id)},
                reason=self.reason,
                other_id=old.parent_id,
            )
            changes["parent_id"] = parent.id
            self._owed[old.id] = self._demands_before(old)
            self._held[old.id] |= holds_on(self.work, self._tree.path(old.id))
        if parent and (scheme_id := parent.scheme_id or parent.id) != old.scheme_id:
            changes["scheme_id"] = scheme_id
        if not changes:
            return old
        new = update_item(self.work, old, changes)
        self._schemes.add(new.scheme_id)
        if self._sees(old):
            self.outcome.changed.append((old, new))
        return new

    def retire(self, old: Item) -> Item:
        self.work.audit(
            audit_actions.CLASS_RETIRED, old, reason=self.reason, other_id=old.parent_id
        )
        if self._sees(old):
            self.outcome.retired.append(old)
        return update_item(self.work, old, {"state": State.CLOSED, "closed_at": self.work.now})

    def succeed(self, old: Item, new: Item, *, with_rules: bool) -> None:
        insert_link(self.work, LinkKind.CONTINUES_AS, old, new)
        self._held[new.id] |= holds_on(self.work, self._tree.path(old.id))
        if with_rules:
            copy_rules(self.work, old, new)
            hand_on_retention(self.work, old, new)
            self._owed[new.id] = self._owed.get(new.id, frozenset()) | self._demands_before(old)
        # Of several successors of a unit, the first gets its open dossiers.
        owned = (
            items.c.unit_id == old.id,
            items.c.kind == Kind.DOSSIER,
            items.c.state == State.OPEN,
        )
        for dossier in items_where(self.work, *owned):
            hand_to_unit(self.work, dossier, new.id, self.reason)

    def _demands_before(self, old: Item) -> Demands:
        return demands_of(self.work, *map(self._tree.guards.get, self._tree.path(old.id)))

    def hand_over(self, old: Item, heir: Callable[[Item], Item | None], *, whole: bool) -> None:
        """Deal out a class's dossiers. `heir` names the class for each; None leaves it as it is.

        Open ones close and continue there, and closed ones stay. With `whole`, all move instead.
        """
        for dossier in items_where(self.work, inside(old, Kind.DOSSIER)):
            seen = self._sees(dossier)
            target = heir(dossier) if whole or dossier.state is State.OPEN else None
            if target is None:
                self.outcome.staying.extend([dossier] * seen)
            elif whole:
                relocate(self.work, dossier, target, self.reason)
                self.outcome.moved.extend([(dossier, target)] * seen)
            else:
                continue_dossier(self.work, dossier, target, self.reason)
                self.outcome.continued.extend([(dossier, target)] * seen)

    def finish(self) -> Outcome:
        for scheme_id in self._schemes:
            counts = Counter(code.casefold() for code in current_codes(self.work, scheme_id))
            if taken := next((code for code, count in counts.items() if count > 1), None):
                raise Invalid(
                    "The code %(code)s is taken. Choose another.", field="code", code=taken
                )
        tree_changed(self.work)
        for class_id, demands in self._owed.items():  # A reorganisation never lowers protection.
            if demands:
                keep_guarded(self.work, stored_item(self.work, class_id), demands, self.reason)
        for class_id, held in self._held.items():
            if held:
                keep_held(self.work, stored_item(self.work, class_id), held)
        return self.outcome


def current_codes(work: Work, scheme_id: int | None) -> list[str]:
    current = (items.c.scheme_id == scheme_id) & (items.c.state == State.OPEN)
    return list(work.db.scalars(sa.select(items.c.code).where(current)))


def as_previewed(actor: Actor, change: Callable[[], Outcome], fingerprint: str) -> Outcome:
    """Make the change only if it touches just what its preview did."""
    with changing(actor):
        if (outcome := change()).fingerprint != fingerprint:
            raise Outdated("Something changed since the preview. Look at it again.")
    return outcome
