"""What a declaration needs that the stubs do not keep, as it was at the moment of destruction."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import msgspec
import sqlalchemy as sa

from muniment.base.messages import N_
from muniment.kernel.audit_actions import DESTRUCTION_DECLARED
from muniment.kernel.audit_chain import ChainLink
from muniment.kernel.definitions import load_settings
from muniment.kernel.unit_of_work import Work
from muniment.retention.destruction.grounds import Decided, Order
from muniment.retention.destruction.safeguards import Letterhead, is_person
from muniment.retention.rules import Rule, all_rules
from muniment.storage.tables.audit import events
from muniment.storage.tables.retention import destructions

ORDERED = N_("Ordered")
_PURPOSE = "declaration"


@dataclass(frozen=True)
class CitedRule:
    path: str
    list_name: str
    edition: str
    rule: Rule


@dataclass(frozen=True)
class DeclaredFacts:
    """It holds nothing that the items said, so a later destruction need not reach it."""

    organisation: str = ""
    legal_basis: str = ""
    authority: str = ""
    decided: tuple[Decided, ...] = ()
    rules: tuple[CitedRule, ...] = ()
    paper_ids: tuple[int, ...] = ()
    staying_ids: tuple[int, ...] = ()
    """Copies, extracts and twins, and the records of `moved_ids`."""
    moved_ids: tuple[int, ...] = ()
    permanent_ids: tuple[int, ...] = ()


def store_facts(
    work: Work,
    destruction_id: int,
    order: Order,
    rule_ids: Iterable[int | None] = (),
    paper_ids: Sequence[int] = (),
    staying_ids: Sequence[int] = (),
    moved_ids: Sequence[int] = (),
    permanent_ids: Sequence[int] = (),
) -> None:
    if order.incidental or not is_person(work.actor):
        return
    letterhead, cited = load_settings(work, Letterhead), set(rule_ids)
    facts = DeclaredFacts(
        letterhead.organisation_name,
        letterhead.legal_basis,
        order.authority,
        order.decided or (Decided(ORDERED, work.actor.id, work.now),),
        tuple(
            CitedRule(listed.path, listed.list.name, listed.list.edition, listed.rule)
            for rule_id, listed in all_rules(work).items()
            if rule_id in cited
        ),
        tuple(paper_ids),
        (*staying_ids, *moved_ids),
        tuple(moved_ids),
        tuple(permanent_ids),
    )
    key = work.add_key()
    sealed = key.seal(msgspec.json.encode(facts), destruction_id, _PURPOSE)
    this = destructions.update().where(destructions.c.id == destruction_id)
    number = work.db.scalar(
        this.values(key_id=key.id, sealed=sealed).returning(destructions.c.number)
    )
    work.audit(DESTRUCTION_DECLARED, new={"number": number}, other_id=destruction_id)


def facts_of(work: Work, destruction_id: int) -> DeclaredFacts | None:
    """None if no person ordered it, or if release 0.1.0 or a recovery did it."""
    row = work.db.execute(destructions.select().where(destructions.c.id == destruction_id)).one()
    if row.sealed is None:
        return None
    data = work.key(row.key_id).open(row.sealed, destruction_id, _PURPOSE)
    return msgspec.json.decode(data, type=DeclaredFacts)


def chain_link_of(work: Work, destruction_id: int) -> ChainLink | None:
    """The event that closes this destruction in the log. Its hash vouches for all before it."""
    query = sa.select(events.c.number, events.c.hash).where(
        events.c.other_id == destruction_id, events.c.action == DESTRUCTION_DECLARED.name
    )
    row = work.db.execute(query).first()
    return ChainLink(*row) if row else None
