"""What every command and every server does about the targets, whatever else it came to do."""

import threading
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from muniment.backup.format.hold_register import HoldRegister
from muniment.backup.format.keyring import EPOCH
from muniment.backup.format.open_target import Backup, open_own
from muniment.backup.hold_exchange import has_foreign_holds, holds_changed_since
from muniment.backup.target_ownership import rival_in
from muniment.backup.targets import Target, known_targets, target_in
from muniment.base.errors import MunimentError
from muniment.base.messages import Message
from muniment.kernel import audit_chain
from muniment.kernel.actor import Actor, system_actor
from muniment.kernel.installation import Installation
from muniment.kernel.live_status import (
    LiveStatus,
    change_restoration,
    live_status_of,
    location_of,
    note_location,
    restoration_of,
)
from muniment.kernel.unit_of_work import Work, changing, reading
from muniment.storage.counters import read_counter

_PATIENCE_SECONDS = 3.0

_Glance = tuple[Backup, HoldRegister]


def _sync(system: Actor) -> list[Message]:
    from muniment.backup.sync_targets import sync_targets

    return list(sync_targets(system).values())


def _glance(installation: Installation, paths: set[Path]) -> list[_Glance]:
    """In a thread, so that a share which hangs does not hang every command."""
    found: list[_Glance] = []

    def read_heads() -> None:
        for path in sorted(paths):
            with suppress(MunimentError):
                backup = open_own(installation, path)
                found.append((backup, HoldRegister(backup.folder)))

    reader = threading.Thread(target=read_heads, daemon=True)
    reader.start()
    reader.join(_PATIENCE_SECONDS)
    return list(found)


def _has_news(work: Work, known: Sequence[Target], backup: Backup, register: HoldRegister) -> bool:
    head = backup.keyring.head
    return bool(
        rival_in(work, backup)
        or target_in(known, backup) is None
        or (head and head.epoch < read_counter(work.db, EPOCH))
        or has_foreign_holds(work, register)
    )


def _note_where_we_are(installation: Installation) -> None:
    """A home that was moved is at home there. A clone stays one, also if its original goes."""
    with changing(system_actor(installation)) as work:
        original, here = restoration_of(work).location, location_of(installation)
        if live_status_of(work) is not LiveStatus.CLONE:
            note_location(work)
            if restoration_of(work).clone_location:  # It once ran under another host name.
                change_restoration(work, clone_location=None)
        elif original and not (here.store and here.store == original.store):
            change_restoration(work, clone_location=here)  # Not in a database that they share.


def look_around(installation: Installation) -> None:
    """Notice a clone, a rollback, a second writer or a copied disk before acting on anything."""
    system = system_actor(installation)
    with reading(system) as work:
        state, known = restoration_of(work), known_targets(work)
    if state.is_copy or not (known or installation.config.vault):
        return
    here = location_of(installation)
    if state.clone_location and here.is_same(state.clone_location):
        return
    if state.location is None or state.clone_location or not here.is_same(state.location):
        _note_where_we_are(installation)
    if state.rival or not known:
        return
    glances = _glance(installation, {target.path for target in known})
    with reading(system) as work:
        has_news = any(_has_news(work, known, *glance) for glance in glances)
    if has_news:
        _sync(system)


class HoldSender:
    """Takes the holds to the targets whenever they have changed since it last looked."""

    def __init__(self, installation: Installation) -> None:
        self._system = system_actor(installation)
        with reading(self._system) as work:
            self._seen = audit_chain.read_head(work.db).number

    def send(self) -> list[Message]:
        """Returns why they did not reach some target. The background work keeps trying."""
        with reading(self._system) as work:
            since, self._seen = self._seen, audit_chain.read_head(work.db).number
            if since == self._seen or not holds_changed_since(work, since):
                return []
        return _sync(self._system)
