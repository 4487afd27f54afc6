"""Only one installation writes to a target. This finds out whether that is us.

Each write leaves the end of the writer's audit log in the target. If our own log passes through
that link, the target knows nothing that we do not. If it does not, the writer had another history:
one that we have taken over from, or a rival.
"""

import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import sqlalchemy as sa

from muniment.backup.format.folder import Folder
from muniment.backup.format.keyring import EPOCH, Head
from muniment.backup.format.keyring_v1 import AnyKeyring
from muniment.backup.format.open_target import Backup, open_own
from muniment.backup.targets import Target, known_targets, recognise, target_in
from muniment.base.errors import NotLive, Unavailable
from muniment.base.messages import Message
from muniment.base.text import some_of
from muniment.kernel import audit_chain
from muniment.kernel.actor import Actor, system_actor
from muniment.kernel.audit_actions import RIVAL_NOTICED
from muniment.kernel.live_status import Rival, change_restoration, location_of, restoration_of
from muniment.kernel.unit_of_work import Work, changing, reading
from muniment.records.items.filing_policy import policy_of
from muniment.storage.column_types import among, microseconds
from muniment.storage.counters import counters, read_counter, set_counter
from muniment.storage.tables.audit import events
from muniment.storage.tables.items import Kind, items
from muniment.storage.tombstones import Tombstone, tombstones

_REFERENCES = "reference."
_PATIENCE_SECONDS = 1.0
_TRAIL_EVENTS, _TRAIL_BYTES = 1000, 4


class HasRival(NotLive):
    """A target was last written by an installation with another history."""


@dataclass(frozen=True)
class Connected:
    target: Target
    backup: Backup
    is_claimed: bool
    """We have written to it since we last took over, so it holds nothing that we do not know."""


def own_counters(work: Work) -> dict[str, int]:
    marked = counters.c.name.startswith(_REFERENCES) | (counters.c.name == EPOCH)
    return {row.name: row.value for row in work.db.execute(counters.select().where(marked))}


def references_ahead(work: Work, head: Head) -> dict[str, int]:
    """The reference counters that are further in the target than here."""
    own = own_counters(work)
    return {
        name: value
        for name, value in head.counters.items()
        if name.startswith(_REFERENCES) and value > own.get(name, 0)
    }


def raise_counters(work: Work, head: Head) -> None:
    """So that no reference is given out twice. It keeps count of how many were skipped."""
    policy, skipped = policy_of(work), 0
    for name, value in references_ahead(work, head).items():
        last = read_counter(work.db, name) or policy.first_number - policy.step
        skipped += max(0, value - last) // policy.step
        set_counter(work.db, name, value)
    if skipped:
        change_restoration(work, lost_references=restoration_of(work).lost_references + skipped)


def trail_to(work: Work, link: audit_chain.ChainLink) -> bytes:
    last = sa.select(events.c.hash).where(events.c.number <= link.number)
    hashes = work.db.scalars(last.order_by(events.c.number.desc()).limit(_TRAIL_EVENTS))
    return b"".join(digest[:_TRAIL_BYTES] for digest in hashes)


def ran_beside(work: Work, head: Head) -> bool:
    """Whether we did something of our own before that write. If so the writer was a copy of this
    whole machine, since before a rollback all that we did was also the writer's.
    """
    if head.link is None or head.written_at is None:
        return False
    earlier = sa.select(events.c.number, events.c.hash)
    earlier = earlier.where(events.c.at < microseconds(head.written_at))
    if not (ours := work.db.execute(earlier.order_by(events.c.number.desc()).limit(1)).first()):
        return False
    if ours.number > head.link.number:
        return True
    theirs = head.trail[(head.link.number - ours.number) * _TRAIL_BYTES :][:_TRAIL_BYTES]
    return bool(theirs) and not ours.hash.startswith(theirs)


def rival_in(work: Work, backup: Backup) -> Rival | None:
    """Open the backup before the transaction, or our own last write could look foreign."""
    head, epoch = backup.keyring.head, read_counter(work.db, EPOCH)
    if head is None or head.epoch < epoch:
        return None
    if head.writer is None or head.link is None:  # Format 1 has only its counters to go by.
        if head.epoch == epoch and not references_ahead(work, head):
            return None
        return Rival(str(backup.path), "", is_our_future=head.epoch == epoch)
    if audit_chain.has_link(work.db, head.link):
        return None
    was_here = head.writer.is_same(location_of(work.installation))
    return Rival(str(backup.path), head.writer.name, was_here and not ran_beside(work, head))


def unknown_tombstones(work: Work, keyring: AnyKeyring) -> dict[int, Tombstone]:
    known = set(work.db.scalars(sa.select(tombstones.c.key_id)))
    return {
        entry.key_id: entry
        for entry in keyring.entries()
        if isinstance(entry, Tombstone) and entry.key_id not in known
    }


def still_here(work: Work, buried: Mapping[int, Tombstone]) -> Sequence[sa.Row[Any]]:
    """The rows of the items that these tombstones would destroy or anonymise."""
    return work.db.execute(sa.select(items).where(among(items.c.key_id, buried))).all()


def rival_message(work: Work, backup: Backup, rival: Rival) -> Message:
    """With what the rival has taken out of the backup."""
    rows = still_here(work, unknown_tombstones(work, backup.keyring))
    if not (names := [row.reference for row in rows if row.kind != Kind.STUB]):
        return rival.message
    return Message(
        "%(text)s Destroyed in that backup, but not here: %(items)s.",
        text=rival.message,
        items=some_of(names),
    )


def note_rival(actor: Actor, backup: Backup, rival: Rival) -> None:
    """From now on this installation destroys and sends nothing, until someone has decided."""
    with reading(actor) as work:
        noted = restoration_of(work).rival
        if noted and (noted.revives or not noted.is_our_future or noted.folder == rival.folder):
            return
        if rival.is_our_future:
            revived = still_here(work, unknown_tombstones(work, backup.keyring))
            rival = replace(rival, revives=bool(revived))
        if noted and rival.is_our_future and not rival.revives:
            return
    with changing(system_actor(actor.installation)) as work:
        if noted is None:
            change_restoration(work, lost_references=0)
        change_restoration(work, rival=rival)
        raise_counters(work, backup.keyring.head or Head())
        work.audit(RIVAL_NOTICED, new={"folder": rival.folder, "name": rival.writer})


def identify(actor: Actor, path: Path) -> Connected:
    """The target that is in this folder now. Raises if there is none, or if it is not ours."""
    with reading(actor) as work:
        known = known_targets(work)
    backup = open_own(actor.installation, path)
    with reading(actor) as work:
        rival, epoch = rival_in(work, backup), read_counter(work.db, EPOCH)
    if rival:
        if path not in {target.path for target in known}:
            if not rival.is_our_future:
                raise NotLive(
                    "Another installation (%(writer)s) writes to the backup in %(path)s. Choose "
                    "another folder.",
                    writer=rival.writer or "0.1.0",
                    path=path,
                )
            with changing(actor) as work:  # It was rolled back to before it had this target.
                recognise(work, backup)
        note_rival(actor, backup, rival)
        raise HasRival(rival.message.text, **rival.message.values)
    target = target_in(known, backup)
    if target is None or target.disk is None:
        with changing(actor) as work:
            target = recognise(work, backup := open_own(actor.installation, path))
    head = backup.keyring.head
    return Connected(target, backup, not backup.is_old and head is not None and head.epoch == epoch)


@contextmanager
def _locked(folder: Folder, *, wait: bool) -> Iterator[None]:
    """Without `wait` it still outlasts a small write, such as that of a hold."""
    deadline = time.monotonic() + _PATIENCE_SECONDS
    while True:
        with folder.locked(wait=wait) as taken:
            if taken:
                yield
                return
        if time.monotonic() > deadline:
            raise Unavailable("A backup to %(path)s is running.", path=folder.path)
        time.sleep(0.05)


@contextmanager
def connected(actor: Actor, path: Path, *, wait: bool) -> Iterator[Connected]:
    """`identify`, with the target locked, to write to it."""
    folder = open_own(actor.installation, path).folder
    with _locked(folder, wait=wait):
        folder.prepare()
        yield identify(actor, path)


@contextmanager
def explaining_rivals(actor: Actor, path: Path) -> Iterator[None]:
    """For a person who asked: it reads the whole keyring to say what the rival has destroyed."""
    try:
        yield
    except HasRival:
        backup = open_own(actor.installation, path)
        with reading(actor) as work:
            if (rival := rival_in(work, backup)) is None:
                raise
            message = rival_message(work, backup, rival)
        raise HasRival(message.text, **message.values) from None
