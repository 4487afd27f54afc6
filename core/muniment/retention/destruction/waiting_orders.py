"""An order to destroy that waits for a second person."""

from collections.abc import Collection
from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta

from muniment.access.permission_checks import holds, require, require_proof
from muniment.access.visibility import visibility_of
from muniment.accounts.actors import acting_for, users_with
from muniment.base.errors import Conflict, Outdated, not_found
from muniment.base.messages import N_
from muniment.base.text import TITLE_LENGTH, checked_reason, clean_text, within
from muniment.kernel import definitions
from muniment.kernel.actor import Actor, system_actor
from muniment.kernel.audit_actions import (
    DESTRUCTION_ORDERED,
    ORDER_CONFIRMED,
    ORDER_REFUSED,
    ORDER_WITHDRAWN,
    Action,
)
from muniment.kernel.audit_mentions import Mention
from muniment.kernel.live_status import last_take_over
from muniment.kernel.permissions import CONFIRM_DESTRUCTION
from muniment.kernel.unit_of_work import Work, changing, reading
from muniment.records.items.item import visible_items
from muniment.retention.destruction.checks import Plan, plan_destruction
from muniment.retention.destruction.declared_facts import ORDERED
from muniment.retention.destruction.destroy import checked_plan, destroy
from muniment.retention.destruction.grounds import Decided, Order
from muniment.storage.counters import read_counter, set_counter

LIFETIME = timedelta(days=14)
"""An older order lapses: whoever gave it may have forgotten it."""
_COUNTER = "destruction_orders"


@dataclass(frozen=True, kw_only=True)
class WaitingOrder(definitions.Definition):
    KIND = "destruction-order"
    number: int
    item_ids: tuple[int, ...]
    order: Order
    fingerprint: str
    ordered_by: int
    ordered_at: datetime
    refused_by: int | None = None
    refusal: str = field(default="", repr=False)
    """A refused order stays for whoever gave it, until they have read why."""

    @property
    def url(self) -> str:
        return f"/destructions/orders/{self.id:016x}"

    @property
    def lapses_at(self) -> datetime:
        return self.ordered_at + LIFETIME


def place_order(
    actor: Actor, item_ids: Collection[int], order: Order, fingerprint: str = ""
) -> WaitingOrder:
    """It is checked as a destruction is, now and again when it is confirmed.

    Its paper can wait: whoever confirms the order then says that the paper is gone.
    """
    with changing(actor) as work:
        plan, _ = checked_plan(work, item_ids, replace(order, paper_destroyed=True), fingerprint)
        order = order.checked()
        require_proof(actor)
        ids = tuple(sorted(item.id for item in plan.named))
        for earlier in list(definitions.load_all(work, WaitingOrder).values()):
            is_repeated = (earlier.ordered_by, earlier.item_ids) == (actor.id, ids)
            if is_repeated or _has_lapsed(work, earlier):
                definitions.remove(work, earlier)
        number = read_counter(work.db, _COUNTER) + 1
        set_counter(work.db, _COUNTER, number)
        waiting = WaitingOrder(
            number=number,
            item_ids=ids,
            order=order,
            fingerprint=plan.fingerprint,
            ordered_by=actor.id,
            ordered_at=work.now,
        )
        _log(work, DESTRUCTION_ORDERED, waiting, order.reason)
        return definitions.store(work, waiting)


def _has_lapsed(work: Work, waiting: WaitingOrder) -> bool:
    """A recovery ends it too: it may have been refused in the time that was lost."""
    taken_over_at = last_take_over(work)
    is_from_before = taken_over_at is not None and waiting.ordered_at <= taken_over_at
    return is_from_before or waiting.lapses_at <= work.now


def _log(work: Work, action: Action, waiting: WaitingOrder, reason: str = "") -> None:
    values = {"number": waiting.number, "ground": Mention.of_term(waiting.order.ground.label)}
    for item in visible_items(work, waiting.item_ids).values():
        work.audit(action, None if item.damaged else item, new=values, reason=reason)


def list_orders(actor: Actor) -> list[WaitingOrder]:
    """The actor's own, and those that they could confirm. Oldest first."""
    with reading(actor) as work:
        found = []
        for waiting in definitions.load_all(work, WaitingOrder).values():
            if _has_lapsed(work, waiting):
                continue
            if waiting.ordered_by == actor.id or (
                not waiting.refused_by
                and holds(work, CONFIRM_DESTRUCTION)
                and len(visible_items(work, waiting.item_ids)) == len(waiting.item_ids)
            ):
                found.append(waiting)
    return sorted(found, key=lambda waiting: waiting.number)


def get_order(actor: Actor, order_id: int) -> WaitingOrder:
    for waiting in list_orders(actor):
        if waiting.id == order_id:
            return waiting
    raise not_found()


def _sees_all(actor: Actor, plan: Plan) -> bool:
    with reading(actor) as work:
        return all(map(visibility_of(work).allows, (*plan.named, *plan.doomed)))


def possible_seconds(actor: Actor, plan: Plan, ordered_by: int) -> list[Actor]:
    """Who could confirm it: they have the permission, and may see all that would go."""
    holders = users_with(system_actor(actor.installation), CONFIRM_DESTRUCTION)
    return [user for user in holders if user.id != ordered_by and _sees_all(user, plan)]


def _orderer(actor: Actor, waiting: WaitingOrder) -> Actor:
    if orderer := acting_for(system_actor(actor.installation), waiting.ordered_by):
        return orderer
    raise Conflict("The account of whoever ordered this can no longer be used.")


def plan_of_order(actor: Actor, waiting: WaitingOrder) -> Plan:
    """What it would take now. Raises `Conflict` if this actor cannot judge that."""
    with reading(actor) as work:
        plan = plan_destruction(_orderer(actor, waiting), waiting.item_ids, waiting.order.ground)
        if not _sees_all(actor, plan):
            raise Conflict("You may not see all that this would destroy, so you cannot confirm it.")
        if not plan.obstacles and plan.fingerprint != waiting.fingerprint:
            raise Outdated(
                "Its contents have changed since it was ordered. Withdraw it, and order it again."
            )
        sees = visibility_of(work).allows
        return replace(plan, relatives=[one for one in plan.relatives if sees(one.item)])


def confirm_order(actor: Actor, order_id: int, *, paper_destroyed: bool = False) -> int | None:
    """Destroy it now, with the rights of whoever ordered it. Returns as `destroy` does."""
    with changing(actor) as work:
        waiting = get_order(actor, order_id)
        require(work, CONFIRM_DESTRUCTION)
        if waiting.ordered_by == actor.id:
            raise Conflict("Someone else must confirm your order.")
        plan_of_order(actor, waiting)
        require_proof(actor)
        _log(work, ORDER_CONFIRMED, waiting)
        definitions.remove(work, waiting)
        decided = (
            Decided(ORDERED, waiting.ordered_by, waiting.ordered_at),
            Decided(N_("Confirmed"), actor.id, work.now),
        )
        is_paper_gone = paper_destroyed or waiting.order.paper_destroyed
        order = replace(waiting.order, decided=decided, paper_destroyed=is_paper_gone)
        return destroy(_orderer(actor, waiting), waiting.item_ids, order, waiting.fingerprint)


def withdraw_order(actor: Actor, order_id: int, reason: str = "") -> None:
    """Whoever gave it can take it back, and whoever could confirm it can refuse it."""
    with changing(actor) as work:
        waiting = get_order(actor, order_id)
        if waiting.ordered_by != actor.id:
            reason = checked_reason(reason)
            _log(work, ORDER_REFUSED, waiting, reason)
            definitions.store(work, replace(waiting, refused_by=actor.id, refusal=reason))
            return
        if not waiting.refused_by:
            reason = within(clean_text(reason), TITLE_LENGTH, "reason")
            _log(work, ORDER_WITHDRAWN, waiting, reason)
        definitions.remove(work, waiting)
