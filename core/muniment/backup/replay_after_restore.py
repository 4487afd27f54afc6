"""Catching up with the targets after a restore or a rollback: their keys, holds and destructions.

This is the one place where a tombstone from a target can destroy something here. It does so only if
it comes from our own line of installations, and no hold speaks against it.
"""

from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

import sqlalchemy as sa

from muniment.backup.copy_blobs import copy_keys, take_keys
from muniment.backup.find_absent_records import lineage_of_absent
from muniment.backup.format.hold_register import KnownHolds
from muniment.backup.format.keyring import Head
from muniment.backup.format.open_target import Backup, open_with_root_key
from muniment.backup.hold_exchange import (
    ItemRow,
    end_hold,
    hold_directly,
    learn_holds,
    note_released,
)
from muniment.backup.learn_from_target import learn_history, learn_siblings, note_kept
from muniment.backup.repeat_destruction import apply_tombstones
from muniment.backup.target_ownership import still_here, unknown_tombstones
from muniment.base.errors import Invalid, Unavailable
from muniment.kernel.audit_actions import (
    ITEM_EDITED,
    ITEM_MOVED,
    RECORD_CAPTURED,
    TAKEN_OVER,
    VERSION_ADDED,
)
from muniment.kernel.installation import Installation
from muniment.kernel.unit_of_work import Work
from muniment.records.items.hold_scope import holds_over_each
from muniment.records.items.item import open_sealed
from muniment.retention.destruction.absent_records import absent_where
from muniment.storage.column_types import among
from muniment.storage.tables.audit import events
from muniment.storage.tables.backups import absent_keys
from muniment.storage.tables.items import files, items
from muniment.storage.tables.retention import held_items, holds
from muniment.storage.tombstones import Tombstone, tombstones
from muniment.storage.vault import RootKey, WrappedKey

_NEW_WORK = (ITEM_EDITED, ITEM_MOVED, RECORD_CAPTURED, VERSION_ADDED)


@dataclass(frozen=True)
class ReplaySource:
    backup: Backup
    is_our_line: bool
    """It was last written by the installation that we continue, so its decisions count here."""
    replays: bool = True
    """False to leave its tombstones for the take-over."""


@dataclass
class Replayed:
    erased: int = 0
    """How many items and accounts were destroyed or anonymised."""
    lost_under_hold: list[str] = field(default_factory=list)
    """Items under a hold that were destroyed elsewhere, and that no source has any more."""
    once_held: list[str] = field(default_factory=list)
    """Likewise, by a target of format 1, which cannot say that the hold was released first."""
    homeless_holds: set[str] = field(default_factory=set)
    """Items under a hold that only a snapshot has."""


def reachable(installation_id: int, secret: bytes, paths: Iterable[Path]) -> list[Backup]:
    """The targets in these folders, and all that they know of, as far as they can be read."""
    found, pending = [], list(dict.fromkeys(paths))
    for path in pending:
        with suppress(Unavailable, Invalid):
            if backup := open_with_root_key(path, installation_id, secret):
                found.append(backup)
                siblings = {Path(one.path) for one in (backup.keyring.head or Head()).targets}
                pending.extend(sorted(siblings.difference(pending)))
    return found


def gather_keys(
    installation: Installation, sources: Sequence[ReplaySource], root: RootKey | None
) -> None:
    """Those of newer snapshots too, so that a lost keyring can be made anew from the vault."""
    with installation.database.read() as db:
        dead = set(db.scalars(sa.select(tombstones.c.key_id)))
    for source in sources:
        if source.is_our_line and source.replays:
            entries = source.backup.keyring.entries()
            dead.update(entry.key_id for entry in entries if isinstance(entry, Tombstone))
    for source in sources:
        copy_keys(source.backup.keyring, installation.vault, dead, root)


class _Replay:
    def __init__(self, work: Work, sources: Sequence[ReplaySource], root: RootKey | None) -> None:
        self._work, self._sources, self._root = work, sources, root
        self._holds = [source.backup.holds() for source in sources]
        self._released: set[int] = set()
        self._buried: dict[int, Tombstone] = {}
        self._witnesses: dict[int, list[tuple[ReplaySource, KnownHolds]]] = {}
        """For each tombstone of our own line, the targets that have it."""
        self.outcome = Replayed()

    def learn(self) -> None:
        work = self._work
        for source, known in zip(self._sources, self._holds, strict=True):
            learn_siblings(work, source.backup)
            learn_history(work, source.backup)
            if source.is_our_line:
                self._released |= known.released
        # A plugin's hold stays: its plugin is back at the time when it still needed it.
        ended = sa.select(holds.c.id).where(
            among(holds.c.id, self._released), holds.c.plugin.is_(None)
        )
        for hold_id in work.db.scalars(ended).all():
            end_hold(work, hold_id)
        note_released(work, self._released)
        for source, known in zip(self._sources, self._holds, strict=True):
            homeless = learn_holds(work, known, source.backup.keyring)
            self.outcome.homeless_holds.update(hold.label for hold in homeless)

    def collect_tombstones(self) -> None:
        foreign: dict[int, Tombstone] = {}
        for source, known in zip(self._sources, self._holds, strict=True):
            found = unknown_tombstones(self._work, source.backup.keyring) if source.replays else {}
            (self._buried if source.is_our_line else foreign).update(found)
            for key_id in found if source.is_our_line else ():
                self._witnesses.setdefault(key_id, []).append((source, known))
        only_foreign = {key_id: foreign[key_id] for key_id in foreign.keys() - self._buried.keys()}
        note_kept(self._work, still_here(self._work, only_foreign))

    def spare_what_is_held(self) -> None:
        self._spare_held_items()
        self._spare_held_absent()

    def spare_what_changed(self) -> None:
        """Work that was done on an item since the take-over must not go with it."""
        work, rows = self._work, still_here(self._work, self._buried)
        took_over = sa.select(sa.func.max(events.c.number)).where(
            events.c.action == TAKEN_OVER.name
        )
        later = sa.select(events.c.subject_id, events.c.other_id).where(
            events.c.number > took_over.scalar_subquery(),
            events.c.action.in_([action.name for action in _NEW_WORK]),
        )
        changed = {item_id for pair in work.db.execute(later) for item_id in pair}
        changed |= {
            one for row in rows if row.id in changed for one in (row.parent_id, row.dossier_id)
        }
        for row in rows:
            if row.id in changed:
                self._keep(row)

    def _spare_held_items(self) -> None:
        rows = {row.id: row for row in still_here(self._work, self._buried)}
        # All is weighed before anything is kept, since keeping an item drops its tombstone.
        contested = {
            item_id: {
                hold_id
                for hold_id in hold_ids - self._released
                if self._speaks_against(rows[item_id], hold_id, rows)
            }
            for item_id, hold_ids in holds_over_each(self._work, rows.values()).items()
        }
        for item_id, against in contested.items():
            row = rows[item_id]
            if not against or row.key_id not in self._buried:
                continue  # Or it was already kept, with something that it holds.
            if self._keep(row):
                for holder_id in {row.parent_id, row.dossier_id} & rows.keys():
                    self._keep(rows[holder_id])
            elif all(source.backup.is_old for source, _ in self._witnesses[row.key_id]):
                self.outcome.once_held.append(row.reference)
            else:
                self.outcome.lost_under_hold.append(row.reference)
                for hold_id in against:  # So that a disk which is away keeps it when it returns.
                    hold_directly(self._work, row, hold_id)
        self._end_holds_on_the_dead(rows.values())

    def _speaks_against(self, row: ItemRow, hold_id: int, dying: Mapping[int, ItemRow]) -> bool:
        """Whether the hold may have been in force when the item was destroyed."""
        stored = [known.active.get(hold_id) for _, known in self._witnesses[row.key_id]]
        if not any(stored):
            return True
        # A target has the hold beside the tombstone, so as a rule the hold came later. But nobody
        # can place a hold on a stub: one that names a stub was placed before its destruction.
        for item_id in (row.id, row.parent_id, row.dossier_id):
            is_named = any(hold and item_id in hold.reach for hold in stored)
            if is_named and item_id in dying and self._ends_as_stub(dying[item_id]):
                return True
        return False

    def _ends_as_stub(self, row: ItemRow) -> bool:
        last = self._buried[row.key_id].last_of(self._buried)
        key_id = last.successor_key_id or 0
        values = open_sealed(row.id, last.successor or b"", self._work.keys([key_id]).get(key_id))
        return values is None or "remains" in values

    def _keep(self, row: ItemRow) -> bool:
        """With its files. False if its key is nowhere any more."""
        work, vault = self._work, self._work.installation.vault
        own_files = sa.select(files.c.key_id).where(files.c.record_id == row.id)
        key_ids = {row.key_id, *work.db.scalars(own_files)}
        for source in self._sources:
            entries = source.backup.keyring.find(key_ids).values()
            take_keys((one for one in entries if isinstance(one, WrappedKey)), vault, self._root)
        if row.key_id not in (kept := vault.present(key_ids)):
            return False
        for key_id in kept:
            self._buried.pop(key_id, None)
        note_kept(work, [row])
        return True

    def _end_holds_on_the_dead(self, rows: Iterable[ItemRow]) -> None:
        """Those that were released before the destruction, as far as we can tell."""
        lost = self.outcome.lost_under_hold
        dying = [row for row in rows if row.key_id in self._buried and row.reference not in lost]
        on_these = among(holds.c.item_id, (row.id for row in dying if self._ends_as_stub(row)))
        for hold_id in self._work.db.scalars(sa.select(holds.c.id).where(on_these)).all():
            end_hold(self._work, hold_id)
        stubs = (row.id for row in dying if self._ends_as_stub(row))
        self._work.db.execute(held_items.delete().where(among(held_items.c.item_id, stubs)))

    def _spare_held_absent(self) -> None:
        """Its tombstone stays where it is, but we do not carry it to the target that has it."""
        work = self._work
        if not (absent := absent_where(work, among(absent_keys.c.key_id, self._buried))):
            return
        lineage = lineage_of_absent(work)
        holders = among(items.c.id, (line[-1] for line in lineage.values()))
        held = set(holds_over_each(work, work.db.execute(sa.select(items).where(holders)).all()))
        for known in self._holds:
            for hold in known.active.values():
                held.update(() if hold.id in self._released else hold.reach)
        for one in absent:
            if held.intersection(lineage.get(one.owner_id, ())):
                del self._buried[one.key_id]

    def apply(self) -> None:
        self.outcome.erased = apply_tombstones(self._work, list(self._buried.values()))


def replay(
    work: Work,
    sources: Sequence[ReplaySource],
    root: RootKey | None = None,
    *,
    spare_what_changed: bool = False,
) -> Replayed:
    """After `gather_keys`. `root` is the targets' root key, if that is not this vault's."""
    run = _Replay(work, sources, root)
    run.learn()
    run.collect_tombstones()
    if spare_what_changed:
        run.spare_what_changed()
    run.spare_what_is_held()
    run.apply()
    return run.outcome
