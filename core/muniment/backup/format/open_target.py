"""Opening a target in whichever format it has, to read it."""

from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from muniment.backup.format.folder import Folder, Scope, Snapshot
from muniment.backup.format.frames import DamagedBackup
from muniment.backup.format.hold_register import HoldRegister, KnownHolds, holds_in_newest_snapshot
from muniment.backup.format.keyring import Keyring
from muniment.backup.format.keyring_v1 import AnyKeyring, OldKeyring, has_old_keyring
from muniment.backup.format.label import Label, read_label
from muniment.base.errors import Conflict, Invalid, SetupError, Unavailable
from muniment.kernel.installation import Installation
from muniment.storage.encryption import Key
from muniment.storage.vault import RootKey


@dataclass(frozen=True)
class Backup:
    """A target as it is on disk now."""

    folder: Folder
    label: Label | None
    """None if it is damaged; a running installation can write it anew."""
    keyring: AnyKeyring

    @property
    def path(self) -> Path:
        return self.folder.path

    @property
    def is_old(self) -> bool:
        return isinstance(self.keyring, OldKeyring)

    def holds(self) -> KnownHolds:
        if self.is_old:
            return holds_in_newest_snapshot(self.folder)
        return HoldRegister(self.folder).read()


class NotThere(Unavailable):
    """The folder is missing or empty, as that of a disk which is not connected."""


def not_there(path: Path) -> NotThere:
    return NotThere("The backup in %(path)s is not there. Connect it.", path=path)


def _with_keyring(folder: Folder, label: Label | None) -> Backup:
    is_old = label.format == 1 if label else has_old_keyring(folder)
    return Backup(folder, label, OldKeyring(folder) if is_old else Keyring(folder))


def open_with_master_key(path: Path, master: Key) -> tuple[RootKey, Backup]:
    """As a restore does: with nothing but the folder and the master key."""
    if (label := read_label(path)) is None:
        raise Invalid("%(path)s is not a backup: it has no target.json.", path=path)
    root = RootKey.unwrap(((label.installation_id, wrapped) for wrapped in label.roots), master)
    if root is None:
        raise Conflict(
            "This master key does not open the backup in %(path)s. Try your previous "
            "or your newest key, and check that both are of the same installation.",
            path=path,
        )
    return root, _with_keyring(Folder(path.resolve(), root.derive("backups")), label)


def open_with_root_key(path: Path, installation_id: int, secret: bytes) -> Backup | None:
    """None if the folder is missing or holds no backup."""
    label, damage = None, None
    try:
        label = read_label(path)
    except DamagedBackup as error:
        damage = error
    if label and label.installation_id == installation_id:
        return _with_keyring(Folder(path, secret), label)
    # Only this installation's root key opens its keyring, whatever has become of the label.
    with suppress(Unavailable):
        if (backup := _with_keyring(Folder(path, secret), None)).keyring.head:
            return backup
    if label:
        raise Invalid("%(path)s holds another installation's backup.", field="folder", path=path)
    if damage:
        raise damage
    return None


def open_own(installation: Installation, path: Path) -> Backup:
    """An empty mount point is not a backup."""
    backup = open_with_root_key(path, installation.id, installation.vault.derive("backups"))
    if backup is None:
        raise not_there(path)
    return backup


def chosen_snapshot(folder: Folder, snapshot_id: str | None) -> Snapshot:
    """By default the newest of the whole installation, which must not be damaged."""
    snapshots, damaged = folder.snapshots()
    known = ", ".join(snapshot.id for snapshot in snapshots) or "none"
    if snapshot_id is not None:
        if snapshot_id not in folder.snapshot_ids():
            raise SetupError("There is no such snapshot. There are: %(known)s.", known=known)
        return folder.snapshot(snapshot_id)
    whole = [snapshot for snapshot in snapshots if snapshot.scope is Scope.WHOLE] or snapshots
    if later := [one for one in damaged if not whole or one > whole[-1].id]:
        raise SetupError(
            "The snapshot %(id)s is damaged. Name another with --snapshot: %(known)s.",
            id=later[-1],
            known=known,
        )
    if not whole:
        raise Unavailable("The backup in %(path)s has no snapshot yet.", path=folder.path)
    return whole[-1]
