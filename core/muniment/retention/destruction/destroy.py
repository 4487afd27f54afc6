"""The one way to destroy, and its gentler form, anonymising."""

from collections.abc import Collection, Sequence
from dataclasses import replace

from muniment.access.permission_checks import require, require_proof
from muniment.base.errors import Conflict, Invalid, Outdated
from muniment.base.text import checked_description, checked_title
from muniment.kernel.actor import Actor
from muniment.kernel.audit_actions import DESTRUCTION_REFUSED, ITEM_ANONYMISED, ITEM_DESTROYED
from muniment.kernel.audit_mentions import Mention
from muniment.kernel.definitions import load_settings
from muniment.kernel.live_status import require_may_destroy
from muniment.kernel.permissions import ERASE
from muniment.kernel.rights import Right
from muniment.kernel.unit_of_work import Work, changing
from muniment.records.access.guards import renditions
from muniment.records.filing.placement import relocate, volumes_of
from muniment.records.items.item import Item, Remains, fetch_item, seal_item, with_values
from muniment.records.items.links import drop_guest_link
from muniment.records.metadata.details import Details
from muniment.records.metadata.person_identifiers import note_identifiers
from muniment.records.metadata.types import type_of
from muniment.retention.appraisal import DESTROYABLE
from muniment.retention.destruction.checks import (
    Obstacle,
    held_obstacles,
    kept_elsewhere,
    plan_destruction,
    restricted_obstacles,
    term_obstacle,
    vetoes,
)
from muniment.retention.destruction.completion import queue_completion
from muniment.retention.destruction.grounds import Ground, Order, StubSettings
from muniment.retention.destruction.row_erasure import (
    absent_parts,
    begin_destruction,
    drop_files_of,
    supersede,
)
from muniment.retention.due_dates import Reckoner, Term
from muniment.retention.rules import all_rules
from muniment.storage.tables.items import Kind, State
from muniment.storage.tombstones import Owner, Tombstone

_MOST_TOLD = 20


class Blocked(Conflict):
    """Nothing was destroyed, for these reasons."""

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
    """Destroy these with all that is in them, or raise and destroy nothing.

    When this commits they are beyond reach. Keys and copies go in the background; the receipt with
    the id that is returned says when all are gone. It is None if records were only unlinked.
    With the `fingerprint` of a plan, it takes only what that plan showed.
    """
    with changing(actor) as work:
        plan = plan_destruction(actor, item_ids, order.ground)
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
        require_proof(actor)
        for record, dossier in plan.shared:
            home = (volumes_of(work, dossier) or [dossier])[-1]
            drop_guest_link(work, relocate(work, record, home, ""), dossier)
        if not plan.doomed:
            return None
        copies, their_stubs = _take_renditions(work, plan.doomed, order)
        stubs = [_stub(work, item, order, plan.terms.get(item.id, Term())) for item in plan.doomed]
        paper = {item.id for item in plan.paper}
        for stub in stubs:
            values = _order_values(order) | {"rule": stub.remains and stub.remains.rule}
            new = {k: v for k, v in (values | {"paper": stub.id in paper}).items() if v}
            work.audit(ITEM_DESTROYED, stub, new=new, reason=order.reason, other_id=stub.parent_id)
        return _carry_out(work, order.ground, [*plan.doomed, *copies], [*stubs, *their_stubs])


def _take_renditions(
    work: Work, originals: Sequence[Item], order: Order
) -> tuple[list[Item], list[Item]]:
    """Their readable copies, whoever may see those, and a bare stub for each."""
    ids = {one.id for one in originals}
    copies = [copy for one, copy in renditions(work) if one.id in ids and copy.id not in ids]
    _refuse_any(work, list(held_obstacles(work, copies)))
    stubs = [replace(_stub(work, one, order, Term()), title="") for one in copies]
    for stub in stubs:
        work.audit(ITEM_DESTROYED, stub, new=_order_values(order), reason=order.reason)
    return copies, stubs


def _order_values(order: Order) -> dict[str, object]:
    return {"ground": Mention.of_term(order.ground.label), "authority": order.authority}


def _stub(work: Work, item: Item, order: Order, term: Term) -> Item:
    kept = StubSettings() if order.ground.is_early else load_settings(work, StubSettings)
    kind, rule = type_of(work, item.type_id), all_rules(work).get(term.rule_id or 0)
    keys = {one.key for one in (kind.fields if kind else ()) if not one.personal}
    fields = {key: item.fields[key] for key in kept.keep_fields if key in keys & item.fields.keys()}
    return replace(
        with_values(item, work.add_key().id, {}),
        kind=Kind.STUB,
        state=State.DESTROYED,
        volume_ends_on=None,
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
    """Leave only `remaining` of an item's details. Its history loses all values, its versions their
    notes, and a record its files unless they are kept. Returns the id of the receipt.
    """
    with changing(actor) as work:
        item = fetch_item(work, item_id, Right.MANAGE, *DESTROYABLE)
        require(work, ERASE)
        require_may_destroy(work)
        order, today = (
            replace(order, ground=Ground.LEGAL).checked(),
            work.installation.clock.today(),
        )
        permanent = term_obstacle(item, Reckoner(work, [item]).term(item), order.ground, today)
        obstacles = [
            *held_obstacles(work, [item]),
            *restricted_obstacles(work, [item]),
            *kept_elsewhere(work, [item]),
            *vetoes(actor, [item], order.ground),
        ]
        _refuse_any(work, [*obstacles, *([Obstacle(item.id, permanent)] if permanent else [])])
        if item.damaged:
            raise Conflict("Stored data is damaged. Ask an administrator to run `muniment verify`.")
        if remaining.fields.items() - item.fields.items() or set(remaining.keywords) - set(
            item.keywords
        ):
            raise Invalid("Anonymising can take fields and keywords away, not change them.")
        require_proof(actor)
        after = replace(
            item,
            key_id=work.add_key().id,
            revision=item.revision + 1,
            title=checked_title(remaining.title),
            description=checked_description(remaining.description),
            fields=dict(remaining.fields),
            keywords=tuple(remaining.keywords),
        )
        note_identifiers(work, [after])
        dropped = [] if keep_files else drop_files_of(work, [item.id])
        new = _order_values(order) | {"files": len(dropped)}
        work.audit(ITEM_ANONYMISED, after, new=new, reason=order.reason)
        copies, stubs = _take_renditions(work, [item], order)
        return _carry_out(work, order.ground, [item, *copies], [after, *stubs], dropped)
