"""Packages asked for in the browser: made in the background, and kept sealed for a week."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Any

import msgspec
import sqlalchemy as sa

from muniment.sdk import N_, Conflict, Message, MunimentError, format_id, new_id
from muniment.sdk.access import Actor, acting_for, require_permission
from muniment.sdk.jobs import Job, enqueue, log_failure
from muniment.sdk.office import sweep_office_folders
from muniment.sdk.records import Item, get_item, get_items, not_found
from muniment.sdk.storage import Export, changing, find_export, open_export, reading, store_export
from muniment_archive.declarations import CARRY_OUT, DOWNLOADED, EXPORT
from muniment_archive.disposal.following_up import note_packaged, transfer_package
from muniment_archive.disposal.store import get_list
from muniment_archive.disposal.values import Outcome
from muniment_archive.export.package import Choices, Making, Tally
from muniment_archive.export.paper import paper_in, settle_paper
from muniment_archive.export.selection import select
from muniment_archive.export.service import EXPORTABLE, check_export, members_of, package_of
from muniment_archive.export.writing import as_zip
from muniment_archive.models import packages

_SHOWN = timedelta(days=30)


@dataclass(frozen=True)
class Order:
    id: int
    account_id: int
    item_id: int | None
    list_id: int | None
    format: str
    convert: bool
    language: str
    created_at: datetime
    finished_at: datetime | None
    per_cent: int
    export_id: int | None
    tally: Tally | None
    problem: Message | None

    @property
    def url(self) -> str:
        return f"/archive/packages/{format_id(self.id)}"


def _order(row: sa.Row[Any]) -> Order:
    values = row._asdict()
    values.update(
        tally=row.tally and msgspec.convert(row.tally, Tally),
        problem=row.problem and Message.from_stored(row.problem),
    )
    return Order(**values)


def paper_of(actor: Actor, *, item_id: int | None = None, list_id: int | None = None) -> list[Item]:
    """What has a paper part in the package of this item, or of this disposal list."""
    if list_id is not None:
        rows = get_list(actor, list_id).having(Outcome.READY, Outcome.PACKAGED)
        found = get_items(actor, (row.item_id for row in rows)).values()
        named = [item for item in found if not item.remains]
    else:
        named = [get_item(actor, item_id or 0, *EXPORTABLE)]
    return paper_in(select(actor, named))


def order_package(
    actor: Actor, choices: Choices, *, item_id: int | None = None, list_id: int | None = None
) -> Order:
    if list_id:
        require_permission(actor, CARRY_OUT)
    # Outside the change, since it can take long. The job refuses paper that has come in since.
    paper = paper_of(actor, item_id=item_id, list_id=list_id)
    with changing(actor) as work:
        check_export(actor, choices)
        settle_paper(actor, paper, choices)
        values = {"item_id": item_id, "list_id": list_id, "created_at": work.now, "per_cent": 0}
        own = {"id": (order_id := new_id()), "account_id": actor.id}
        chosen = {name: getattr(choices, name) for name in ("format", "convert", "language")}
        work.db.execute(packages.insert().values(**own, **values, **chosen))
        enqueue(work, MAKE_PACKAGE, [order_id, *(item.id for item in paper)])
        return get_order(actor, order_id)


def own_orders(actor: Actor, *conditions: sa.ColumnElement[bool]) -> list[Order]:
    """Newest first."""
    with reading(actor) as work:
        require_permission(actor, EXPORT)
        query = packages.select().where(packages.c.account_id == actor.id, *conditions)
        return list(map(_order, work.db.execute(query.order_by(packages.c.created_at.desc()))))


def get_order(actor: Actor, order_id: int) -> Order:
    with reading(actor):
        for order in own_orders(actor, packages.c.id == order_id):
            return order
        raise not_found()


def stored_export(actor: Actor, order: Order) -> Export | None:
    """None once it has expired, or something in it was destroyed or hidden."""
    return find_export(actor, order.export_id) if order.export_id else None


def download(actor: Actor, order_id: int) -> tuple[Export, Iterator[bytes]]:
    with reading(actor) as work:
        opened = open_export(actor, get_order(actor, order_id).export_id or 0)
        work.audit(DOWNLOADED, new={N_("Package"): format_id(order_id)})
    return opened


def _update(system: Actor, order_id: int, **values: object) -> None:
    with changing(system) as work:
        work.db.execute(packages.update().where(packages.c.id == order_id).values(**values))


def _making(actor: Actor, order: Order, paper_ids: frozenset[int]) -> Making:
    choices = Choices(order.format, order.convert, order.language, paper_settled=paper_ids)
    if order.list_id:
        return transfer_package(actor, order.list_id, choices)
    return package_of(actor, [get_item(actor, order.item_id or 0, *EXPORTABLE)], choices)


def _make(system: Actor, order: Order, paper_ids: frozenset[int]) -> dict[str, object]:
    if (actor := acting_for(system, order.account_id)) is None:
        raise Conflict("The account of whoever ordered this can no longer be used.")
    making, told = _making(actor, order, paper_ids), {0}

    def progress(per_cent: int) -> None:
        if per_cent not in told:
            told.add(per_cent)
            _update(system, order.id, per_cent=per_cent)

    making.id, making.progress = format_id(order.id), progress
    chunks = as_zip(members_of(making, zipped=True), making.created_at)
    export_id = store_export(actor, f"{making.name}.zip", chunks, [n.item for n in making.nodes])
    if order.list_id:
        note_packaged(actor, order.list_id, making)
    return {"export_id": export_id, "tally": msgspec.to_builtins(making.tally)}


def _run(system: Actor, ids: Sequence[int]) -> None:
    """`ids` are the order's, and then those of the items whose paper part was dealt with."""
    with reading(system) as work:
        unfinished = packages.select().where(
            packages.c.id == ids[0], packages.c.finished_at.is_(None)
        )
        orders = list(map(_order, work.db.execute(unfinished)))
    for order in orders:
        try:
            outcome = _make(system, order, frozenset(ids[1:]))
        except MunimentError as error:
            outcome = {"problem": error.message.stored()}
        except Exception as error:
            log_failure("a package could not be made", error, format=order.format)
            outcome = {"problem": Message("The package could not be made.").stored()}
        _update(system, order.id, finished_at=system.installation.clock.now(), **outcome)


def _tidy(system: Actor, ids: Sequence[int]) -> None:
    sweep_office_folders()
    with changing(system) as work:
        work.db.execute(packages.delete().where(packages.c.finished_at < work.now - _SHOWN))


MAKE_PACKAGE = Job("archive.package", _run, lane="archive-packages")
TIDY = Job("archive.tidy", _tidy, every=timedelta(minutes=15))
