"""Making a snapshot while the installation runs."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from muniment.backup.check_target import is_stored
from muniment.backup.copy_blobs import copy_blobs
from muniment.backup.format.database_dump import dump_tables, revisions_of
from muniment.backup.format.folder import Scope, Snapshot, new_snapshot_id
from muniment.backup.format.keyring_v1 import OldKeyring
from muniment.backup.format.label import write_label
from muniment.backup.format.snapshot_outline import Choice, Contents
from muniment.backup.prune_snapshots import prune
from muniment.backup.repair import check_and_mend
from muniment.backup.sync_targets import (
    Wanted,
    all_entries,
    head_now,
    learn_from_targets,
    sync_targets,
    update_target,
)
from muniment.backup.target_ownership import Connected, connected, explaining_rivals
from muniment.backup.targets import get_target, label_for, root_digest, set_columns
from muniment.backup.withheld_destructions import withheld_message
from muniment.base.errors import Invalid, MunimentError
from muniment.base.messages import Message
from muniment.kernel.actor import Actor
from muniment.kernel.audit_actions import BACKUP_FAILED, BACKUP_MADE
from muniment.kernel.audit_chain import ChainLink
from muniment.kernel.audit_checkpoint import LogAltered, advance_checkpoint, read_checkpoint
from muniment.kernel.audit_mentions import Mention
from muniment.kernel.live_status import location_of, require_may_back_up, restoration_of
from muniment.kernel.unit_of_work import changing, reading
from muniment.storage.migrate import MAIN_HISTORY
from muniment.storage.tombstones import KEYRING_LOCK, newest_destruction


@dataclass(frozen=True)
class Made:
    snapshot: Snapshot
    copied: int
    """How many blobs were new to the target."""
    faults: Sequence[Message]
    """What a restore of the snapshot would lack."""
    warnings: Sequence[Message]


@dataclass(frozen=True)
class Earlier:
    """The tables as they were just before a migration, which changes no item and no blob."""

    frames: Iterator[object]
    revisions: dict[str, str]
    checkpoint: ChainLink

    @property
    def is_first_release(self) -> bool:
        return self.revisions[MAIN_HISTORY.version_table] == "0001"


def back_up(actor: Actor, target_id: int, choice: Choice, earlier: Earlier | None = None) -> Made:
    """To whichever disk is in that target's folder. The outcome is kept with it, for the pages."""
    with changing(actor) as work:
        target = get_target(actor, target_id)
        require_may_back_up(work)
        # An extra backup of a part neither puts the scheduled one off nor hides how that went.
        counts = not target.every_hours or choice.scope in (Scope.WHOLE, target.scope)
        if counts:
            set_columns(work, target_id, tried_at=work.now)
    try:
        learn_from_targets(actor)
        with (
            explaining_rivals(actor, target.path),
            connected(actor, target.path, wait=True) as found,
        ):
            made = _snapshot(actor, found, choice, earlier)
            target = get_target(actor, found.target.id)
            if not made.faults:
                prune(actor, target, found.backup.folder)
    except MunimentError as error:
        with changing(actor) as work:
            if not isinstance(error, Invalid) or choice.scope is target.scope:
                set_columns(work, target_id, problems=[error.message.stored()])
            work.audit(BACKUP_FAILED, new={"folder": str(target.path), "cause": str(error)})
        raise
    finally:
        sync_targets(actor)  # The others must learn of this one, whatever became of the snapshot.
    with changing(actor) as work:
        problems = [problem.stored() for problem in (*made.faults, *made.warnings)]
        if counts:
            set_columns(work, target.id, made_at=made.snapshot.made_at, problems=problems)
        values = {"folder": str(target.path), "snapshot": made.snapshot.id, "faults": len(problems)}
        work.audit(BACKUP_MADE, new=values | {"scope": Mention.of_term(made.snapshot.scope.label)})
    if target.withheld:
        return replace(made, warnings=[*made.warnings, withheld_message(target)])
    return made


def _signed_end_of_log(actor: Actor, warnings: list[Message]) -> ChainLink | None:
    installation, checkpoint = actor.installation, None
    try:
        checkpoint = read_checkpoint(installation)
        advance_checkpoint(installation)
        checkpoint = read_checkpoint(installation)
    except LogAltered:
        warnings.append(
            Message("The audit log does not fit its checkpoint. Run `muniment verify`.")
        )
    return checkpoint


def _snapshot(actor: Actor, found: Connected, choice: Choice, earlier: Earlier | None) -> Made:
    installation, folder, warnings = actor.installation, found.backup.folder, list[Message]()
    now, checkpoint = installation.clock.now(), _signed_end_of_log(actor, warnings)
    name = f"snapshots/{(snapshot_id := new_snapshot_id(now))}"
    with installation.database.read() as db:
        everything = Contents.of_database(db)
        contents, revisions = everything.part(choice), revisions_of(db)
        frames = dump_tables(db, everything.ids() - contents.ids())
        if earlier:
            frames, revisions, checkpoint = earlier.frames, earlier.revisions, earlier.checkpoint
        folder.write(f"{name}/tables", frames, draft=True)
    folder.write(f"{name}/contents", contents.frames(), draft=True)
    with reading(actor) as work:
        scope = Scope.SELECTION if restoration_of(work).partial else choice.scope
    snapshot = Snapshot(
        id=snapshot_id,
        sequence=max((one.sequence for one in folder.snapshots()[0]), default=0) + 1,
        made_at=now,
        scope=scope,
        items=len(contents.nodes),
        files=len(contents.blobs),
        size=sum(blob.size for blob in contents.blobs),
        revisions=revisions,
        checkpoint=checkpoint,
        writer=location_of(installation).name,
    )
    folder.write(f"{name}/manifest", [snapshot], draft=True)
    new = [blob for blob in contents.blobs if not is_stored(found.backup, blob)]
    failed = copy_blobs(installation.vault, new, installation.blobs, folder.blobs)
    # The keyring comes after the rows, so that it has the key of each; the snapshot shows last.
    left_out = everything.key_ids() - contents.key_ids()
    keyring = found.backup.keyring
    if earlier and earlier.is_first_release and isinstance(keyring, OldKeyring):
        _update_in_first_format(actor, found, keyring, lambda key_id: key_id not in left_out)
    else:
        warnings += update_target(actor, found, lambda key_id: key_id not in left_out)
    folder.publish(snapshot_id)
    _, faults = check_and_mend(actor, found.backup.folder, [snapshot_id], every_blob=False)
    return Made(snapshot, len(new) - len(failed), faults, warnings)


def _update_in_first_format(
    actor: Actor, found: Connected, keyring: OldKeyring, wanted: Wanted
) -> None:
    """So that release 0.1.0 can restore it. The next write converts the target."""
    installation, root = actor.installation, root_digest(actor.installation)
    with installation.database.lock(KEYRING_LOCK, wait=True), reading(actor) as work:
        keyring.write(head_now(work), all_entries(work, wanted), installation.vault.is_whole)
    write_label(found.backup.path, replace(label_for(installation, found.target.id), format=1))
    with changing(actor) as work:
        set_columns(work, found.target.id, root=root)
        if not found.backup.folder.snapshot_ids():  # It never held what was destroyed.
            set_columns(work, found.target.id, cleared=newest_destruction(work.db))
