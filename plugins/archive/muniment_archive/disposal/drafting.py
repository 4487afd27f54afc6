"""Drawing up a list from what is due, by hand or on a schedule."""

from collections.abc import Collection, Sequence
from datetime import timedelta

import sqlalchemy as sa

from muniment.sdk import Conflict, Invalid, new_id
from muniment.sdk.access import Actor, require_permission
from muniment.sdk.jobs import Job
from muniment.sdk.records import Kind, State, Window, get_items, not_found
from muniment.sdk.retention import Outlook, Selection, Standing, View, list_due, standing_of_each
from muniment.sdk.storage import Work, among, changing, may_destroy, reading
from muniment.sdk.text import clean_line, within
from muniment_archive.declarations import LISTED, PROPOSE, UNLISTED
from muniment_archive.disposal.store import LIST, get_list, take_step
from muniment_archive.disposal.values import UNSETTLED, DisposalList, Move, Outcome, Stage
from muniment_archive.models import entries, lists, notes, steps
from muniment_archive.settings import get_settings

MOST_ROWS = 5_000
_NAME_LENGTH = 100


def _taken(work: Work) -> set[int]:
    """On a list that still counts, or with the receiver already."""
    waits = entries.c.outcome.in_([*UNSETTLED, Outcome.ACCEPTED])
    query = sa.select(entries.c.item_id).join(lists).where(waits, lists.c.stage != Stage.DISCARDED)
    return set(work.db.scalars(query))


def _can_be_listed(standing: Standing) -> bool:
    is_ripe = standing.is_due or standing.term.outlook is Outlook.PERMANENT
    return is_ripe and standing.item.state in (State.CLOSED, State.FINAL) and not standing.held


def candidates(actor: Actor, view: View = View.DUE) -> list[Standing]:
    """What is due, or kept permanently, and is closed, not held and on no list."""
    with reading(actor) as work:
        require_permission(actor, PROPOSE)
        taken, found, page = _taken(work), list[Standing](), 1
        while len(found) < MOST_ROWS:
            listing = list_due(actor, Selection(view), Window(page, MOST_ROWS))
            found += [
                one
                for one in listing.rows
                if _can_be_listed(one) and not taken & {one.item.id, one.item.dossier_id}
            ]
            if (page := page + 1) > listing.pages:
                break
    return found[:MOST_ROWS]


def create_list(actor: Actor, item_ids: Collection[int], name: str = "") -> DisposalList:
    with changing(actor) as work:
        require_permission(actor, PROPOSE)
        number = (work.db.scalar(sa.select(sa.func.max(lists.c.number))) or 0) + 1
        values = {"stage": Stage.DRAFT, "revision": 0, "created_at": work.now, "language": "en"}
        work.db.execute(lists.insert().values(id=(list_id := new_id()), number=number, **values))
        _insert(work, list_id, number, item_ids)
        take_step(work, get_list(actor, list_id), Move.CREATED)
        name_list(actor, list_id, name)
        return get_list(actor, list_id)


def name_list(actor: Actor, list_id: int, name: str) -> None:
    """Its declaration and its stubs keep the name for good."""
    with changing(actor) as work:
        require_permission(actor, PROPOSE)
        found = get_list(actor, list_id, Stage.DRAFT)
        name = within(clean_line(name), _NAME_LENGTH, "name")
        if name != found.title:
            take_step(work, found, Move.NAMED, name)


def _insert(work: Work, list_id: int, number: int, item_ids: Collection[int]) -> None:
    own = entries.c.list_id == list_id
    count, last = work.db.execute(
        sa.select(sa.func.count(), sa.func.max(entries.c.position)).where(own)
    ).one()
    if not 0 < len(item_ids) <= MOST_ROWS - count:
        raise Invalid("Choose from 1 to %(limit)s dossiers or records.", limit=MOST_ROWS)
    items, taken = get_items(work.actor, item_ids), _taken(work)
    if len(items) < len(set(item_ids)):
        raise not_found()
    ordered = sorted(items.values(), key=lambda item: item.label)
    for position, standing in enumerate(standing_of_each(work, ordered), (last or 0) + 1):
        item = standing.item
        if {item.id, item.dossier_id, item.parent_id} & taken:
            raise Conflict("%(item)s is on a disposal list already.", item=item.label)
        if item.kind is Kind.STUB or item.code or not _can_be_listed(standing):
            raise Conflict(
                "%(item)s cannot go on a list. It must be closed, under no hold, and due or kept "
                "permanently.",
                item=item.label,
            )
        if not {item.dossier_id, item.parent_id} & items.keys():
            values = {"outcome": Outcome.PENDING, "paper_gone": False, "records": 0}
            row = {"list_id": list_id, "item_id": item.id, "position": position}
            work.db.execute(entries.insert().values(**row, **values))
            work.audit(LISTED, item, new={LIST: number})


def add_items(actor: Actor, list_id: int, item_ids: Collection[int]) -> None:
    with changing(actor) as work:
        require_permission(actor, PROPOSE)
        found = get_list(actor, list_id, Stage.DRAFT)
        _insert(work, found.id, found.number, item_ids)
        take_step(work, found, Move.CHANGED)


def remove_items(actor: Actor, list_id: int, item_ids: Collection[int]) -> None:
    with changing(actor) as work:
        require_permission(actor, PROPOSE)
        found = get_list(actor, list_id, Stage.DRAFT)
        drop_rows(work, found, chosen(found, item_ids))
        take_step(work, found, Move.CHANGED)


def chosen(found: DisposalList, item_ids: Collection[int], *outcomes: Outcome) -> set[int]:
    """At least one, and all on this list; with one of these outcomes, if any are given."""
    rows = found.having(*outcomes) if outcomes else found.rows
    if not item_ids or not set(item_ids) <= {row.item_id for row in rows}:
        raise Invalid(
            "Choose at least one row of the list that this can be done with.", field="item"
        )
    return set(item_ids)


def drop_rows(work: Work, found: DisposalList, item_ids: Collection[int], reason: str = "") -> None:
    for table in (notes, entries):
        these = (table.c.list_id == found.id) & among(table.c.item_id, item_ids)
        work.db.execute(table.delete().where(these))
    for item in get_items(work.actor, item_ids).values():
        work.audit(UNLISTED, item, new={LIST: found.number}, reason=reason)


def discard_list(actor: Actor, list_id: int) -> None:
    with changing(actor) as work:
        require_permission(actor, PROPOSE)
        found = get_list(actor, list_id, Stage.DRAFT)
        take_step(work, found, Move.DISCARDED, stage=Stage.DISCARDED)


def _draw_up(system: Actor, ids: Sequence[int]) -> None:
    if not (months := get_settings(system).every_months):
        return
    with changing(system) as work:
        own = (steps.c.account_id == system.id) & (steps.c.move == Move.CREATED)
        last = work.db.scalar(sa.select(sa.func.max(steps.c.at)).where(own))
        passed = (work.now.year - last.year) * 12 + work.now.month - last.month if last else months
        if passed >= months and may_destroy(work) and (due := candidates(system)):
            create_list(system, [standing.item.id for standing in due])


DRAW_UP = Job("archive.draw_up", _draw_up, every=timedelta(hours=6), lane="archive", polls=True)
