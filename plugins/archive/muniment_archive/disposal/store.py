"""Loading and storing disposal lists. Only loading authorizes."""

import hashlib
from collections.abc import Collection, Iterable, Iterator, Sequence
from typing import Any

import sqlalchemy as sa

from muniment.sdk import N_, Conflict, Message, Outdated
from muniment.sdk.access import Actor, require_permission
from muniment.sdk.audit import Mention
from muniment.sdk.records import Item, get_items, not_found, visible_ids
from muniment.sdk.retention import Obstacle
from muniment.sdk.storage import Work, among, reading
from muniment_archive.declarations import FOLLOW, LIST_MOVED, SETTLED
from muniment_archive.disposal.values import (
    RUNNABLE,
    UNSETTLED,
    DisposalList,
    Move,
    Outcome,
    Row,
    Stage,
    Step,
    Verdict,
)
from muniment_archive.models import entries, lists, notes, steps

LIST = N_("Disposal list")
_SEALED = "archive.remark"


def _row(stored: sa.Row[Any]) -> Row:
    values = stored._asdict()
    del values["list_id"]
    values.update(
        problem=stored.problem and Message.from_stored(stored.problem),
        verdict=stored.verdict and Verdict(stored.verdict),
        outcome=Outcome(stored.outcome),
    )
    return Row(**values)


def _open(work: Work, stored: sa.Row[Any]) -> DisposalList | None:
    """A list exists for those who had a hand in it or may see something on it."""
    own = entries.select().where(entries.c.list_id == stored.id).order_by(entries.c.position)
    rows = work.db.execute(own).all()
    visible = visible_ids(work.actor, (row.item_id for row in rows))
    taken = steps.select().where(steps.c.list_id == stored.id).order_by(steps.c.position)
    past = work.db.execute(taken).all()
    keys = work.keys(step.key_id for step in past)
    involved = work.actor.id in {
        stored.reviewer_id,
        stored.approver_id,
        *(step.account_id for step in past),
    }
    if not (visible or involved or work.actor.unrestricted):
        return None
    told = [
        Step(
            Move(step.move),
            step.account_id,
            step.at,
            key.open(step.sealed, stored.id, _SEALED).decode()
            if (key := keys.get(step.key_id))
            else "",
        )
        for step in past
    ]
    shown = [_row(row) for row in rows if row.item_id in visible]
    values = stored._asdict()
    values.update(stage=Stage(stored.stage), steps=told, rows=shown)
    return DisposalList(**values)


def find_lists(actor: Actor, *conditions: sa.ColumnElement[bool]) -> list[DisposalList]:
    """Newest first."""
    with reading(actor) as work:
        require_permission(actor, FOLLOW)
        query = lists.select().where(*conditions).order_by(lists.c.number.desc())
        return list(filter(None, (_open(work, row) for row in work.db.execute(query).all())))


def get_list(
    actor: Actor, list_id: int, *stages: Stage, revision: int | None = None
) -> DisposalList:
    with reading(actor):
        for found in find_lists(actor, lists.c.id == list_id):
            if stages and found.stage not in stages:
                raise Conflict(
                    "That cannot be done now. The list's stage is: %(stage)s.",
                    stage=Message(found.stage.label),
                )
            if revision not in (None, found.revision):
                raise Outdated("Something changed since the preview. Look at it again.")
            return found
        raise not_found()


def list_numbered(actor: Actor, number: int) -> DisposalList:
    with reading(actor):
        for found in find_lists(actor, lists.c.number == number):
            return found
        raise not_found()


def update_list(work: Work, list_id: int, **values: object) -> None:
    change = lists.update().where(lists.c.id == list_id)
    work.db.execute(change.values(revision=lists.c.revision + 1, **values))


def take_step(
    work: Work, found: DisposalList, move: Move, remark: str = "", /, **values: object
) -> None:
    update_list(work, found.id, **values)
    key = work.actor.key
    taken = work.db.scalar(sa.select(sa.func.count()).where(steps.c.list_id == found.id))
    work.db.execute(
        steps.insert().values(
            list_id=found.id,
            position=taken,
            move=move,
            account_id=work.actor.id,
            at=work.now,
            key_id=key.id,
            sealed=key.seal(remark.encode(), found.id, _SEALED),
        )
    )
    told = {LIST: found.number, "action": Mention.of_term(move.label)}
    work.audit(LIST_MOVED, new=told, reason=remark)


def update_rows(work: Work, list_id: int, item_ids: Iterable[int], **values: object) -> None:
    these = (entries.c.list_id == list_id) & among(entries.c.item_id, item_ids)
    work.db.execute(entries.update().where(these).values(**values))


def settle(
    work: Work,
    found: DisposalList,
    item_ids: Collection[int],
    outcome: Outcome,
    problem: Message | None = None,
    /,
    **values: object,
) -> None:
    """`problem` is stored unsealed, so it may name references only."""
    stored = problem.stored() if problem else sa.null()
    update_rows(work, found.id, item_ids, outcome=outcome, problem=stored, **values)
    update_list(work, found.id)
    told = {LIST: found.number, "state": Mention.of_term(outcome.label)}
    for item in get_items(work.actor, item_ids).values():
        work.audit(SETTLED, item, new=told)


def restage(work: Work, list_id: int) -> None:
    """After execution has begun, the stage follows from the outcomes."""
    own = entries.c.list_id == list_id
    outcomes = set(work.db.scalars(sa.select(entries.c.outcome).where(own).distinct()))
    stage = Stage.FOLLOW_UP if outcomes & {*UNSETTLED} else Stage.DONE
    update_list(work, list_id, stage=Stage.RUNNING if outcomes & {*RUNNABLE} else stage)


def notes_on(work: Work, list_id: int, items: Sequence[Item]) -> dict[int, dict[str, str]]:
    """For each item its `reason` and `remark`, as far as it has them."""
    keys = {item.id: item.key_id for item in items if not item.damaged}
    query = notes.select().where(notes.c.list_id == list_id, among(notes.c.item_id, keys))
    return {
        row.item_id: work.key(keys[row.item_id]).open_values(row.sealed, row.item_id, _SEALED)
        for row in work.db.execute(query).all()
    }


def taken_off(actor: Actor, found: DisposalList) -> list[tuple[Item, str]]:
    """What the reviewer took off, as far as the actor may see it, each with the reason."""
    with reading(actor) as work:
        listed = sa.select(entries.c.item_id).where(entries.c.list_id == found.id)
        query = sa.select(notes.c.item_id).where(
            notes.c.list_id == found.id, notes.c.item_id.not_in(listed)
        )
        items = get_items(actor, work.db.scalars(query).all())
        texts = notes_on(work, found.id, list(items.values()))
    return [(items[item_id], text.get("taken_off", "")) for item_id, text in texts.items()]


def note(work: Work, list_id: int, item: Item, **texts: str) -> None:
    values = notes_on(work, list_id, [item]).get(item.id, {}) | texts
    work.db.execute(notes.delete().where(notes.c.list_id == list_id, notes.c.item_id == item.id))
    sealed = work.key(item.key_id).seal_values(values, item.id, _SEALED)
    work.db.execute(notes.insert().values(list_id=list_id, item_id=item.id, sealed=sealed))


def fingerprint(contents: Iterable[Item]) -> str:
    """It changes when something is added, edited or given a new version."""
    live = sorted((item.id, item.revision) for item in contents if not item.remains)
    return hashlib.sha256(repr(live).encode()).hexdigest()[:32]


def under_review(actor: Actor, items: Sequence[Item]) -> Iterator[Obstacle]:
    """Once a list has left its author, its rows go by that list."""
    stages = lists.c.stage.in_([Stage.REVIEW, Stage.APPROVAL, Stage.WAITING])
    with reading(actor) as work:
        query = sa.select(entries.c.item_id, lists.c.number).join(lists).where(stages)
        listed = {row.item_id: row.number for row in work.db.execute(query)}
    ids = {item.id for item in items}
    for item in items:
        holders = (one for one in (item.parent_id, item.dossier_id) if one and one not in ids)
        for number in {listed[one] for one in (item.id, *holders) if one in listed}:
            text = Message(
                "%(item)s is on disposal list %(number)s, which decides on it.",
                item=item.label,
                number=number,
            )
            yield Obstacle(item.id, text)
