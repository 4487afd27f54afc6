"""Defining levels and markings; setting them, restrictions and the owning unit on an item."""

from collections.abc import Iterable
from dataclasses import replace

import sqlalchemy as sa

from muniment.access.class_tree import class_tree
from muniment.access.permission_checks import holds, lacking, require, require_proof
from muniment.access.roles import register_permissions
from muniment.access.security_labels import Label, Protection, all_guards, demands_of, labels_of
from muniment.access.visibility import visibility_of
from muniment.base.errors import Forbidden, Invalid, not_found
from muniment.base.text import checked_reason
from muniment.kernel import definitions
from muniment.kernel.actor import Actor
from muniment.kernel.audit_actions import LABEL_CHANGED
from muniment.kernel.permissions import (
    CLASSIFY,
    MANAGE_ACCESS,
    MANAGE_ROLES,
    MANAGE_SETTINGS,
    READ_RECORDS,
    SEE_RESTRICTED,
    Permission,
)
from muniment.kernel.rights import Right
from muniment.kernel.unit_of_work import Work, changing, reading
from muniment.records.access import inherited_protection as guards
from muniment.records.access.grants import check_not_locked_out
from muniment.records.items.item import Item, check_revision, fetch_item, scheme_of
from muniment.records.items.listing import Listing, Window, select_items
from muniment.storage.column_types import among
from muniment.storage.tables.items import Kind, State, items


def list_labels(actor: Actor) -> list[Label]:
    """Return all levels and markings. Authorizes: `READ_RECORDS`, or managing roles or settings."""
    with reading(actor) as work:
        if not (holds(work, MANAGE_ROLES) or holds(work, MANAGE_SETTINGS)):
            require(work, READ_RECORDS)
        return labels_of(work)


def save_label(
    actor: Actor, name: str, *, level: bool, label_id: int | None = None, above: int | None = None
) -> Label:
    """Add a marking, or a level just `above` another or else as the lowest; or rename one.

    Levels never change places: that would change who may see what. Authorizes: "Manage roles and
    levels", and a recent proof of identity.
    """
    with changing(actor) as work:
        require(work, MANAGE_ROLES)
        require_proof(actor)
        known = {label.id: label for label in labels_of(work)}
        if any(one and one not in known for one in (label_id, above)):
            raise not_found()
        before = known[label_id] if label_id else Label(name="")
        if level and not label_id:
            before = replace(before, rank=(known[above].rank if above else 0) + 1)
            for higher in (label for label in known.values() if label.rank >= before.rank):
                definitions.store(work, replace(higher, rank=higher.rank + 1))
        wanted = replace(before, name=name)
        saved = definitions.store(work, replace(wanted, name=definitions.free_name(work, wanted)))
        work.audit(
            LABEL_CHANGED,
            old={"name": before.name} if label_id else None,
            new={"name": saved.name, "rank": saved.rank},
        )
        register_permissions(work, [Permission(saved.permission, "")])
    return saved


def protection_of(actor: Actor, item: Item) -> tuple[Protection, Protection]:
    """Return an item's own protection, and what it inherits.

    Does not authorize: pass only what the actor may see.
    """
    with reading(actor) as work:
        own, inherited = demands_of(work, item.guard_id), guards.inherited_demands(work, item)
        return Protection.of(work, own), Protection.of(work, inherited)


def effective_protection(actor: Actor, item: Item) -> Protection:
    """Return the protection that counts for an item: its own and what it inherits.

    Does not authorize: pass only what the actor may see.
    """
    with reading(actor) as work:
        return Protection.of(work, guards.all_demands(work, item))


def protect(
    actor: Actor, item_id: int, revision: int | None, wanted: Protection, reason: str
) -> Item:
    """Set an item's own protection. What it inherits still holds, so the higher level counts.

    Authorizes: "Set levels and markings" (or `SEE_RESTRICTED` for a restriction alone), the right
    to manage the item, a recent proof of identity, and clearance for all that is set.
    """
    with changing(actor) as work:
        item = fetch_item(work, item_id, Right.MANAGE)
        changed = demands_of(work, item.guard_id) ^ wanted.demands
        if changed != {SEE_RESTRICTED.name} or not holds(work, SEE_RESTRICTED):
            require(work, CLASSIFY)
        require_proof(actor)
        check_revision(item, revision)
        if missing := lacking(work, wanted.demands):
            refusal = Forbidden("You can set only what you are cleared for yourself.")
            refusal.item_id, refusal.wanted = item.id, min(missing)
            raise refusal
        return guards.set_guard(work, item, wanted.demands, checked_reason(reason))


def set_unit(actor: Actor, dossier_id: int, unit_id: int | None) -> Item:
    """The unit's rules count for the dossier wherever its own and its class's say nothing."""
    with changing(actor) as work:
        require(work, MANAGE_ACCESS)
        dossier = fetch_item(work, dossier_id, Right.MANAGE, Kind.DOSSIER)
        require_proof(actor)
        if unit_id:
            unit = fetch_item(work, unit_id, Right.READ, Kind.CLASS)
            rules = scheme_of(work, unit).rules
            if unit.state is State.CLOSED or not (rules and rules.organisation):
                raise Invalid("Choose a current unit of the organisation chart.", field="target")
        dossier = guards.hand_to_unit(work, dossier, unit_id)
        check_not_locked_out(work, dossier)
    return dossier


def guarded_by(work: Work, permission: str) -> sa.ColumnElement[bool]:
    """The items that demand this permission, or with none given any, themselves or by place."""
    guards = all_guards(work).items()
    guard_ids = {one for one, demands in guards if not permission or permission in demands}
    classes = class_tree(work).under_guards(guard_ids)
    columns = (
        ("guard_id", guard_ids),
        ("outer_guard_id", guard_ids),
        ("id", classes),
        ("class_id", classes),
    )
    return sa.or_(
        *(items.c[name].is_not(None) & among(items.c[name], ids) for name, ids in columns)
    )


def restricted_ids(work: Work) -> set[int]:
    """Return the ids of all items under a restriction of processing, visible or not.

    It is for work that runs with the system's rights, and must leave these out. Does not authorize.
    """
    if not any(SEE_RESTRICTED.name in demands for demands in all_guards(work).values()):
        return set()
    return set(work.db.scalars(sa.select(items.c.id).where(guarded_by(work, SEE_RESTRICTED.name))))


def list_guarded(actor: Actor, permission: str, window: Window) -> Listing[Item]:
    with reading(actor) as work:
        return select_items(work, guarded_by(work, permission) & visibility_of(work).sql(), window)


def levels_of(actor: Actor) -> list[Label]:
    """Return the levels that the actor is cleared for, lowest first. Needs no authorization."""
    with reading(actor) as work:
        return [
            one
            for one in labels_of(work)
            if one.rank and not lacking(work, frozenset([one.permission]))
        ]


def levels_at(actor: Actor, places: Iterable[tuple[int, int, int]]) -> list[Label | None]:
    """Return the level of an item with this class, guard and outer guard, for each of several.

    Does not authorize.
    """
    with reading(actor) as work:
        tree = class_tree(work)
        guards = [
            (*own, *map(tree.guards.get, tree.path(class_id) if tree.guards else ()))
            for class_id, *own in places
        ]
        levels = {ids: Protection.of(work, demands_of(work, *ids)).level for ids in set(guards)}
    return [levels[ids] for ids in guards]
