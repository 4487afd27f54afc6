"""What a destruction would take, and all that stands in its way."""

import hashlib
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field, replace
from datetime import date

import sqlalchemy as sa

from muniment.access.permission_checks import require
from muniment.access.visibility import visibility_of
from muniment.base.errors import Conflict, Invalid
from muniment.base.messages import Message
from muniment.kernel.actor import Actor
from muniment.kernel.live_status import require_may_destroy
from muniment.kernel.plugin_host.failures import plugin_failed
from muniment.kernel.plugin_host.host import call
from muniment.kernel.rights import Right
from muniment.kernel.unit_of_work import Work, reading
from muniment.records.access.protection import restricted_ids
from muniment.records.items.hold_scope import holds_over_each
from muniment.records.items.item import Item, fetch_item, items_where
from muniment.retention.appraisal import DESTROYABLE
from muniment.retention.destruction.absent_records import count_lost_within
from muniment.retention.destruction.grounds import Ground
from muniment.retention.destruction.relatives import Relative, relatives_of
from muniment.retention.due_dates import DueDateCalculator, Outlook, Term
from muniment.retention.overview import standing_of_each
from muniment.storage.column_types import among
from muniment.storage.tables.items import Kind, LinkKind, Medium, State, items, links
from muniment.storage.tables.retention import holds

MOST_NAMED = 20_000


@dataclass(frozen=True)
class Obstacle:
    """A reason why an item cannot be destroyed now.

    Its message names it, and says who can change that.
    """

    item_id: int
    message: Message


@dataclass(frozen=True)
class Plan:
    """What a destruction would take, and all that stands in its way."""

    named: Sequence[Item]
    doomed: Sequence[Item] = ()
    shared: Sequence[tuple[Item, Item]] = ()
    """Records that are only unlinked, each with the other dossier that becomes its home."""
    terms: dict[int, Term] = field(default_factory=dict)
    obstacles: Sequence[Obstacle] = ()
    absent: int = 0
    """How many of their contents go along that only a backup has, since a recovery."""
    relatives: Sequence[Relative] = ()
    """The copies, extracts and identical files that stay, as far as the actor may see them."""

    @property
    def permanent(self) -> list[Item]:
        """What goes although its rule says to keep it for good, without what is in those."""
        kept = {
            item.id: item
            for item in self.doomed
            if self.terms.get(item.id, Term()).outlook is Outlook.PERMANENT
        }
        return [
            item for item in kept.values() if not kept.keys() & {item.parent_id, item.dossier_id}
        ]

    @property
    def paper(self) -> list[Item]:
        on_paper = (item for item in self.doomed if item.medium is not Medium.DIGITAL)
        return [item for item in on_paper if item.kind in DESTROYABLE]

    def count(self, kind: str) -> int:
        return sum(item.kind == kind for item in self.doomed)

    @property
    def fingerprint(self) -> str:
        """Changes if the plan would take other items, so that a person confirms what they saw."""
        doomed_ids = sorted(item.id for item in self.doomed)
        return hashlib.sha256(repr(doomed_ids).encode()).hexdigest()[:32]


def plan_destruction(actor: Actor, item_ids: Collection[int], ground: Ground) -> Plan:
    """Work out what destroying these items would take, and what stands in the way.

    `destroy` asks this again inside its own transaction. Authorizes: the permission of the ground,
    and the right to manage them.
    """
    with reading(actor) as work:
        plan, sees = plan_without_relatives(work, item_ids, ground), visibility_of(work).allows
        relatives = [one for one in relatives_of(work, plan.doomed) if sees(one.item)]
        return replace(plan, relatives=relatives)


def plan_without_relatives(work: Work, item_ids: Collection[int], ground: Ground) -> Plan:
    named = _named(work, item_ids, ground)
    everything = _with_contents(work, named, ground)
    if refusals := _beyond_their_rights(work, named, everything):
        # Say no more than this: the other obstacles could name what the actor may not see.
        return Plan(named, obstacles=refusals)
    if not everything:
        raise Conflict("%(item)s has been destroyed.", item=named[0].label)
    live = [item for item in everything if item.kind is not Kind.STUB]

    # A record that another dossier needs too is only unlinked, unless the order is for that
    # very record and cannot wait.
    regardless = {item.id for item in named} if ground.is_early else set()
    shared = _shared(work, live, regardless)
    spared_ids = {record.id for record, _ in shared}
    doomed = [item for item in everything if item.id not in spared_ids]

    calculator = DueDateCalculator(work, live)
    terms = {item.id: calculator.term(item) for item in live}
    # Holds count on every ground, and also for what is spared: it would leave its dossier.
    obstacles = _per_holder(everything, held_obstacles(work, everything))
    obstacles += _per_holder(live, restricted_obstacles(work, live))
    obstacles += _per_holder(live, _early(work, live, terms, ground))
    if not ground.is_early and ground is not Ground.TRANSFER:
        obstacles += _linked(work, doomed)
    if ground is Ground.LEGAL:
        obstacles += kept_elsewhere(work, doomed)
    obstacles += vetoes(work.actor, doomed, ground)
    absent = count_lost_within(work, [item.id for item in doomed])
    return Plan(named, doomed, shared, terms, obstacles, absent)


def _with_contents(work: Work, named: Sequence[Item], ground: Ground) -> list[Item]:
    """The named items and all in them that has something left to destroy, visible or not."""
    holders = [item for item in named if item.kind is not Kind.RECORD]
    holder_ids = [holder.id for holder in holders]
    # The first condition only lets the database use its index.
    in_their_dossiers = among(items.c.dossier_id, {item.dossier_id or item.id for item in holders})
    in_a_holder = among(items.c.dossier_id, holder_ids) | among(items.c.parent_id, holder_ids)
    contents = items_where(work, in_their_dossiers, in_a_holder)
    found: dict[int, Item] = {}
    for item in (*named, *contents):
        # An earlier stub may have kept a title or fields, which only an early destruction takes.
        if item.kind is not Kind.STUB or (ground.is_early and (item.title or item.fields)):
            found[item.id] = item
    return list(found.values())


def _beyond_their_rights(
    work: Work, named: Sequence[Item], everything: Sequence[Item]
) -> list[Obstacle]:
    """One obstacle for each named holder with something in it that the actor may not manage."""
    may_manage = visibility_of(work, Right.MANAGE).allows
    barred_ids: set[int | None] = set()
    for item in everything:
        if not may_manage(item):
            barred_ids |= {item.parent_id, item.dossier_id}
    return [_not_theirs(holder) for holder in named if holder.id in barred_ids]


def _named(work: Work, item_ids: Collection[int], ground: Ground) -> list[Item]:
    ids = set(item_ids)
    if not 0 < len(ids) <= MOST_NAMED:
        raise Invalid("Choose from 1 to %(limit)s dossiers or records.", limit=MOST_NAMED)
    named = items_where(work, among(items.c.id, ids))
    may_manage = visibility_of(work, Right.MANAGE).allows
    kinds = (*DESTROYABLE, Kind.STUB) if ground.is_early else DESTROYABLE
    acceptable_ids = {item.id for item in named if may_manage(item) and item.kind in kinds}
    for item_id in ids - acceptable_ids:
        # This raises the usual error if it is hidden, destroyed or not theirs to manage.
        item = fetch_item(work, item_id, Right.MANAGE)
        raise Invalid(
            "Only a dossier, volume or record can be destroyed, not %(item)s.", item=item.label
        )
    require(work, ground.needs)
    require_may_destroy(work)
    if ground is Ground.RESTORE:  # Only a recovery has this ground, and it does not come here.
        raise Invalid("Choose one from the list.", field="ground")
    return named


def _not_theirs(holder: Item) -> Obstacle:
    return Obstacle(
        holder.id,
        Message(
            "You may not destroy all that is in %(item)s. Ask someone with wider rights.",
            item=holder.label,
        ),
    )


def _per_holder(some: Sequence[Item], found: Iterator[Obstacle]) -> list[Obstacle]:
    """What stops a dossier stops all in it: say that once."""
    by_item = {obstacle.item_id: obstacle for obstacle in found}
    return [
        by_item[item.id]
        for item in some
        if item.id in by_item and not by_item.keys() & {item.parent_id, item.dossier_id}
    ]


def held_obstacles(work: Work, some: Sequence[Item]) -> Iterator[Obstacle]:
    held = holds_over_each(work, some)
    query = sa.select(holds.c.id, holds.c.plugin).where(holds.c.plugin.is_not(None))
    placers: dict[int, str] = dict(work.db.execute(query).all()) if held else {}
    for item in some:
        if item.id not in held:
            continue
        text = Message(
            "%(item)s is under a hold. A records manager can release it.", item=item.label
        )
        for hold_id in held[item.id] & placers.keys():
            text = Message(
                "%(item)s is under a hold of the plugin %(name)s. Its Retention tab says why.",
                item=item.label,
                name=placers[hold_id],
            )
        yield Obstacle(item.id, text)


def restricted_obstacles(work: Work, some: Sequence[Item]) -> Iterator[Obstacle]:
    """People who may not see these never get this far. Background work sees all, and stops here."""
    if work.actor.id == work.installation.id:
        restricted = restricted_ids(work)
        for item in some:
            if item.id in restricted:
                yield Obstacle(item.id, Message("%(item)s is restricted.", item=item.label))


def _early(
    work: Work, some: Sequence[Item], terms: dict[int, Term], ground: Ground
) -> Iterator[Obstacle]:
    today = work.installation.clock.today()
    for item in some:
        if why := term_obstacle(item, terms[item.id], ground, today):
            yield Obstacle(item.id, why)


def term_obstacle(item: Item, term: Term, ground: Ground, today: date) -> Message | None:
    """Why its retention forbids it. The stronger the ground, the fewer of these checks count."""
    if ground is Ground.EMERGENCY:
        return None
    if term.outlook is Outlook.PERMANENT and ground is not Ground.TRANSFER:
        return Message("%(item)s must be kept permanently.", item=item.label)
    if ground is Ground.LEGAL:
        return None
    if item.state is State.OPEN:
        return Message("%(item)s is still open. Close it first.", item=item.label)
    if ground is Ground.TRANSFER:
        return None
    if term.outlook is Outlook.NO_RULE:
        return Message(
            "%(item)s has no retention rule. A records manager can set one.", item=item.label
        )
    if term.due_on is None:
        return Message("It is not yet known when %(item)s falls due.", item=item.label)
    if term.due_on > today:
        return Message("%(item)s is not due until %(date)s.", item=item.label, date=term.due_on)
    if term.outlook is Outlook.REVIEW and ground is not Ground.REVIEW:
        return Message(
            "%(item)s must be reviewed. Give it the rule that the review decides on.",
            item=item.label,
        )
    return None


def _shared(work: Work, some: Sequence[Item], regardless: set[int]) -> list[tuple[Item, Item]]:
    """The records that are also in a dossier which stays, each with that dossier."""
    by_id = {item.id: item for item in some}
    also_in = sa.select(links.c.source_id, links.c.target_id).where(
        among(links.c.source_id, by_id.keys() - regardless), links.c.kind == LinkKind.ALSO_IN
    )
    new_homes = {}
    for record_id, dossier_id in sorted(work.db.execute(also_in)):  # Sorted, to choose alike twice.
        if dossier_id not in by_id:
            new_homes[record_id] = dossier_id
    dossiers = {item.id: item for item in items_where(work, among(items.c.id, new_homes.values()))}
    return [(by_id[record_id], dossiers[home_id]) for record_id, home_id in new_homes.items()]


def kept_elsewhere(work: Work, doomed: Sequence[Item]) -> Iterator[Obstacle]:
    """A record is permanent too if another dossier that it is in is."""
    by_id = {item.id: item for item in doomed}
    query = sa.select(links.c.source_id, links.c.target_id).where(
        among(links.c.source_id, by_id), links.c.kind == LinkKind.ALSO_IN
    )
    pairs = work.db.execute(query).all()
    hosts = items_where(work, among(items.c.id, (host_id for _, host_id in pairs)))
    reckoner = DueDateCalculator(work, hosts)
    permanent = {host.id for host in hosts if reckoner.term(host).outlook is Outlook.PERMANENT}
    for record_id in {record_id for record_id, host_id in pairs if host_id in permanent}:
        why = Message("%(item)s must be kept permanently.", item=by_id[record_id].label)
        yield Obstacle(record_id, why)


def _linked(work: Work, doomed: Sequence[Item]) -> Iterator[Obstacle]:
    """A cross-reference to something that must be kept keeps this too.

    Continuations and copies are history, and keep nothing.
    """
    by_id = {item.id: item for item in doomed}
    outward: list[tuple[int, int]] = []
    # A cross-reference is stored once, and counts in both directions.
    for own, other in (
        (links.c.source_id, links.c.target_id),
        (links.c.target_id, links.c.source_id),
    ):
        query = sa.select(own, other).where(among(own, by_id), links.c.kind == LinkKind.REFERS_TO)
        for own_id, other_id in work.db.execute(query):
            if other_id not in by_id:
                outward.append((own_id, other_id))

    must_be_kept = {}
    others = items_where(work, among(items.c.id, [other_id for _, other_id in outward]))
    for standing in standing_of_each(work, others):
        if standing.held or not standing.is_due or standing.term.outlook is not Outlook.DESTROY:
            must_be_kept[standing.item.id] = standing.item

    for own_id, other_id in outward:
        kept = must_be_kept.get(other_id)
        if kept is None:
            continue
        name = kept.label if visibility_of(work).allows(kept) else Message("(not shown)")
        why = Message(
            "%(item)s is linked to %(other)s, which must be kept. Wait, or remove the link.",
            item=by_id[own_id].label,
            other=name,
        )
        yield Obstacle(own_id, why)


def vetoes(actor: Actor, doomed: Sequence[Item], ground: Ground) -> Iterator[Obstacle]:
    """What the plugins have against it. One that fails may have had a reason, so that stops it."""
    for implementation in actor.installation.plugins.implementations("before_destroy"):
        try:
            yield from call(implementation, {"actor": actor, "items": doomed, "ground": ground})
        except Exception as error:
            name = implementation.plugin_name
            plugin_failed(
                actor.installation.home, name, "a plugin's check of a destruction failed", error
            )
            raise Conflict(
                "The plugin %(name)s could not check this, so nothing was destroyed.", name=name
            ) from None
