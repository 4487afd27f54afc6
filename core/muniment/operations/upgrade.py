"""`muniment upgrade`: a backup, and then the migrations."""

import os
import tempfile
from contextlib import ExitStack, suppress
from pathlib import Path

import msgspec
import sqlalchemy as sa

from muniment.accounts.actors import console_actor
from muniment.audit.row_baseline import ensure_baseline
from muniment.backup.add_target import add_target, prepare_folder
from muniment.backup.format.database_dump import dump_tables, revisions_of
from muniment.backup.format.label import FORMAT
from muniment.backup.format.open_target import open_own
from muniment.backup.format.snapshot_outline import Choice
from muniment.backup.make_snapshot import Earlier, Made, back_up
from muniment.backup.target_ownership import rival_in
from muniment.backup.watch_targets import look_around
from muniment.base.clock import Clock
from muniment.base.errors import MunimentError, SetupError, Unavailable
from muniment.base.operator_log import describe_failure
from muniment.kernel.actor import system_actor
from muniment.kernel.audit_actions import INSTALLATION_UPGRADED
from muniment.kernel.audit_checkpoint import advance_checkpoint, read_checkpoint
from muniment.kernel.installation import Installation, connect
from muniment.kernel.live_status import is_mere_copy
from muniment.kernel.plugin_host.host import history_of
from muniment.kernel.unit_of_work import changing, reading
from muniment.operations.init import bring_plugins_up_to_date
from muniment.plugins.administration import list_plugins
from muniment.storage.blobs import BlobStore
from muniment.storage.data_folder import Home
from muniment.storage.database import Database
from muniment.storage.disk import disk_errors
from muniment.storage.master_key import read_master_key
from muniment.storage.migrate import MAIN_HISTORY, VAULT_HISTORY, History
from muniment.storage.tables.backups import targets
from muniment.storage.vault import Vault


def _set_aside(installation: Installation, undo: ExitStack) -> Earlier:
    """This version's code cannot read the old tables, so they are copied as they are."""
    with disk_errors():
        spool = undo.enter_context(tempfile.TemporaryFile(dir=installation.home.path))  # noqa: SIM115
    checkpoint = read_checkpoint(installation)
    with installation.database.read() as db, disk_errors():
        sizes = [spool.write(msgspec.msgpack.encode(frame)) for frame in dump_tables(db, set())]
        revisions = revisions_of(db)
        spool.seek(0)
    return Earlier(
        (msgspec.msgpack.decode(spool.read(size)) for size in sizes), revisions, checkpoint
    )


def _known_paths(database: Database) -> list[Path]:
    with database.read() as db:
        return [
            Path(path) for path in db.scalars(sa.select(targets.c.path).order_by(targets.c.path))
        ]


def _default_folder(installation: Installation, known: list[Path]) -> Path:
    """The first known target that is there, or else a folder beside the home, or else in it."""
    home = installation.home
    for path in sorted(known, key=lambda path: path == home.upgrade_backup.resolve()):
        with suppress(MunimentError):
            return open_own(installation, path).path
    beside = Path(f"{home.path}-backup")
    is_free = os.access(beside if beside.exists() else beside.parent, os.W_OK)
    return beside if is_free and beside.resolve() not in known else home.upgrade_backup


def _check_folder(
    installation: Installation, folder: Path, known: list[Path], *, new: bool
) -> None:
    """Before anything is migrated, since afterwards there is no way back without the backup."""
    is_empty = prepare_folder(installation, folder, known, new=new)
    try:
        BlobStore(folder).probe()
    except Unavailable as error:
        raise SetupError(
            "Cannot write in %(path)s, so nothing was upgraded. %(cause)s", path=folder, cause=error
        ) from None
    if is_empty:
        return
    backup = open_own(installation, folder)
    with reading(system_actor(installation)) as work:
        if rival := rival_in(work, backup):
            raise SetupError(
                "%(text)s To upgrade first, give another folder with --backup.", text=rival.message
            )


def _would_only_convert(installation: Installation, folder: Path) -> bool:
    """A second `upgrade` with nothing to do must not close the way back that the first one left."""
    states = list_plugins(system_actor(installation))
    histories = (history_of(state.name) for state in states if state.enabled and state.installed)
    if any(history.is_behind(installation.database) for history in histories):
        return False
    with suppress(MunimentError):
        return open_own(installation, folder).is_old
    return False


def _migrate(store: Database, history: History) -> None:
    try:
        with store.write() as db:
            history.upgrade(db)
    except Exception as error:
        raise SetupError(
            "The migration of %(owner)s failed, and was taken back: %(cause)s",
            owner=history.owner,
            cause=describe_failure(error),
        ) from error


def upgrade_installation(
    home: Home, folder: Path | None = None, *, backup: bool = True
) -> tuple[Path, Made] | None:
    """Each migration is one transaction. A copy takes no backup, as it writes to none."""
    master, config = read_master_key(home.master_key), home.read_config()
    with ExitStack() as undo:
        database, keys = connect(home, config, undo)
        stores = ((keys, VAULT_HISTORY), (database, MAIN_HISTORY))
        behind = [(store, history) for store, history in stores if history.is_behind(store)]
        for store, history in behind:
            with store.read() as db:
                if not history.current(db):
                    raise SetupError("The database for %(owner)s is empty.", owner=history.owner)
        installation = undo.enter_context(
            Installation(home, config, database, Vault(keys, master), Clock())
        )
        with reading(system_actor(installation)) as work:
            backup = backup and not is_mere_copy(work)
        known, earlier = _known_paths(database), None
        new = folder is None  # Then it is a folder of our own choice, not a share that is away.
        folder = (folder or _default_folder(installation, known)).absolute()
        is_repeat = new and not behind
        backup = backup and not (is_repeat and _would_only_convert(installation, folder))
        if backup:
            _check_folder(installation, folder, known, new=new)
            earlier = _set_aside(installation, undo) if behind else None
        for store, history in behind:
            _migrate(store, history)
        with changing(actor := console_actor(installation)) as work:
            if behind:
                work.audit(INSTALLATION_UPGRADED)
            ensure_baseline(work)
        made = None
        if backup:
            format = 1 if earlier and earlier.is_first_release else FORMAT
            target = add_target(actor, folder, new=new, format=format)
            made = back_up(actor, target.id, Choice(), earlier)
        look_around(installation)
        bring_plugins_up_to_date(actor, absent_too=True)
        advance_checkpoint(installation)
    return (folder, made) if made else None
