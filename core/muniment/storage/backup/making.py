"""Making a snapshot while the installation runs, and letting old ones go."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import timedelta

import sqlalchemy as sa

from muniment.access.actor import Actor
from muniment.audit.actions import BACKUP_FAILED, BACKUP_MADE
from muniment.audit.chain import Link
from muniment.audit.checkpoint import LogAltered, advance_checkpoint, read_checkpoint
from muniment.audit.values import Mention
from muniment.audit.work import changing, reading
from muniment.errors import Invalid, MunimentError, Unavailable
from muniment.ids import format_id
from muniment.messages import Message
from muniment.records.models import files, items
from muniment.services.definitions import load_settings
from muniment.storage.backup.clearing import clear_targets, update_target
from muniment.storage.backup.contents import Blob, Choice, Contents
from muniment.storage.backup.copying import copy_blobs
from muniment.storage.backup.folder import Folder, Scope, Snapshot, new_snapshot_id
from muniment.storage.backup.frames import DamagedBackup
from muniment.storage.backup.keyring import Merged
from muniment.storage.backup.standing import Restoration, require_live
from muniment.storage.backup.tables import dump_tables, revisions_of
from muniment.storage.backup.targets import Target, get_target, reach, set_columns
from muniment.storage.schema import among

_MOST_NAMED = 20


@dataclass(frozen=True)
class Made:
    snapshot: Snapshot
    copied: int
    """How many blobs were new to the target."""
    faults: Sequence[Message]
    """What the snapshot lacks."""
    warnings: Sequence[Message]


@dataclass(frozen=True)
class Earlier:
    """The tables as they were just before a migration, which changes no item and no blob."""

    frames: Iterator[object]
    revisions: dict[str, str]
    checkpoint: Link


def back_up(actor: Actor, target_id: int, choice: Choice, earlier: Earlier | None = None) -> Made:
    """The outcome is also kept with the target, for the administrator's page."""
    with changing(actor) as work:
        target = get_target(actor, target_id)
        require_live(work)
        # An extra backup of a part neither puts the scheduled one off nor hides how that went.
        counts = not target.every_hours or choice.scope in (Scope.WHOLE, target.scope)
        if counts:
            set_columns(work, target_id, tried_at=work.now)
    try:
        with (folder := reach(actor.installation, target)).locked(wait=True):
            made = _snapshot(actor, get_target(actor, target_id), folder, choice, earlier)
            _prune(actor, target, folder)
    except MunimentError as error:
        with changing(actor) as work:
            if not isinstance(error, Invalid) or choice.scope is target.scope:
                set_columns(work, target_id, problems=[error.message.stored()])
            work.audit(BACKUP_FAILED, new={"folder": str(target.path), "cause": str(error)})
        raise
    with changing(actor) as work:
        problems = [problem.stored() for problem in (*made.faults, *made.warnings)]
        if counts:
            set_columns(work, target_id, made_at=made.snapshot.made_at, problems=problems)
        values = {"folder": str(target.path), "snapshot": made.snapshot.id, "faults": len(problems)}
        work.audit(BACKUP_MADE, new=values | {"scope": Mention.of_term(made.snapshot.scope.label)})
    clear_targets(actor)
    return made


def _snapshot(
    actor: Actor, target: Target, folder: Folder, choice: Choice, earlier: Earlier | None
) -> Made:
    installation, warnings = actor.installation, []
    now, checkpoint = installation.clock.now(), None
    try:
        checkpoint = read_checkpoint(installation)
        advance_checkpoint(installation)
        checkpoint = read_checkpoint(installation)
    except LogAltered:
        warnings.append(
            Message("The audit log does not fit its checkpoint. Run `muniment verify`.")
        )
    name = f"snapshots/{(snapshot_id := new_snapshot_id(now))}"
    with installation.database.read() as db:
        everything = Contents.of_database(db)
        contents, revisions = everything.part(choice), revisions_of(db)
        frames = dump_tables(db, everything.ids() - contents.ids())
        if earlier:
            frames, revisions, checkpoint = earlier.frames, earlier.revisions, earlier.checkpoint
        folder.write_draft(f"{name}/tables", frames)
    folder.write_draft(f"{name}/contents", contents.frames())
    sequence = max((one.sequence for one in folder.snapshots()[0]), default=0) + 1
    sizes = (len(contents.nodes), len(contents.blobs), sum(blob.size for blob in contents.blobs))
    with reading(actor) as work:
        scope = Scope.SELECTION if load_settings(work, Restoration).partial else choice.scope
    snapshot = Snapshot(snapshot_id, sequence, now, scope, *sizes, revisions, checkpoint)
    folder.write_draft(f"{name}/manifest", [snapshot])
    new = [blob for blob in contents.blobs if not _is_at_target(folder, blob)]
    failed = copy_blobs(installation.vault, new, installation.blobs, folder.blobs)
    # The keyring comes after the rows, so that it has the key of each; the snapshot shows last.
    left_out = everything.key_ids() - contents.key_ids()
    merged = update_target(actor, target, folder, lambda key_id: key_id not in left_out)
    folder.swap_in(name)
    if merged.rebuilt:
        warnings.append(
            Message("The keyring was missing or damaged, and has been made anew from the vault.")
        )
    if merged.superseded:
        warnings.append(
            Message("A restored installation has taken over this backup. Stop one of the two.")
        )
    return Made(snapshot, len(new) - len(failed), list(_faults(actor, failed, merged)), warnings)


def _is_at_target(folder: Folder, blob: Blob) -> bool:
    """A blob never changes, so one that is there and not cut short need not be copied again."""
    try:
        return (folder.blobs.size_of(blob.id) or 0) > blob.size
    except Unavailable:
        return False


def _faults(actor: Actor, failed: Sequence[Blob], merged: Merged) -> Iterator[Message]:
    with reading(actor) as work:  # A file that has no row now was destroyed meanwhile.
        damaged = sa.select(files.c.id, items.c.reference).join(
            items, items.c.id == files.c.record_id
        )
        damaged = damaged.where(among(files.c.id, (blob.id for blob in failed)))
        lost = sa.select(items.c.reference).where(among(items.c.key_id, merged.foreign))
        rows, references = work.db.execute(damaged).all(), work.db.scalars(lost).all()
    for file_id, reference in rows[:_MOST_NAMED]:
        yield Message(
            "The file %(name)s of %(item)s is missing or damaged, so it is not in this backup.",
            name=format_id(file_id),
            item=reference,
        )
    for reference in references[:_MOST_NAMED]:
        yield Message(
            "Another installation destroyed %(item)s in this backup. Destroy it here too, or back "
            "up to a new folder.",
            item=reference,
        )
    if more := max(0, len(rows) - _MOST_NAMED) + max(0, len(references) - _MOST_NAMED):
        yield Message("And %(count)s more.", count=more)


def _prune(actor: Actor, target: Target, folder: Folder) -> None:
    """The newest snapshot of each scope always stays. While one is damaged, every blob does."""
    snapshots, _ = folder.snapshots()
    newest = {snapshot.scope: snapshot for snapshot in snapshots}.values()
    oldest = actor.installation.clock.now() - timedelta(days=target.keep_days)
    for snapshot in snapshots if target.keep_days else ():
        if snapshot.made_at < oldest and snapshot not in newest:
            folder.retire(snapshot.id)
    if not folder.has_leftovers():
        return
    with suppress(DamagedBackup):
        held = (Contents.of_snapshot(folder, one).blobs for one in folder.snapshot_ids())
        needed = {blob.id for blobs in held for blob in blobs}
        folder.blobs.erase([one for one, _ in folder.blobs.listed() if one and one not in needed])
    folder.drop_leftovers()
