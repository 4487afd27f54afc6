"""`muniment upgrade`: a backup, and then the migrations."""

import tempfile
from contextlib import ExitStack
from pathlib import Path

import msgspec
import sqlalchemy as sa

from muniment.accounts.actors import console_actor
from muniment.audit.actions import INSTALLATION_UPGRADED
from muniment.audit.checkpoint import advance_checkpoint, read_checkpoint
from muniment.audit.work import changing
from muniment.clock import Clock
from muniment.errors import SetupError
from muniment.installation import Installation, connect
from muniment.provisioning import bring_plugins_up_to_date
from muniment.services.logs import describe_failure
from muniment.storage.backup import targets
from muniment.storage.backup.contents import Choice
from muniment.storage.backup.making import Earlier, Made, back_up
from muniment.storage.backup.standing import is_live
from muniment.storage.backup.tables import dump_tables, revisions_of
from muniment.storage.database import Database
from muniment.storage.disk import disk_errors
from muniment.storage.home import Home
from muniment.storage.master_key import read_master_key
from muniment.storage.migrate import MAIN_HISTORY, VAULT_HISTORY, History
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


def _default_folder(home: Home, database: Database) -> Path:
    """The first known target that is there, or else a folder beside the home."""
    known = sa.table("backup_targets", sa.column("id"), sa.column("path"))
    with database.read() as db:
        rows = db.execute(sa.select(known).order_by(known.c.path)).all()
    there = (Path(path) for target_id, path in rows if targets.is_at(target_id, Path(path)))
    return next(there, Path(f"{home.path}-backup"))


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
    """Each migration is one transaction. A restored copy takes no backup, as it writes to none."""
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
        folder, earlier = (folder or _default_folder(home, database)).absolute(), None
        if behind and backup:
            targets.check_usable(installation, folder)
            earlier = _set_aside(installation, undo)
        for store, history in behind:
            _migrate(store, history)
        with changing(actor := console_actor(installation)) as work:
            if behind:
                work.audit(INSTALLATION_UPGRADED)
            backup = backup and is_live(work)
        made = (
            back_up(actor, targets.add_target(actor, folder).id, Choice(), earlier)
            if backup
            else None
        )
        bring_plugins_up_to_date(actor, absent_too=True)
        advance_checkpoint(installation)
    return (folder, made) if made else None
