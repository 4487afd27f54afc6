"""What people do while a list is carried out: retry, confirm paper, and complete a transfer."""

from collections import deque
from collections.abc import Collection

from muniment.sdk import Conflict, Invalid, Message, Unavailable
from muniment.sdk.access import DESTROY, Actor, require_permission, require_proof
from muniment.sdk.jobs import enqueue
from muniment.sdk.records import Item, Kind, content_of, get_items, versions_of
from muniment.sdk.reports import Wording
from muniment.sdk.retention import needs_second_person
from muniment.sdk.storage import Work, changing, reading, require_may_destroy
from muniment.sdk.text import TITLE_LENGTH, checked_reason, clean_line, within
from muniment_archive.declarations import CARRY_OUT
from muniment_archive.disposal.drafting import chosen
from muniment_archive.disposal.execution import CARRY_OUT_LISTS, has_paper
from muniment_archive.disposal.store import (
    fingerprint,
    get_list,
    note,
    restage,
    settle,
    take_step,
    update_rows,
)
from muniment_archive.disposal.values import DisposalList, Move, Outcome, Stage, Verdict
from muniment_archive.export.package import Choices, Making, unreadable
from muniment_archive.export.selection import contents_of
from muniment_archive.export.service import check_export, package_of

_UNDER_WAY = (Stage.RUNNING, Stage.FOLLOW_UP, Stage.DONE)


def _open(work: Work, list_id: int) -> DisposalList:
    require_permission(work.actor, CARRY_OUT)
    require_may_destroy(work)
    return get_list(work.actor, list_id, *_UNDER_WAY)


def _run_again(work: Work, found: DisposalList, move: Move, remark: str = "") -> None:
    require_proof(work.actor)
    take_step(work, found, move, remark, stage=Stage.RUNNING)
    enqueue(work, CARRY_OUT_LISTS, [found.id])


def retry(actor: Actor, list_id: int) -> None:
    """All that failed, now with the rights of this actor."""
    with changing(actor) as work:
        found = _open(work, list_id)
        require_permission(actor, DESTROY)
        failed = chosen(found, [row.item_id for row in found.having(Outcome.FAILED)])
        settle(work, found, failed, Outcome.PENDING)
        _run_again(work, found, Move.RETRIED)


def give_up(actor: Actor, list_id: int, item_ids: Collection[int]) -> None:
    """They stay as they are, and can go on another list."""
    with changing(actor) as work:
        found = _open(work, list_id)
        waiting = (Outcome.FAILED, Outcome.PAPER, Outcome.READY, Outcome.PACKAGED)
        why = Message("It was taken off the list.")
        settle(work, found, chosen(found, item_ids, *waiting), Outcome.SPARED, why)
        if found.stage is not Stage.RUNNING:
            restage(work, found.id)


def confirm_paper(actor: Actor, list_id: int, item_ids: Collection[int]) -> None:
    """Their paper has been destroyed, so the rest may go."""
    with changing(actor) as work:
        found = _open(work, list_id)
        settle(
            work, found, chosen(found, item_ids, Outcome.PAPER), Outcome.PENDING, paper_gone=True
        )
        _run_again(work, found, Move.PAPER_GONE)


def transfer_package(actor: Actor, list_id: int, choices: Choices) -> Making:
    """Of all that waits for the receiver. What cannot be read fails by itself, and is left out."""
    with reading(actor) as work:
        found = _open(work, list_id)
        check_export(actor, choices)
        rows = found.having(Outcome.READY, Outcome.PACKAGED)
        items = get_items(actor, (row.item_id for row in rows))
    sound = []
    for item in (items[row.item_id] for row in rows):
        problem = _unreadable(actor, item)
        if problem is None:
            sound.append(item)
        else:
            with changing(actor) as work:
                settle(work, found, [item.id], Outcome.FAILED, problem)
    if not sound:
        raise Conflict("Nothing on this list is ready for a package.")
    return package_of(actor, sound, choices, Wording(actor, choices.language)(found.name))


def _unreadable(actor: Actor, item: Item) -> Message | None:
    if item.remains:
        return Message("It had been destroyed already.")
    for part in contents_of(actor, item):
        past = versions_of(actor, part.id) if part.kind is Kind.RECORD else []
        try:
            if part.damaged:
                raise unreadable(part)
            for file in {file for version in past for file in version.files}:
                with reading(actor) as work:
                    chunks = content_of(work, file)
                deque(chunks, 0)
        except Unavailable:
            return unreadable(item).message
    return None


def note_packaged(actor: Actor, list_id: int, making: Making) -> None:
    """Once it is written whole. Only what it holds can be removed later."""
    with changing(actor) as work:
        found = _open(work, list_id)
        rows = {row.item_id for row in found.having(Outcome.READY, Outcome.PACKAGED)}
        within_row: dict[int, list[Item]] = {item_id: [] for item_id in rows}
        for item in (node.item for node in making.nodes):
            for holder in rows & {item.id, item.parent_id, item.dossier_id}:
                within_row[holder].append(item)
        for item_id, contents in within_row.items():
            if contents:
                records = sum(one.kind is Kind.RECORD for one in contents)
                values = {"records": records, "package": f"{making.id} ({making.choices.format})"}
                seen = fingerprint(contents)
                settle(work, found, [item_id], Outcome.PACKAGED, fingerprint=seen, **values)


def record_answer(
    actor: Actor,
    list_id: int,
    receiver: str,
    accepted: Collection[int],
    refused: Collection[int] = (),
    *,
    reason: str = "",
    paper_handed_over: bool = False,
) -> None:
    """What the receiver refused has failed, and can be tried again. The rest keeps waiting."""
    with changing(actor) as work:
        found = _open(work, list_id)
        chosen(found, [*accepted, *refused], Outcome.PACKAGED)
        if not (receiver := within(clean_line(receiver), TITLE_LENGTH, "receiver")):
            raise Invalid("Name the receiver, and the reference of its answer.", field="receiver")
        if set(accepted) & set(refused):
            raise Invalid("A row cannot be both accepted and refused.", field="item")
        for item in get_items(actor, accepted).values():
            if not has_paper(contents_of(actor, item)):
                continue
            update_rows(work, found.id, [item.id], paper_gone=True)
            if not paper_handed_over:
                raise Invalid(
                    "%(item)s has a paper part. Confirm that it was handed over too.",
                    field="paper",
                    item=item.label,
                )
        for item in get_items(actor, refused).values():
            note(work, found.id, item, remark=checked_reason(reason))
        settle(work, found, refused, Outcome.FAILED, Message("The receiver refused it."))
        settle(work, found, accepted, Outcome.ACCEPTED, settled_at=work.now)
        _run_again(work, found, Move.ANSWERED, receiver)


def remove_accepted(actor: Actor, list_id: int, revision: int | None = None) -> None:
    """Destroy our copy of all that the receiver accepted, leaving stubs."""
    with changing(actor) as work:
        found = _open(work, list_id)
        get_list(actor, list_id, revision=revision)
        require_permission(actor, DESTROY)
        if not (rows := found.having(Outcome.ACCEPTED)):
            raise Conflict("Only what the receiver has accepted can be removed.")
        if needs_second_person(actor) and actor.id in found.by(Move.ANSWERED):
            raise Conflict(
                "You recorded the receiver’s answer, so someone else must order the removal."
            )
        settle(work, found, [row.item_id for row in rows], Outcome.REMOVING)
        _run_again(work, found, Move.REMOVED)


def to_describe(actor: Actor, found: DisposalList) -> list[Item]:
    """What is to be transferred; or all on it, while nothing is."""
    rows = [row for row in found.rows if row.verdict is Verdict.TRANSFER] or found.rows
    items = get_items(actor, (row.item_id for row in rows if row.outcome is not Outcome.SPARED))
    return sorted((one for one in items.values() if not one.remains), key=lambda one: one.label)
