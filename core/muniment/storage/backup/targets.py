"""The places that this installation has written backups to. A destruction must reach each."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from pathlib import Path

from muniment.access.actor import Actor
from muniment.access.authority import require, require_proof
from muniment.access.permissions import MANAGE_BACKUPS
from muniment.audit.actions import TARGET_CHANGED, TARGET_FORGOTTEN
from muniment.audit.values import Mention
from muniment.audit.work import Work, changing, reading
from muniment.errors import Invalid, Unavailable
from muniment.ids import format_id, new_id
from muniment.installation import Installation
from muniment.messages import Message
from muniment.records.items import not_found
from muniment.storage.backup.folder import Folder, Label, Scope, read_label, write_label
from muniment.storage.backup.models import targets
from muniment.storage.backup.standing import require_live
from muniment.text import checked_reason, clean_line

MOST_HOURS = 24 * 366
MOST_DAYS = 36_500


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

    @property
    def url(self) -> str:
        return f"/backups/{format_id(self.id)}"


def known_targets(work: Work) -> list[Target]:
    rows = work.db.execute(targets.select().order_by(targets.c.path, targets.c.id))
    return [
        replace(
            Target(**row._asdict()),
            path=Path(row.path),
            scope=Scope(row.scope),
            problems=[Message.from_stored(one) for one in row.problems],
        )
        for row in rows
    ]


def list_targets(actor: Actor) -> list[Target]:
    with reading(actor) as work:
        require(work, MANAGE_BACKUPS)
        return known_targets(work)


def get_target(actor: Actor, target_id: int) -> Target:
    if found := next((one for one in list_targets(actor) if one.id == target_id), None):
        return found
    raise not_found()


def set_columns(work: Work, target_id: int, **values: object) -> None:
    work.db.execute(targets.update().where(targets.c.id == target_id).values(values))


def remember(work: Work, target_id: int, path: Path) -> None:
    row = {"scope": Scope.WHOLE, "every_hours": 0, "keep_days": 0, "cleared": 0, "problems": []}
    work.db.execute(targets.insert().values(id=target_id, path=str(path), **row))


def root_digest(installation: Installation) -> bytes:
    return hashlib.sha256(b"".join(root for _, root in installation.vault.wrapped_roots())).digest()


def label_for(installation: Installation, target_id: int) -> Label:
    return Label(
        target_id, installation.id, [root for _, root in installation.vault.wrapped_roots()]
    )


def is_at(target_id: int, path: Path) -> bool:
    label = read_label(path)
    return label is not None and label.id == target_id


def reach(installation: Installation, target: Target) -> Folder:
    """An empty mount point, or another disk in its place, is not the target."""
    if not is_at(target.id, target.path):
        raise Unavailable("The backup in %(path)s is not there. Connect it.", path=target.path)
    return Folder(target.path, installation.vault.derive("backups"))


def _checked_place(installation: Installation, path: Path) -> Path:
    if clean_line(str(path)) != str(path):
        raise Invalid("Choose a folder whose name is plain text.", field="folder")
    path, home = path.resolve(), installation.home
    if path.is_relative_to(home.path.resolve()) or home.master_key.resolve().is_relative_to(path):
        raise Invalid(
            "A backup must be apart from the installation and its master key.", field="folder"
        )
    return path


def _make_empty(path: Path) -> None:
    try:
        path.mkdir(0o700, parents=True, exist_ok=True)
        used = any(one.name[0] != "." and one.name != "lost+found" for one in path.iterdir())
    except OSError as error:
        raise Invalid(
            "Cannot use %(path)s: %(cause)s.", field="folder", path=path, cause=error.strerror
        ) from None
    if used:
        raise Invalid(
            "%(path)s is not empty and is no backup. Choose an empty folder.",
            field="folder",
            path=path,
        )


def check_usable(installation: Installation, path: Path) -> None:
    """Whether it is this installation's backup, or can become one. It reads no database."""
    if (label := read_label(path := _checked_place(installation, path))) is None:
        _make_empty(path)
    elif label.installation_id != installation.id:
        raise Invalid(
            "%(path)s is not empty and is no backup. Choose an empty folder.",
            field="folder",
            path=path,
        )


def adopt(work: Work, path: Path) -> Target:
    """The target in this folder, which is made or made known if need be. It does not authorize."""
    installation = work.installation
    label = read_label(path := _checked_place(installation, path))
    if label and label.installation_id != installation.id:
        raise Invalid("%(path)s holds another installation's backup.", field="folder", path=path)
    known = next((one for one in known_targets(work) if label and one.id == label.id), None)
    if known and known.path == path:
        return known
    if label is None:
        _make_empty(path)
    # A move cannot be told from a copy whose original is not mounted, so both stay known.
    target_id = new_id() if known or label is None else label.id
    write_label(path, label_for(installation, target_id))
    work.db.execute(targets.update().values(root=None))  # Their keyrings must learn of this one.
    remember(work, target_id, path)
    work.audit(TARGET_CHANGED, new={"folder": str(path)})
    return next(one for one in known_targets(work) if one.id == target_id)


def add_target(actor: Actor, path: Path) -> Target:
    with changing(actor) as work:
        require(work, MANAGE_BACKUPS)
        require_live(work)
        if not path.is_absolute():
            raise Invalid("Enter the whole path of a folder, such as /mnt/backup.", field="folder")
        require_proof(actor)
        return adopt(work, path)


def target_at(actor: Actor, path: Path) -> Target:
    """Of several disks that take turns in one place: the one that is there, if one is."""
    here = [
        one
        for one in list_targets(actor)
        if path.resolve() == one.path or str(path) == format_id(one.id)
    ]
    if found := [one for one in here if len(here) == 1 or is_at(one.id, one.path)]:
        return found[0]
    raise Invalid(
        "%(path)s is not one known backup target. `muniment backups list` shows them, with ids.",
        path=clean_line(str(path)),
    )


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
        try:
            still_there = is_at(target.id, target.path)
        except Unavailable:
            still_there = False
        if still_there:
            raise Invalid(
                "The backup in %(path)s still exists, and its keys with it. Delete it first.",
                path=target.path,
            )
        require_proof(actor)
        work.db.execute(targets.delete().where(targets.c.id == target_id))
        work.audit(TARGET_FORGOTTEN, new={"folder": str(target.path)}, reason=reason)
