"""The one way to destroy, and its gentler form, anonymising."""

from collections.abc import Collection, Sequence
from dataclasses import replace

from muniment.access.permission_checks import require, require_proof
from muniment.base.errors import Conflict, Invalid, Outdated
from muniment.base.messages import Message
from muniment.base.text import checked_description, checked_title, clean_line
from muniment.kernel.actor import Actor, system_actor
from muniment.kernel.audit_actions import (
    DESTRUCTION_REFUSED,
    ITEM_ANONYMISED,
    ITEM_DESTROYED,
    RELATIVE_DESTROYED,
)
from muniment.kernel.audit_mentions import Mention
from muniment.kernel.definitions import load_settings
from muniment.kernel.live_status import require_may_destroy
from muniment.kernel.permissions import ERASE
from muniment.kernel.plugin_host.failures import plugin_failed
from muniment.kernel.plugin_host.host import call
from muniment.kernel.rights import Right
from muniment.kernel.unit_of_work import Work, changing
from muniment.records.access.inherited_protection import renditions
from muniment.records.items.hold_scope import has_held_contents
from muniment.records.items.item import Item, Remains, fetch_item, seal_item, with_values
from muniment.records.metadata.details import Details, checked_facts
from muniment.records.metadata.person_identifiers import note_identifiers
from muniment.records.metadata.types import type_of
from muniment.retention.appraisal import DESTROYABLE
from muniment.retention.destruction.checks import (
    Obstacle,
    Plan,
    held_obstacles,
    kept_elsewhere,
    plan_without_relatives,
    restricted_obstacles,
    term_obstacle,
    vetoes,
)
from muniment.retention.destruction.declared_facts import store_facts
from muniment.retention.destruction.delete_keys_and_copies import queue_completion
from muniment.retention.destruction.grounds import Ground, Order, StubSettings
from muniment.retention.destruction.relatives import relatives_of
from muniment.retention.destruction.row_erasure import (
    absent_parts,
    begin_destruction,
    drop_files_of,
    supersede,
)
from muniment.retention.destruction.safeguards import require_second_person
from muniment.retention.destruction.spared_records import move_to_other_dossiers
from muniment.retention.due_dates import DueDateCalculator, Term
from muniment.retention.rules import all_rules
from muniment.storage.tables.items import Kind, State
from muniment.storage.tombstones import Owner, Tombstone

_MOST_TOLD = 20


class Blocked(Conflict):
    """Raised when nothing was destroyed. `obstacles` has the reasons."""

    obstacles: Sequence[Obstacle] = ()

    def __str__(self) -> str:
        return "\n".join(str(obstacle.message) for obstacle in self.obstacles[:_MOST_TOLD])


def _refuse_any(work: Work, obstacles: Sequence[Obstacle]) -> None:
    if obstacles:
        for item_id in {obstacle.item_id for obstacle in obstacles[:_MOST_TOLD]}:
            work.audit_attempt(DESTRUCTION_REFUSED, item_id, {})
        error = Blocked(obstacles[0].message.text)
        error.message, error.obstacles = obstacles[0].message, obstacles
        raise error


def destroy(
    actor: Actor, item_ids: Collection[int], order: Order, fingerprint: str = ""
) -> int | None:
    """Destroy items with all that is in them, or raise and destroy nothing.

    Return the id of the receipt. When this commits they are beyond reach. Keys and copies go in the
    background, and the receipt says when all are gone. There is none if records were only unlinked.
    With the `fingerprint` of a plan, it takes only what that plan showed. Authorizes: the
    permission of the ground, the right to manage all of it, a recent proof of identity, and
    someone else in `order.decided` where `needs_second_person` says so.
    """
    with changing(actor) as work:
        # Planned anew in this transaction: a hold may have come since the check page was shown.
        plan, order = checked_plan(work, item_ids, order, fingerprint)
        require_second_person(work, order)
        require_proof(actor)  # Last, so that nobody types a password only to be refused.
        move_to_other_dossiers(work, plan.shared)
        if not plan.doomed:
            return None
        relative_ids = _tell_relatives(work, plan.doomed)
        _tell_plugins(work, plan.doomed)
        copies, their_stubs = _take_renditions(work, plan.doomed, order)
        stubs = [_stub(work, item, order, plan.terms.get(item.id, Term())) for item in plan.doomed]
        paper_ids = {item.id for item in plan.paper}
        for stub in stubs:
            _log_destruction(work, stub, order, had_paper=stub.id in paper_ids)
        done = _carry_out(work, order.ground, [*plan.doomed, *copies], [*stubs, *their_stubs])
        rule_ids = () if order.ground.is_early else (term.rule_id for term in plan.terms.values())
        moved_ids = [record.id for record, _ in plan.shared]
        permanent_ids = [item.id for item in plan.permanent]
        store_facts(
            work, done, order, rule_ids, sorted(paper_ids), relative_ids, moved_ids, permanent_ids
        )
        return done


def checked_plan(
    work: Work, item_ids: Collection[int], order: Order, fingerprint: str
) -> tuple[Plan, Order]:
    """The plan and the cleaned order, if nothing stands in their way."""
    plan = plan_without_relatives(work, item_ids, order.ground)
    _refuse_any(work, plan.obstacles)
    order = order.checked()
    if fingerprint and fingerprint != plan.fingerprint:
        raise Outdated("Something changed since the preview. Look at it again.")
    if plan.paper and not order.paper_destroyed:
        raise Invalid(
            "%(item)s has a paper part. Confirm that the paper is gone too.",
            field="paper",
            item=plan.paper[0].label,
        )
    return plan, order


def _tell_relatives(work: Work, doomed: Sequence[Item]) -> list[int]:
    """Note it in the history of both, also where the actor may not see the one that stays."""
    relatives = relatives_of(work, doomed)
    with changing(system_actor(work.installation)) as system:
        for relative in relatives:
            if not relative.item.damaged:
                gone = {"item": Mention.of_item(relative.of.id)}
                system.audit(RELATIVE_DESTROYED, relative.item, new=gone, other_id=relative.of.id)
    return [relative.item.id for relative in relatives]


def _tell_plugins(work: Work, doomed: Sequence[Item]) -> None:
    for implementation in work.installation.plugins.implementations("on_destroy"):
        try:
            call(implementation, {"actor": system_actor(work.installation), "items": doomed})
        except Exception as error:
            name = implementation.plugin_name
            plugin_failed(work.installation.home, name, "a plugin could not forget items", error)
            raise Conflict(
                "The plugin %(name)s could not check this, so nothing was destroyed.", name=name
            ) from None


def _log_destruction(work: Work, stub: Item, order: Order, *, had_paper: bool) -> None:
    # The event is about the stub, so that it is encrypted with the key that stays.
    rule = stub.remains.rule if stub.remains else ""
    values = _order_values(order) | {"rule": rule, "paper": had_paper}
    given = {name: value for name, value in values.items() if value}
    work.audit(ITEM_DESTROYED, stub, new=given, reason=order.reason, other_id=stub.parent_id)


def _take_renditions(
    work: Work, originals: Sequence[Item], order: Order
) -> tuple[list[Item], list[Item]]:
    """Their readable copies, whoever may see those, and a bare stub for each.

    A copy that stayed would keep the content of its original readable.
    """
    original_ids = {original.id for original in originals}
    copies = []
    for original, copy in renditions(work):
        if original.id in original_ids and copy.id not in original_ids:
            copies.append(copy)
    _refuse_any(work, list(held_obstacles(work, copies)))
    stubs = [replace(_stub(work, copy, order, Term()), title="") for copy in copies]
    for stub in stubs:
        work.audit(ITEM_DESTROYED, stub, new=_order_values(order), reason=order.reason)
    return copies, stubs


def _order_values(order: Order) -> dict[str, object]:
    return {"ground": Mention.of_term(order.ground.label), "authority": order.authority}


def _stub(work: Work, item: Item, order: Order, term: Term) -> Item:
    """What is left of an item, under a new key, since the old one is about to be deleted."""
    # On an early ground the title itself may be the harm, so then the settings do not count.
    kept = StubSettings() if order.ground.is_early else load_settings(work, StubSettings)
    rule = all_rules(work).get(term.rule_id) if term.rule_id else None
    item_type = type_of(work, item.type_id)
    fields = {}
    for field in item_type.fields if item_type else ():
        if field.key in kept.keep_fields and field.key in item.fields and not field.personal:
            fields[field.key] = item.fields[field.key]
    return replace(
        with_values(item, work.add_key().id, {}),
        kind=Kind.STUB,
        state=State.DESTROYED,
        volume_ends_on=None,
        stated_opening=item.stated_opening,
        stated_closing=item.stated_closing,
        title=item.title if kept.keep_title else "",
        fields=fields,
        type_id=item.type_id if fields else None,
        remains=Remains(
            item.remains.was if item.remains else item.kind,
            work.now,
            work.actor.id,
            order.ground,
            order.authority,
            order.reason,
            rule.path if rule and not order.ground.is_early else "",
        ),
    )


def _carry_out(
    work: Work,
    ground: Ground,
    before: Sequence[Item],
    after: Sequence[Item],
    more: Sequence[Tombstone] = (),
) -> int:
    """Replace the items, and queue the deletion of their keys. Returns the id of the receipt."""
    # Each tombstone carries its item's new values, so that a restore can repeat this on an old row.
    buried = [
        Tombstone(old.key_id, Owner.ITEM, old.id, new.key_id, seal_item(work, new))
        for old, new in zip(before, after, strict=True)
    ]
    buried += {*more, *supersede(work, after), *absent_parts(work, after)}
    destruction_id = begin_destruction(work, ground, buried)
    queue_completion(work, destruction_id)
    return destruction_id


def anonymise(
    actor: Actor, item_id: int, remaining: Details, order: Order, *, keep_files: bool = False
) -> int:
    """Leave only `remaining` of an item's metadata, in backups too, and return the id of the
    receipt.

    Its history loses all values, its versions their notes, and a record its files unless they are
    kept. A hold on it, or on anything in it, stops it. Authorizes: `ERASE`, the right to manage it,
    and a recent proof of identity.
    """
    with changing(actor) as work:
        item = fetch_item(work, item_id, Right.MANAGE, *DESTROYABLE)
        require(work, ERASE)
        require_may_destroy(work)
        order = replace(order, ground=Ground.LEGAL).checked()
        obstacles = [
            *held_obstacles(work, [item]),
            *restricted_obstacles(work, [item]),
            *kept_elsewhere(work, [item]),
            *vetoes(actor, [item], order.ground),
        ]
        if not obstacles and has_held_contents(work, item):
            # It does not say what, since the actor may not be allowed to see that.
            why = Message(
                "Something in %(item)s is under a hold. A records manager can release it.",
                item=item.label,
            )
            obstacles.append(Obstacle(item.id, why))
        term = DueDateCalculator(work, [item]).term(item)
        if is_permanent := term_obstacle(item, term, order.ground, work.installation.clock.today()):
            obstacles.append(Obstacle(item.id, is_permanent))
        _refuse_any(work, obstacles)
        if item.damaged:
            raise Conflict("Stored data is damaged. Ask an administrator to run `muniment verify`.")
        new_fields = remaining.fields.items() - item.fields.items()
        new_keywords = set(remaining.keywords) - set(item.keywords)
        facts = checked_facts(remaining, item.kind)
        new_facts = set(facts["recipients"]) - set(item.recipients) or any(
            facts[name] and facts[name] != getattr(item, name)
            for name in ("date", "sender", "direction")
        )
        if new_fields or new_keywords or new_facts:
            raise Invalid("Anonymising can take fields and keywords away, not change them.")
        require_second_person(work, order)
        require_proof(actor)
        relative_ids = [] if keep_files else _tell_relatives(work, [item])
        if clean_line(remaining.title) != item.title:
            _tell_plugins(work, [item])
        after = replace(
            item,
            key_id=work.add_key().id,
            revision=item.revision + 1,
            title=checked_title(remaining.title),
            description=checked_description(remaining.description),
            fields=dict(remaining.fields),
            keywords=tuple(remaining.keywords),
            **facts,
        )
        note_identifiers(work, [after])
        dropped = [] if keep_files else drop_files_of(work, [item.id])
        new = _order_values(order) | {"files": len(dropped)}
        work.audit(ITEM_ANONYMISED, after, new=new, reason=order.reason)
        copies, stubs = _take_renditions(work, [item], order)
        done = _carry_out(work, order.ground, [item, *copies], [after, *stubs], dropped)
        store_facts(work, done, order, staying_ids=relative_ids)
        return done
