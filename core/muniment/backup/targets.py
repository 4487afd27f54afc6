"""The places that this installation has written backups to. A destruction must reach each."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from pathlib import Path
from typing import Any

import sqlalchemy as sa

from muniment.access.permission_checks import require, require_proof
from muniment.backup.format.folder import Disk, Scope
from muniment.backup.format.keyring import Sibling
from muniment.backup.format.label import Label
from muniment.backup.format.open_target import Backup, open_own
from muniment.base.errors import Invalid, Unavailable, not_found
from muniment.base.ids import format_id, new_id
from muniment.base.messages import Message
from muniment.base.text import checked_reason, clean_line
from muniment.kernel.actor import Actor
from muniment.kernel.audit_actions import TARGET_CHANGED, TARGET_FORGOTTEN
from muniment.kernel.audit_mentions import Mention
from muniment.kernel.installation import Installation
from muniment.kernel.permissions import MANAGE_BACKUPS
from muniment.kernel.unit_of_work import Work, changing, reading
from muniment.storage.tables.backups import targets

MOST_HOURS = 24 * 366
MOST_DAYS = 36_500


@dataclass(frozen=True)
class Drill:
    """How the last trial restore went."""

    at: datetime
    files: int
    problems: Sequence[Message]


@dataclass(frozen=True)
class Target:
    id: int
    path: Path
    scope: Scope = Scope.WHOLE
    """Of its scheduled backups."""
    every_hours: int = 0
    """0 if it has no schedule."""
    keep_days: int = 0
    """0 to keep every snapshot."""
    cleared: int = 0
    root: bytes | None = None
    tried_at: datetime | None = None
    made_at: datetime | None = None
    problems: Sequence[Message] = ()
    generation: int = 0
    disk: Disk | None = None
    withheld: Sequence[int] = ()
    drill: Drill | None = None

    @property
    def url(self) -> str:
        return f"/backups/{format_id(self.id)}"

    @property
    def as_sibling(self) -> Sibling:
        schedule = (self.scope, self.every_hours, self.keep_days)
        return Sibling(self.id, str(self.path), *schedule, self.disk)


def _messages(stored: Sequence[Any]) -> list[Message]:
    return [Message.from_stored(message) for message in stored]


def _target(row: sa.Row[Any]) -> Target:
    values = row._asdict()
    drilled_at, drill = values.pop("drilled_at"), values.pop("drill")
    values.update(
        path=Path(row.path),
        scope=Scope(row.scope),
        problems=_messages(row.problems),
        generation=row.generation or 0,
        disk=Disk(*row.disk) if row.disk else None,
        withheld=row.withheld or [],
        drill=Drill(drilled_at, drill["files"], _messages(drill["problems"])) if drill else None,
    )
    return Target(**values)


def known_targets(work: Work) -> list[Target]:
    rows = work.db.execute(targets.select().order_by(targets.c.path, targets.c.id))
    return list(map(_target, rows))


def known_paths(work: Work) -> list[Path]:
    return list(dict.fromkeys(target.path for target in known_targets(work)))


def list_targets(actor: Actor) -> list[Target]:
    with reading(actor) as work:
        require(work, MANAGE_BACKUPS)
        return known_targets(work)


def get_target(actor: Actor, target_id: int) -> Target:
    for target in list_targets(actor):
        if target.id == target_id:
            return target
    raise not_found()


def set_columns(work: Work, target_id: int, **values: object) -> None:
    work.db.execute(targets.update().where(targets.c.id == target_id).values(values))


def remember(work: Work, sibling: Sibling) -> None:
    work.db.execute(targets.insert().values(cleared=0, problems=[], **sibling._asdict()))


def root_digest(installation: Installation) -> bytes:
    return hashlib.sha256(b"".join(root for _, root in installation.vault.wrapped_roots())).digest()


def label_for(installation: Installation, target_id: int) -> Label:
    roots = [root for _, root in installation.vault.wrapped_roots()]
    return Label(target_id, installation.id, roots)


def target_in(known: Sequence[Target], backup: Backup) -> Target | None:
    """Which known target this is. None for a copy of one: a copy has its original's label, but
    is another disk, or has missed a write. Read `known` first, since a write raises both.
    """
    disk, keyring = backup.folder.disk(), backup.keyring
    label_id = backup.label.id if backup.label else None
    here = [target for target in known if target.path == backup.path]
    for target in sorted(here, key=lambda target: target.id != label_id):
        if keyring.head and keyring.generation < target.generation:
            continue
        if disk and target.disk:
            if disk.is_same(target.disk):
                return target
        elif target.id == label_id:
            return target
    return None


def recognise(work: Work, backup: Backup) -> Target:
    """The target that this is. One that is not known yet becomes so, beside its original."""
    known = known_targets(work)
    if target := target_in(known, backup):
        if target.disk is None:
            set_columns(work, target.id, disk=backup.folder.disk())
        return target
    label_id = backup.label.id if backup.label else new_id()
    original = next((target for target in known if target.id == label_id), None)
    new = Target(new_id() if original else label_id, backup.path, disk=backup.folder.disk())
    if original and original.path == new.path:  # Disks that take turns share their schedule.
        new = replace(
            new,
            scope=original.scope,
            every_hours=original.every_hours,
            keep_days=original.keep_days,
        )
    remember(work, new.as_sibling)
    work.audit(TARGET_CHANGED, new={"folder": str(new.path)})
    return new


def reach(installation: Installation, target: Target) -> Backup:
    """To read it. An empty mount point, or another disk in its place, is not the target."""
    backup = open_own(installation, target.path)
    if target_in([target], backup) is None:
        raise another_disk(target)
    return backup


def another_disk(target: Target) -> Unavailable:
    return Unavailable(
        "The disk at %(path)s is a copy, or another one. Connect the backup with id %(id)s, or "
        "forget it if it is gone.",
        path=target.path,
        id=format_id(target.id),
    )


def is_connected(installation: Installation, target: Target) -> bool:
    try:
        reach(installation, target)
    except (Unavailable, Invalid):
        return False
    return True


def target_at(actor: Actor, path: Path) -> Target:
    """By its folder or its id. Of disks that take turns in one place: the one that is there."""
    named = [
        target
        for target in list_targets(actor)
        if path.resolve() == target.path or str(path) == format_id(target.id)
    ]
    for target in named:
        if len(named) == 1 or is_connected(actor.installation, target):
            return target
    raise Invalid(
        "%(path)s is no known backup, or several are there. See `muniment backups list` for ids.",
        path=clean_line(str(path)),
    )


def path_of(actor: Actor, path: Path) -> Path:
    """The folder of a known target, by that folder or by its id."""
    if any(target.path == path.resolve() for target in list_targets(actor)):
        return path.resolve()
    return reach(actor.installation, target_at(actor, path)).path


def check_schedule(every_hours: int, keep_days: int) -> None:
    for field, value, most in (
        ("every_hours", every_hours, MOST_HOURS),
        ("keep_days", keep_days, MOST_DAYS),
    ):
        if not 0 <= value <= most:
            raise Invalid("Enter a whole number from 0 to %(most)s.", field=field, most=most)


def set_schedule(
    actor: Actor, target_id: int, scope: Scope, every_hours: int, keep_days: int
) -> None:
    with changing(actor) as work:
        before = get_target(actor, target_id)
        check_schedule(every_hours, keep_days)
        if scope is Scope.SELECTION:
            raise Invalid("Choose one from the list.", field="scope")
        require_proof(actor)
        set_columns(work, target_id, scope=scope, every_hours=every_hours, keep_days=keep_days)
        after = replace(before, scope=scope, every_hours=every_hours, keep_days=keep_days)
        if after != before:
            old, new = _schedule_values(before), _schedule_values(after)
            work.audit(TARGET_CHANGED, old=old, new={"folder": str(after.path)} | new)


def _schedule_values(target: Target) -> dict[str, object]:
    scope = Mention.of_term(target.scope.label)
    return {"scope": scope, "every_hours": target.every_hours, "keep_days": target.keep_days}


def forget_target(actor: Actor, target_id: int, reason: str) -> None:
    """For one that is lost or wiped: from now on no destruction reaches it, or waits for it."""
    with changing(actor) as work:
        target, reason = get_target(actor, target_id), checked_reason(reason)
        if is_connected(actor.installation, target):
            raise Invalid(
                "The backup in %(path)s still exists, and its keys with it. Delete it first.",
                path=target.path,
            )
        require_proof(actor)
        work.db.execute(targets.delete().where(targets.c.id == target_id))
        work.audit(TARGET_FORGOTTEN, new={"folder": str(target.path)}, reason=reason)
