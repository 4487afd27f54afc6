"""What a destruction would take, and all that stands in its way."""

import hashlib
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field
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
from muniment.retention.due_dates import Outlook, Reckoner, Term
from muniment.retention.overview import standing_of_each
from muniment.storage.column_types import among
from muniment.storage.tables.items import Kind, LinkKind, Medium, State, items, links
from muniment.storage.tables.retention import holds

MOST_NAMED = 20_000


@dataclass(frozen=True)
class Obstacle:
    """Why an item cannot be destroyed now. The message names it, and says who can change that."""

    item_id: int
    message: Message


@dataclass(frozen=True)
class Plan:
    named: Sequence[Item]
    doomed: Sequence[Item] = ()
    shared: Sequence[tuple[Item, Item]] = ()
    """Records that are only unlinked, each with the other dossier that becomes its home."""
    terms: dict[int, Term] = field(default_factory=dict)
    obstacles: Sequence[Obstacle] = ()
    absent: int = 0
    """How many of their contents go along that only a backup has, since a recovery."""

    @property
    def paper(self) -> list[Item]:
        return [i for i in self.doomed if i.medium is not Medium.DIGITAL and i.kind in DESTROYABLE]

    def count(self, kind: str) -> int:
        return sum(item.kind == kind for item in self.doomed)

    @property
    def fingerprint(self) -> str:
        return hashlib.sha256(repr(sorted(i.id for i in self.doomed)).encode()).hexdigest()[:32]


def plan_destruction(actor: Actor, item_ids: Collection[int], ground: Ground) -> Plan:
    """`destroy` asks this again inside its own transaction."""
    with reading(actor) as work:
        named = _named(work, item_ids, ground)
        holders = [item.id for item in named if item.kind is not Kind.RECORD]
        dossiers = {item.dossier_id or item.id for item in named if item.kind is not Kind.RECORD}
        within = among(items.c.dossier_id, holders) | among(items.c.parent_id, holders)
        contents = items_where(work, among(items.c.dossier_id, dossiers), within)
        everything = [
            item
            for item in {item.id: item for item in (*named, *contents)}.values()
            # An earlier stub may have kept a title, which only an early destruction takes too.
            if item.kind is not Kind.STUB or (ground.is_early and (item.title or item.fields))
        ]
        manages = visibility_of(work, Right.MANAGE).allows
        if barred := {h for i in everything if not manages(i) for h in (i.parent_id, i.dossier_id)}:
            return Plan(named, obstacles=[_not_theirs(i) for i in named if i.id in barred])
        if not everything:
            raise Conflict("%(item)s has been destroyed.", item=named[0].label)
        live = [item for item in everything if item.kind is not Kind.STUB]
        shared = _shared(work, live, {item.id for item in named} if ground.is_early else set())
        spared = {record.id for record, _ in shared}
        doomed = [item for item in everything if item.id not in spared]
        reckoner = Reckoner(work, live)
        terms = {item.id: reckoner.term(item) for item in live}
        obstacles = [
            *_per_holder(everything, held_obstacles(work, everything)),
            *_per_holder(live, restricted_obstacles(work, live)),
            *_per_holder(live, _early(work, live, terms, ground)),
            *(() if ground.is_early or ground is Ground.TRANSFER else _linked(work, doomed)),
            *(kept_elsewhere(work, doomed) if ground is Ground.LEGAL else ()),
            *vetoes(actor, doomed, ground),
        ]
        absent = count_lost_within(work, [item.id for item in doomed])
        return Plan(named, doomed, shared, terms, obstacles, absent)


def _named(work: Work, item_ids: Collection[int], ground: Ground) -> list[Item]:
    if not 0 < len(ids := set(item_ids)) <= MOST_NAMED:
        raise Invalid("Choose from 1 to %(limit)s dossiers or records.", limit=MOST_NAMED)
    named = items_where(work, among(items.c.id, ids))
    manages = visibility_of(work, Right.MANAGE).allows
    kinds = (*DESTROYABLE, Kind.STUB) if ground.is_early else DESTROYABLE
    for item_id in ids - {item.id for item in named if manages(item) and item.kind in kinds}:
        item = fetch_item(work, item_id, Right.MANAGE)
        raise Invalid(
            "Only a dossier, volume or record can be destroyed, not %(item)s.", item=item.label
        )
    require(work, ground.needs)
    require_may_destroy(work)
    if ground is Ground.RESTORE:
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
    for item in (one for one in some if one.id in held):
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
        for item in (one for one in some if one.id in restricted):
            yield Obstacle(item.id, Message("%(item)s is restricted.", item=item.label))


def _early(
    work: Work, some: Sequence[Item], terms: dict[int, Term], ground: Ground
) -> Iterator[Obstacle]:
    today = work.installation.clock.today()
    for item in some:
        if why := term_obstacle(item, terms[item.id], ground, today):
            yield Obstacle(item.id, why)


def term_obstacle(item: Item, term: Term, ground: Ground, today: date) -> Message | None:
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
    by_id = {item.id: item for item in some}
    query = sa.select(links.c.source_id, links.c.target_id).where(
        among(links.c.source_id, by_id.keys() - regardless), links.c.kind == LinkKind.ALSO_IN
    )
    hosts = {record: host for record, host in sorted(work.db.execute(query)) if host not in by_id}
    dossiers = {one.id: one for one in items_where(work, among(items.c.id, hosts.values()))}
    return [(by_id[record_id], dossiers[host]) for record_id, host in hosts.items()]


def kept_elsewhere(work: Work, doomed: Sequence[Item]) -> Iterator[Obstacle]:
    """A record is permanent too if another dossier that it is in is."""
    by_id = {item.id: item for item in doomed}
    query = sa.select(links.c.source_id, links.c.target_id).where(
        among(links.c.source_id, by_id), links.c.kind == LinkKind.ALSO_IN
    )
    pairs = work.db.execute(query).all()
    hosts = items_where(work, among(items.c.id, (host_id for _, host_id in pairs)))
    reckoner = Reckoner(work, hosts)
    permanent = {host.id for host in hosts if reckoner.term(host).outlook is Outlook.PERMANENT}
    for record_id in {record_id for record_id, host_id in pairs if host_id in permanent}:
        why = Message("%(item)s must be kept permanently.", item=by_id[record_id].label)
        yield Obstacle(record_id, why)


def _linked(work: Work, doomed: Sequence[Item]) -> Iterator[Obstacle]:
    """Continuations and copies are history, and keep nothing."""
    by_id = {item.id: item for item in doomed}
    pairs = [
        (own_id, other_id)
        for own, other in (
            (links.c.source_id, links.c.target_id),
            (links.c.target_id, links.c.source_id),
        )
        for own_id, other_id in work.db.execute(
            sa.select(own, other).where(among(own, by_id), links.c.kind == LinkKind.REFERS_TO)
        )
        if other_id not in by_id
    ]
    others = items_where(work, among(items.c.id, (other_id for _, other_id in pairs)))
    kept = {
        one.item.id: one.item
        for one in standing_of_each(work, others)
        if one.held or not one.is_due or one.term.outlook is not Outlook.DESTROY
    }
    for own_id, other in ((own_id, kept[o]) for own_id, o in pairs if o in kept):
        yield Obstacle(
            own_id,
            Message(
                "%(item)s is linked to %(other)s, which must be kept. Wait, or remove the link.",
                item=by_id[own_id].label,
                other=other.label if visibility_of(work).allows(other) else Message("(not shown)"),
            ),
        )


def vetoes(actor: Actor, doomed: Sequence[Item], ground: Ground) -> Iterator[Obstacle]:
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
