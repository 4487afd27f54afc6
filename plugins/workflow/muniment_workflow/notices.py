"""Notices in the app and by mail. A mail gives a reference and a link, and never content."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from enum import StrEnum

import sqlalchemy as sa

from muniment.sdk import N_, Invalid, Message, format_id, new_id
from muniment.sdk.access import Actor, acting_for, has_permission, members_of, require_permission
from muniment.sdk.audit import Mention
from muniment.sdk.jobs import Job, enqueue
from muniment.sdk.messaging import send_notice
from muniment.sdk.records import Item, Kind, get_item, get_items, visible_ids
from muniment.sdk.storage import Work, among, changing, reading
from muniment.sdk.text import DESCRIPTION_LENGTH, clean_text, within
from muniment_workflow.declarations import TOLD, WORK
from muniment_workflow.models import notices

_SEALED, _TRIED_FOR, _KEPT = "workflow.notice", timedelta(days=1), timedelta(days=90)


class About(StrEnum):
    TASK = "task"
    REMINDER = "reminder"
    OVERDUE = "overdue"
    NOBODY = "nobody"
    INFORMATION = "information"
    ENDED = "ended"
    TIP = "tip"

    @property
    def label(self) -> str:
        return {
            "task": N_("A task is waiting for you"),
            "reminder": N_("A task is nearly due"),
            "overdue": N_("A task is overdue"),
            "nobody": N_("Nobody can do a task"),
            "information": N_("For your information"),
            "ended": N_("A workflow that you started has ended"),
            "tip": N_("A colleague asks you to look at something"),
        }[self]


_OF_A_TASK = (About.TASK, About.REMINDER, About.OVERDUE, About.NOBODY)


@dataclass(frozen=True)
class Notice:
    id: int
    item: Item
    about: About
    case_id: int | None
    by: int
    at: datetime
    note: str = field(repr=False)

    @property
    def url(self) -> str:
        return f"/workflow/cases/{format_id(self.case_id)}" if self.case_id else self.item.url


def able(work: Work, party_id: int | None, item: Item) -> list[Actor]:
    """The members who do tasks and may see the item: a task gives nobody access."""
    members = members_of(work, party_id) if party_id else []
    return [one for one in members if has_permission(one, WORK) and visible_ids(one, [item.id])]


def notify(
    work: Work,
    users: Iterable[Actor],
    about: About,
    item: Item,
    case_id: int | None,
    note: str = "",
) -> None:
    key, rows = work.key(item.key_id), list[dict[str, object]]()
    for account_id in {one.id for one in users}:
        sealed = key.seal(note.encode(), notice_id := new_id(), _SEALED)
        row: dict[str, object] = {
            "id": notice_id,
            "account_id": account_id,
            "sealed": sealed if note else None,
        }
        rows.append(
            row | {"item_id": item.id, "kind": about, "case_id": case_id, "by": work.actor.id}
        )
    if rows:
        work.db.execute(notices.insert().values(at=work.now, mailed=False), rows)
        enqueue(work, MAIL, [item.id])


def withdraw(work: Work, case_id: int) -> None:
    """What was said about its task no longer holds."""
    work.db.execute(
        notices.delete().filter_by(case_id=case_id).where(notices.c.kind.in_(_OF_A_TASK))
    )


def _found(actor: Actor, *conditions: sa.ColumnElement[bool]) -> list[Notice]:
    own = notices.select().filter_by(account_id=actor.id).where(*conditions)
    with reading(actor) as work:
        rows = work.db.execute(own.order_by(notices.c.at.desc())).all()
        seen = get_items(actor, {row.item_id for row in rows}) if rows else {}
        return [
            Notice(
                row.id,
                item,
                About(row.kind),
                *(row.case_id, row.by, row.at),
                work.key(item.key_id).open(row.sealed, row.id, _SEALED).decode()
                if row.sealed
                else "",
            )
            for row in rows
            if (item := seen.get(row.item_id))
        ]


def unread(actor: Actor) -> list[Notice]:
    """A new task is not among them: that shows in the queue."""
    return _found(actor, notices.c.kind != About.TASK)


def dismiss(actor: Actor, ids: Iterable[int]) -> None:
    with changing(actor) as work:
        work.db.execute(
            notices.delete().filter_by(account_id=actor.id).where(among(notices.c.id, ids))
        )


def tell(actor: Actor, item_id: int, party_id: int | None, note: str) -> int:
    """Point colleagues at an item. Returns how many of them may see it, and so were told."""
    with changing(actor) as work:
        require_permission(actor, WORK)
        item = get_item(actor, item_id, Kind.DOSSIER, Kind.VOLUME, Kind.RECORD)
        note = within(clean_text(note), DESCRIPTION_LENGTH, "note")
        if not (users := [one for one in able(work, party_id, item) if one.id != actor.id]):
            raise Invalid("Choose someone who may see %(item)s.", field="party", item=item.label)
        notify(work, users, About.TIP, item, None, note)
        work.audit(
            TOLD, item, new={"to": [Mention.of_account(one.id) for one in users]}, reason=note
        )
        return len(users)


def _mail(system: Actor, ids: Sequence[int]) -> None:
    """A mail that could not be sent is tried again for a day."""
    now = system.installation.clock.now()
    unsent = ~notices.c.mailed & (notices.c.at > now - _TRIED_FOR)
    unsent &= among(notices.c.item_id, ids) if ids else sa.true()
    with changing(system) as work:
        work.db.execute(notices.delete().where(notices.c.at < now - _KEPT))
        account_ids = work.db.scalars(
            sa.select(notices.c.account_id).where(unsent).distinct()
        ).all()
    for user in filter(None, (acting_for(system, one) for one in account_ids)):
        for notice in _found(user, unsent):
            subject = Message(notice.about.label)
            text = Message(
                "%(what)s: %(item)s. Open it in Muniment.", what=subject, item=notice.item.label
            )
            if send_notice(user, subject, text, notice.url):
                with changing(system) as work:
                    work.db.execute(notices.update().filter_by(id=notice.id).values(mailed=True))


MAIL = Job("workflow.mail", _mail, every=timedelta(minutes=30), lane="slow")
