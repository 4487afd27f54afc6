"""What `muniment doctor` says of the backups. It writes nothing."""

from collections.abc import Iterator, Sequence
from datetime import timedelta

from muniment.backup.check_target import examine_target
from muniment.backup.format.open_target import Backup, NotThere, chosen_snapshot, open_own
from muniment.backup.target_ownership import rival_in, rival_message
from muniment.backup.targets import Target, known_targets, root_digest, target_in
from muniment.backup.withheld_destructions import held_but_destroyed, withheld_message
from muniment.base.errors import MunimentError
from muniment.base.ids import format_id
from muniment.kernel.actor import Actor
from muniment.kernel.health_check import Check, Verdict
from muniment.kernel.live_status import (
    LiveStatus,
    is_mere_copy,
    live_status_of,
    restoration_of,
    why_not_live,
)
from muniment.kernel.unit_of_work import reading
from muniment.retention.destruction.receipts import waits_for_backups
from muniment.storage.tombstones import newest_destruction

OK, WARNING, FAULT = Verdict
_OLD_BACKUP = timedelta(days=7)


def _check(verdict: Verdict, text: object, mend: str = "") -> Check:
    return Check("backups", verdict, str(text), mend)


def backup_checks(actor: Actor) -> Iterator[Check]:
    with reading(actor) as work:
        known, standing, why = known_targets(work), live_status_of(work), why_not_live(work)
        is_copy, is_paused = is_mere_copy(work), restoration_of(work).unconfirmed
        held = held_but_destroyed(work)
    of_folders = [] if is_copy else list(_of_each_folder(actor, known))
    if why and not any(check.text.startswith(str(why)) for check in of_folders):
        yield _check(FAULT if standing.is_alarming else WARNING, why)
    if is_copy:
        return
    if held:
        yield _check(FAULT, held, "See `muniment hold list`.")
    if is_paused:
        mend = (
            "A records manager resumes it on their home page, or with `muniment retention resume`."
        )
        yield _check(WARNING, "Destruction is paused after a recovery.", mend)
    inside = actor.installation.home.upgrade_backup.resolve()
    if standing is not LiveStatus.FORK and all(target.path == inside for target in known):
        text = "There is no backup outside the home." if known else "There is no backup."
        yield _check(WARNING, text, "Run `muniment backup DIR`, and schedule it.")
    yield from of_folders


def _of_each_folder(actor: Actor, known: Sequence[Target]) -> Iterator[Check]:
    for path in dict.fromkeys(target.path for target in known):
        yield from _folder_checks(actor, [target for target in known if target.path == path])


def _folder_checks(actor: Actor, known: Sequence[Target]) -> Iterator[Check]:
    """Of the disks that take turns in one folder."""
    path, present = known[0].path, None
    try:
        backup = open_own(actor.installation, path)
    except NotThere:
        pass
    except MunimentError as error:
        yield _check(FAULT, error)
    else:
        with reading(actor) as work:
            rival = rival_in(work, backup)
            message = rival and rival_message(work, backup, rival)
        if message:
            yield _check(FAULT, message)
            return
        if present := target_in(known, backup):
            yield from _target_checks(actor, present, backup)
        else:
            text = f"The disk at {path} is a copy of a backup, which no destruction has reached."
            yield _check(FAULT, text, f"Run `muniment backup {path}`.")
    for target in known:
        if target is not present:
            yield from _absence_checks(actor, target)


def _absence_checks(actor: Actor, target: Target) -> Iterator[Check]:
    with reading(actor) as work:
        waits = waits_for_backups(work)
    name = format_id(target.id)
    yield _check(
        FAULT if waits else WARNING,
        f"{target.path} ({name}) is not there{', and a destruction waits for it' * waits}.",
        f"Connect it. If it is gone for good, run `muniment backups forget {name} --reason TEXT`.",
    )
    if target.root and target.root != root_digest(actor.installation):
        text = f"{target.path} ({name}) opens with an earlier master key only."
        yield _check(WARNING, text, "Keep that key until the backup has been connected.")


def _target_checks(actor: Actor, target: Target, backup: Backup) -> Iterator[Check]:
    path, installation = target.path, actor.installation
    again, check = f"Run `muniment backup {path}`.", f"Run `muniment backups check {path}`."
    try:
        snapshot = chosen_snapshot(backup.folder, None)
    except MunimentError as error:
        yield _check(FAULT if target.made_at else WARNING, error, again)
        return
    with reading(actor) as work:
        if target.cleared < newest_destruction(work.db):
            mend = "Let Muniment write there, and run `muniment work --until-idle`."
            yield _check(FAULT, f"A destruction has not reached {path} yet.", mend)
    found = examine_target(path, installation.home.master_key, [snapshot.id])
    if faults := [*found.faults, *found.blob_faults(found.bad_blobs)]:
        yield _check(FAULT, f"{path} cannot be restored whole. {faults[0]}", check)
    elif target.problems:
        yield _check(FAULT, f"{path}: {target.problems[0]}", again)
    elif target.drill and target.drill.problems:
        mend = f"{check} Then try `muniment backups drill {path}`."
        yield _check(FAULT, f"{path}: the trial restore failed. {target.drill.problems[0]}", mend)
    elif found.worn:
        yield _check(
            WARNING, f"{path}: one of the two copies of {found.worn[0]} is damaged.", check
        )
    elif (
        max(snapshot.made_at, target.made_at or snapshot.made_at)
        < installation.clock.now() - _OLD_BACKUP
    ):
        yield _check(WARNING, f"{path} has no snapshot of the last week.", again)
    elif backup.is_old:
        yield _check(WARNING, f"{path} has the first format, with one copy of its keyring.", again)
    else:
        made = f"{snapshot.made_at.astimezone():%Y-%m-%d %H:%M}"
        yield _check(OK, f"{path}: the snapshot of {made} opens with this master key.")
    if target.withheld:
        yield _check(FAULT, withheld_message(target))
