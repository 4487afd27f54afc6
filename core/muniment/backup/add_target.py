"""Making a folder a target."""

from dataclasses import replace
from pathlib import Path

from muniment.access.permission_checks import require, require_proof
from muniment.backup.format.folder import Folder
from muniment.backup.format.label import FORMAT, read_label, write_label
from muniment.backup.format.open_target import open_with_root_key
from muniment.backup.target_ownership import explaining_rivals, identify
from muniment.backup.targets import Target, known_paths, label_for
from muniment.base.errors import Invalid
from muniment.base.ids import new_id
from muniment.base.text import clean_line
from muniment.kernel.actor import Actor
from muniment.kernel.installation import Installation
from muniment.kernel.live_status import note_location, require_may_back_up
from muniment.kernel.permissions import MANAGE_BACKUPS
from muniment.kernel.unit_of_work import changing


def _checked_place(installation: Installation, path: Path) -> Path:
    if clean_line(str(path)) != str(path):
        raise Invalid("Choose a folder whose name is plain text.", field="folder")
    path, home = path.resolve(), installation.home
    if path == home.upgrade_backup.resolve():
        return path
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


def prepare_folder(installation: Installation, path: Path, known: list[Path], *, new: bool) -> bool:
    """True if it holds no backup yet, and can. It reads no database, so `upgrade` can ask first."""
    path = _checked_place(installation, path)
    if open_with_root_key(path, installation.id, installation.vault.derive("backups")):
        return False
    if path in known and not new:
        raise Invalid(
            "The backup in %(path)s is not there. If that is a disk or a share, mount it. To "
            "start another backup in its place, add --new, or tick “This is a new disk”.",
            field="folder",
            path=path,
        )
    if any(read_label(folder) for folder in path.parents if folder in known):
        raise Invalid("Choose a folder that is not inside another backup.", field="folder")
    _make_empty(path)
    return True


def add_target(actor: Actor, path: Path, *, new: bool = False, format: int = FORMAT) -> Target:
    """The target in this folder, which is made or made known if need be."""
    installation = actor.installation
    with changing(actor) as work:
        require(work, MANAGE_BACKUPS)
        require_may_back_up(work)
        if not path.is_absolute():
            raise Invalid("Enter the whole path of a folder, such as /mnt/backup.", field="folder")
        require_proof(actor)
        if prepare_folder(installation, path, known_paths(work), new=new):
            write_label(path, replace(label_for(installation, new_id()), format=format))
            folder = Folder(path, b"")
            with folder.locked(wait=True):
                folder.prepare()
        note_location(work)
    path = path.resolve()
    with explaining_rivals(actor, path):
        return identify(actor, path).target
