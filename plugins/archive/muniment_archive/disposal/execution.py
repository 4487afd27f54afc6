"""Carrying out an approved list: a durable job, with an outcome for each row.

A row's outcome commits together with its destruction, so a second run does nothing twice.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import timedelta

import sqlalchemy as sa

from muniment.sdk import Message, MunimentError, Unavailable
from muniment.sdk.access import Actor, acting_for
from muniment.sdk.jobs import Job
from muniment.sdk.records import Item, Kind, Medium, get_items
from muniment.sdk.reports import Wording
from muniment.sdk.retention import (
    Blocked,
    Ground,
    Order,
    Precedence,
    appraisal_of,
    appraise,
    destroy,
    standing_of_each,
)
from muniment.sdk.storage import Work, changing, may_destroy, reading
from muniment_archive.disposal.appointing import executor_of
from muniment_archive.disposal.declaring import deciders, declare
from muniment_archive.disposal.reopening import reopen_approvals
from muniment_archive.disposal.store import (
    fingerprint,
    get_list,
    notes_on,
    restage,
    settle,
    update_list,
    update_rows,
)
from muniment_archive.disposal.values import (
    RUNNABLE,
    DisposalList,
    Move,
    Outcome,
    Row,
    Stage,
    Verdict,
)
from muniment_archive.export.selection import contents_of
from muniment_archive.models import entries, lists

_BATCH = 250


@dataclass(frozen=True)
class _Case:
    row: Row
    item: Item
    contents: Sequence[Item]
    """Itself and all in it that is not destroyed, whoever may see it."""


def has_paper(contents: Sequence[Item]) -> bool:
    return any(one.medium is not Medium.DIGITAL and not one.remains for one in contents)


class _Run:
    """One batch, in one transaction of the system."""

    def __init__(self, work: Work, found: DisposalList) -> None:
        self._work, self._system, self._list = work, work.actor, found

    def _settle(self, case: _Case, outcome: Outcome, problem: Message | None = None) -> None:
        """What could not be removed is still with the receiver."""
        if case.row.outcome is Outcome.REMOVING and problem:
            outcome = Outcome.ACCEPTED
        settle(self._work, self._list, [case.item.id], outcome, problem)

    def carry_out(self, rows: Sequence[Row]) -> None:
        items = get_items(self._system, (row.item_id for row in rows))
        doomed: dict[Ground, list[_Case]] = {Ground.REVIEW: [], Ground.TRANSFER: []}
        for row in rows:
            contents = [
                one for one in contents_of(self._system, items[row.item_id]) if not one.remains
            ]
            case = _Case(row, items[row.item_id], contents)
            if ground := self._examine(case):
                doomed[ground].append(case)
        for ground, cases in doomed.items():
            self._destroy(cases, ground)

    def _examine(self, case: _Case) -> Ground | None:
        """Settle it, or say on which ground it can be destroyed."""
        row, item = case.row, case.item
        removing = row.outcome is Outcome.REMOVING
        if item.remains:
            self._settle(case, Outcome.SPARED, Message("It had been destroyed already."))
            return None
        standings = standing_of_each(self._work, list(case.contents))
        if not removing:
            update_rows(self._work, self._list.id, [item.id], rule_id=standings[0].term.rule_id)
        if row.verdict is Verdict.EXTEND:
            self._extend(case)
        elif any(one.held for one in standings):
            self._settle(case, Outcome.SPARED, Message("It is under a hold."))
        elif row.verdict is Verdict.TRANSFER and not removing:
            self._settle(case, Outcome.READY)
        elif fingerprint(case.contents) != row.fingerprint:
            changed = Message(
                "It was kept here: it has changed since its review or packaging (see its history), "
                "or holds more than they could see."
            )
            self._settle(case, Outcome.SPARED, changed)
        elif has_paper(case.contents) and not row.paper_gone:
            self._settle(case, Outcome.PAPER)
        else:
            return Ground.TRANSFER if removing else Ground.REVIEW
        return None

    def _responsible(self, cases: Sequence[_Case], *moves: Move) -> Actor | None:
        step = next(step for step in reversed(self._list.steps) if step.move in moves)
        actor = acting_for(self._system, step.account_id)
        if actor and step.move is Move.APPROVED:
            actor = executor_of(actor, self._list)
        if actor is None:
            for case in cases:
                gone = Message("The account of whoever ordered this can no longer be used.")
                self._settle(case, Outcome.FAILED, gone)
        return actor

    def _extend(self, case: _Case) -> None:
        if not (actor := self._responsible([case], Move.APPROVED, Move.RETRIED)):
            return
        row, item = case.row, case.item
        wanted = appraisal_of(self._system, item)
        if row.new_rule_id:
            wanted = replace(wanted, rule_ids=(row.new_rule_id,), precedence=Precedence.OWN)
        wanted = replace(wanted, keep_until=row.keep_until or wanted.keep_until)
        reason = notes_on(self._work, self._list.id, [item]).get(item.id, {}).get("reason", "")
        try:
            appraise(actor, item.id, None, wanted, reason)
        except MunimentError as error:
            self._settle(case, Outcome.FAILED, error.message)
        else:
            self._settle(case, Outcome.EXTENDED)

    def _destroy(self, cases: Sequence[_Case], ground: Ground) -> None:
        """Together, since items that refer to each other can only go together."""
        moves = (Move.REMOVED,) if ground is Ground.TRANSFER else (Move.APPROVED, Move.RETRIED)
        if not (cases and (actor := self._responsible(cases, *moves))):
            return
        authority = Wording(actor, self._list.language)(self._list.name)
        order = Order(ground, authority, paper_destroyed=True, decided=deciders(self._list, ground))
        try:
            receipt_id = destroy(actor, [case.item.id for case in cases], order)
        except Blocked as blocked:
            reasons = {one.item_id: one.message for one in blocked.obstacles}
            free = []
            for case in cases:
                if why := next((reasons[i.id] for i in case.contents if i.id in reasons), None):
                    self._settle(case, Outcome.FAILED, _for_anyone(why))
                else:
                    free.append(case)
            if len(free) < len(cases):
                self._destroy(free, ground)
            else:
                self._one_by_one(cases, ground, blocked.message)
        except Unavailable:
            raise
        except MunimentError as error:
            self._one_by_one(cases, ground, error.message)
        else:
            self._note_destroyed(cases, ground, receipt_id)

    def _one_by_one(self, cases: Sequence[_Case], ground: Ground, why: Message) -> None:
        for case in cases:
            if len(cases) == 1:
                self._settle(case, Outcome.FAILED, _for_anyone(why))
            else:
                self._destroy([case], ground)

    def _note_destroyed(
        self, cases: Sequence[_Case], ground: Ground, receipt_id: int | None
    ) -> None:
        after = get_items(self._system, (one.id for case in cases for one in case.contents))
        for case in cases:
            if not after[case.item.id].remains:
                self._settle(
                    case, Outcome.SPARED, Message("It stays, in another dossier that holds it.")
                )
                continue
            self._settle(case, Outcome.REMOVED if ground is Ground.TRANSFER else Outcome.DESTROYED)
            values: dict[str, object] = {"receipt_id": receipt_id}
            if ground is Ground.REVIEW:
                records = (one for one in case.contents if one.kind is Kind.RECORD)
                values["records"] = sum(bool(after[one.id].remains) for one in records)
                values["settled_at"] = self._work.now
            update_rows(self._work, self._list.id, [case.item.id], **values)


def _for_anyone(why: Message) -> Message:
    """Whoever sees the row reads it, and they may not see what it is linked to."""
    return Message(
        why.text, **{name: "…" if name == "other" else v for name, v in why.values.items()}
    )


def _carry_out(system: Actor, list_id: int) -> None:
    while True:
        with changing(system) as work:
            found = get_list(system, list_id)
            is_due = found.stage is Stage.WAITING and found.runs_at and found.runs_at <= work.now
            if not (is_due or found.stage is Stage.RUNNING):
                return
            if not (rows := found.having(*RUNNABLE)[:_BATCH]):
                # A restored selection may lack some of the items.
                lost = (entries.c.list_id == list_id) & entries.c.outcome.in_(RUNNABLE)
                work.db.execute(entries.update().where(lost).values(outcome=Outcome.SPARED))
                break
            update_list(work, list_id, stage=Stage.RUNNING)
            _Run(work, found).carry_out(rows)
    declare(system, list_id)
    with changing(system) as work:
        restage(work, list_id)


def _carry_out_all(system: Actor, ids: Sequence[int]) -> None:
    """A list whose transfer was answered is running too, until it has its declaration."""
    reopen_approvals(system)
    with reading(system) as work:
        due = (lists.c.stage == Stage.WAITING) & (lists.c.runs_at <= work.now)
        query = sa.select(lists.c.id).where(due | (lists.c.stage == Stage.RUNNING))
        waiting = work.db.scalars(query.order_by(lists.c.number)).all() if may_destroy(work) else []
    errors = []
    for list_id in waiting:
        try:
            _carry_out(system, list_id)
        except MunimentError as error:
            errors.append(error)  # One list does not hold up the others.
    if errors:
        raise errors[0]


CARRY_OUT_LISTS = Job(
    "archive.carry_out", _carry_out_all, every=timedelta(minutes=1), lane="archive", polls=True
)
