"""Whether the rows that the log's annexes vouch for were edited directly in the database."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import groupby

import sqlalchemy as sa

from muniment.access.account_store import load_accounts
from muniment.base.ids import format_id
from muniment.base.text import clean_line
from muniment.kernel.actor import Actor
from muniment.kernel.audit_annex import Annex, open_annex
from muniment.kernel.unit_of_work import Work, reading
from muniment.kernel.watched_rows import AREAS, digests
from muniment.storage.encryption import BrokenSeal
from muniment.storage.tables.access import roles
from muniment.storage.tables.audit import events, shown
from muniment.storage.tables.backups import targets
from muniment.storage.tables.definitions import definitions
from muniment.storage.tables.items import items

_OF_ITEMS = ("retention", "plugin rights")
_EDITED = {
    "role": "role {}: it or its permissions were edited in the database",
    "account": "account {}: its roles, groups, permissions or state were edited in the database",
    "token": "API token {}: it was edited in the database",
    "retention": "{}: its retention was edited in the database",
    "plugin rights": "{}: its access rules were edited in the database",
    "protection": "protection {}: what it demands was edited in the database",
    "definition": "retention list, type or settings {}: edited in the database",
    "audit scope": "audit log: what it logs was edited in the database",
    "target": "backup target {}: it was edited in the database",
}
_NAMES = {
    "role": (roles.c.id, roles.c.name),
    "definition": (definitions.c.id, definitions.c.kind),
    "target": (targets.c.id, targets.c.path),
    **dict.fromkeys(
        _OF_ITEMS,
        (items.c.id, items.c.kind + " " + sa.func.coalesce(items.c.reference, items.c.code)),
    ),
}
_Owner = tuple[str, str]
"""An area, and the id of an owner in it."""


@dataclass
class _Replay:
    """What the annexes say, from the last baseline on."""

    expected: dict[_Owner, bytes] = field(default_factory=dict)
    edited_before: dict[_Owner, int] = field(default_factory=dict)
    """Owners whose rows a change did not find as the last one left them, with that event."""
    forged: list[int] = field(default_factory=list)
    has_baseline: bool = False

    def take(self, number: int, annex: Annex | None) -> None:
        if annex is None:
            self.forged.append(number)
            return
        if annex.is_baseline:
            self.expected, self.edited_before, self.forged = {}, {}, []
        # A log whose first event has an annex has recorded every row since there were none.
        self.has_baseline |= annex.is_baseline or number == 1
        for change in annex.rows:
            owner = (change.area, change.owner)
            if self.expected.pop(owner, b"") != change.before:
                self.edited_before.setdefault(owner, number)
            if change.after:
                self.expected[owner] = change.after


def annexes(work: Work) -> Iterator[tuple[int, Annex | None]]:
    """Each annex with its event's number, oldest first. None for one that is not genuine."""
    query = sa.select(events.c.number, events.c.annex).where(events.c.annex.is_not(None))
    with work.db.execute(query.order_by(events.c.number).execution_options(yield_per=200)) as rows:
        for number, stored in rows:
            try:
                yield number, open_annex(stored, number, work.key)
            except BrokenSeal:
                yield number, None


def row_faults(actor: Actor, *, name_accounts: bool = True) -> list[str]:
    """Replays the log, so call it only when the log itself is whole."""
    with reading(actor) as work:
        replay = _Replay()
        logged_shown = {}
        for number, annex in annexes(work):
            replay.take(number, annex)
            if annex and annex.shown:
                logged_shown[number] = _checksum(annex.shown)
        faults = [f"audit event {number}: not written by Muniment" for number in replay.forged]
        for number in _differently_shown(work, logged_shown):
            faults.append(
                f"audit event {number}: the items that it showed were edited in the database"
            )
        if not replay.has_baseline:
            return [
                *faults,
                "audit log: it has no record of the rights yet; run `muniment upgrade`",
            ]
        for area, owner in _edited(work, replay):
            name = _name(work, area, owner, name_accounts)
            if name is None:
                continue
            fault = _EDITED[area].format(name)
            if noticed := replay.edited_before.get((area, owner)):
                fault += f", before audit event {noticed}"
            faults.append(fault)
        return faults


def _checksum(item_ids: Sequence[int]) -> int:
    """Python hashes text with a secret of this process, so no edit can be made to match."""
    return hash(repr(sorted(map(str, item_ids))))


def _differently_shown(work: Work, logged: dict[int, int]) -> list[int]:
    query = sa.select(shown.c.number, shown.c.item_id).order_by(shown.c.number)
    differing = []
    with work.db.execute(query.execution_options(yield_per=2000)) as rows:
        for number, group in groupby(rows, key=lambda row: row.number):
            item_ids = [row.item_id for row in group]
            if logged.pop(number, None) != _checksum(item_ids):
                differing.append(number)
    return [*differing, *logged]


def _edited(work: Work, replay: _Replay) -> list[_Owner]:
    stored = {}
    for area in AREAS:
        for owner, digest in digests(work.db, area, None).items():
            stored[area, owner] = digest
    edited = set(replay.edited_before)
    for key in stored | replay.expected:
        if stored.get(key) != replay.expected.get(key):
            edited.add(key)
    return sorted(edited)


def _name(work: Work, area: str, owner: str, name_accounts: bool) -> str | None:
    """None for an item that is not here, as after the restore of a selection."""
    if not owner.isdecimal():
        return repr(owner)
    owner_id, name = int(owner), None
    if area in _NAMES:
        id_column, name_column = _NAMES[area]
        name = work.db.scalar(sa.select(name_column).where(id_column == owner_id))
    elif area == "account" and name_accounts:
        # Its row may no longer be readable, and then its id must do.
        with suppress(BrokenSeal, KeyError, ValueError, TypeError):
            name = load_accounts(work, [owner_id])[owner_id].name
    if name is None:
        return None if area in _OF_ITEMS else format_id(owner_id)
    return clean_line(str(name))
