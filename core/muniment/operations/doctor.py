"""`muniment doctor`: whether each part works, and how to mend one that does not."""

import shutil
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from functools import partial

import sqlalchemy as sa

from muniment.access.permission_checks import require_permission
from muniment.accounts.actors import console_actor
from muniment.backup.doctor_checks import backup_checks
from muniment.backup.key_rotation import nodes_with_another_key
from muniment.base.clock import Clock
from muniment.base.errors import Conflict, MunimentError, Unavailable
from muniment.base.operator_log import describe_failure
from muniment.kernel.actor import Actor
from muniment.kernel.audit_checkpoint import LogAltered, read_checkpoint
from muniment.kernel.health_check import Check, Verdict
from muniment.kernel.installation import Installation, open_store
from muniment.kernel.jobs import jobs
from muniment.kernel.live_status import is_live
from muniment.kernel.permissions import OPERATE
from muniment.kernel.plugin_host.host import PluginHost
from muniment.kernel.unit_of_work import reading
from muniment.mail import sending
from muniment.plugins.administration import list_plugins
from muniment.plugins.checks import Description, describe, drift_faults
from muniment.storage.data_folder import Home
from muniment.storage.master_key import read_master_key
from muniment.storage.migrate import MAIN_HISTORY, VAULT_HISTORY
from muniment.storage.tables.items import files, items

OK, WARNING, FAULT = Verdict
_SAMPLE = 1000
_LITTLE_SPACE = 1024**3


def _stores(home: Home) -> Iterator[Check]:
    """Without the master key, so that each fault is told apart."""
    config = home.read_config()
    for part, history in (("database", MAIN_HISTORY), ("vault", VAULT_HISTORY)):
        cure = "run `muniment keys rebuild`" if history is VAULT_HISTORY else "restore a backup"
        mend = f"Check its address in muniment.toml, and that it runs. If it is lost, {cure}."
        try:
            with ExitStack() as undo:
                store = open_store(home, config, undo, vault=history is VAULT_HISTORY)
                with store.read() as db:
                    revision = history.current(db)
                if revision is None:
                    yield Check(part, FAULT, "It is empty.", mend)
                elif history.has_more_than(revision):
                    yield Check(
                        part, FAULT, "It is from an older version.", "Run `muniment upgrade`."
                    )
                else:
                    yield Check(
                        part, OK, f"{'SQLite' if store.is_sqlite else 'PostgreSQL'}, up to date."
                    )
        except MunimentError as error:
            yield Check(part, FAULT, str(error), "" if "newer version" in str(error) else mend)


def _keys(actor: Actor) -> Iterator[Check]:
    installation, path = actor.installation, actor.installation.home.master_key
    if path.stat().st_mode & 0o077:
        yield Check("keys", WARNING, "Others can read the master key.", f"Run `chmod 600 {path}`.")
    if others := nodes_with_another_key(installation):
        mend = "Copy the newest one to each node, or retire a node that is gone."
        yield Check(
            "keys", WARNING, f"Other nodes have another master key: {', '.join(others)}.", mend
        )
    with reading(actor) as work:
        newest = sa.select(items.c.key_id).order_by(items.c.created_at.desc()).limit(_SAMPLE)
        wanted = set(work.db.scalars(newest))
    if lost := len(wanted - installation.vault.fetch(wanted).keys()):
        mend = "Run `muniment verify`, and then `muniment fixity --repair`."
        yield Check("keys", FAULT, f"Keys missing, of the newest {len(wanted)}: {lost}.", mend)
    else:
        yield Check(
            "keys", OK, f"The master key opens the vault, and the newest {len(wanted)} keys."
        )
    try:
        read_checkpoint(installation)
    except LogAltered as error:
        yield Check(
            "keys",
            FAULT,
            f"{error}.",
            "Run `muniment verify`, and see `muniment checkpoint --help`.",
        )


def _blobs(actor: Actor) -> Iterator[Check]:
    folder, store = actor.installation.home.blobs, actor.installation.blobs
    try:
        store.probe()
    except Unavailable as error:
        mend = "Mount it or start it, make room, or let this user write there."
        where = actor.installation.config.blobs or folder
        yield Check("blob store", FAULT, f"Cannot write in {where}. {error}", mend)
        return
    if store.keeps_versions():
        mend = "Turn its versioning off, and let it remove noncurrent versions."
        yield Check("blob store", FAULT, "The bucket keeps old versions of destroyed files.", mend)
    with reading(actor) as work:
        some = work.db.scalars(sa.select(files.c.id).limit(_SAMPLE)).all()
    free = shutil.disk_usage(folder).free
    if lost := sum(store.size_of(one) is None for one in some):
        mend = "Run `muniment verify`, and then `muniment fixity --repair`."
        yield Check(
            "blob store", FAULT, f"Files missing, of a sample of {len(some)}: {lost}.", mend
        )
    elif free < _LITTLE_SPACE:
        yield Check(
            "blob store", WARNING, f"Only {free // 1024**2} MB is free.", "Make room on that disk."
        )
    else:
        yield Check("blob store", OK, f"Writable, with {free // 1024**3} GB free.")


def _mail(actor: Actor) -> Iterator[Check]:
    mend = "As an administrator, open “E-mail” in the browser."
    try:
        settings = sending.working_settings(actor)
    except Conflict:
        with reading(actor) as work:
            mend = mend if is_live(work) else "Only the live installation sends mail."
        yield Check("mail", WARNING, "No mail is sent, so there are no reminders either.", mend)
        return
    if sending.outbox_of(actor):
        yield Check("mail", OK, "The demo keeps its mail in the folder outbox.")
        return
    try:
        with sending.connected(settings):
            yield Check("mail", OK, f"{settings.host} lets us in. Nothing was sent.")
    except Conflict as error:
        yield Check("mail", FAULT, str(error), mend)


def _jobs(actor: Actor) -> Iterator[Check]:
    with reading(actor) as work:
        failed = work.db.execute(
            sa.select(jobs.c.name, jobs.c.failure).where(jobs.c.failure.is_not(None))
        ).all()
    for name, failure in dict.fromkeys(failed):
        yield Check(
            "jobs", FAULT, f"{name}: {failure}", "Mend that, and run `muniment work --until-idle`."
        )


def _plugins(actor: Actor) -> Iterator[Check]:
    enabled = {one.name: describe(actor, one.name) for one in list_plugins(actor) if one.enabled}
    for name, found in enabled.items():
        if found.problem:
            said, _, mend = found.problem.rpartition("\n")
            yield Check("plugins", FAULT, said or mend, mend)
            continue
        if not _is_usable(found):
            mend = "Run `muniment upgrade`, with the newest version of it installed."
            yield Check(
                "plugins", FAULT, f"The tables of {name} are {found.migrations.state}.", mend
            )
            continue
        drift = list(drift_faults(actor, name))
        for fault in drift:
            yield Check(
                "plugins", FAULT, f"{name}: {fault}", f"See `muniment plugins check {name}`."
            )
        if error := found.last_error:
            mend = f"Once that is mended, `muniment plugins enable {name}` clears this."
            yield Check(
                "plugins", WARNING, f"{name} failed at {error['at']}: {error['text']}", mend
            )
        elif not drift:
            yield Check("plugins", OK, f"{name} {found.state.version} loads.")
        if all(map(_is_usable, enabled.values())):  # One that is not would fail them all.
            yield from _guarded(name, partial(_own_checks, name), actor)


def _is_usable(plugin: Description) -> bool:
    return not plugin.problem and plugin.migrations.state in ("none", "up to date")


def _own_checks(name: str, actor: Actor) -> Iterator[Check]:
    yield from PluginHost([name]).collect("health_checks", actor=actor)


def _guarded(part: str, check: Callable[[Actor], Iterator[Check]], actor: Actor) -> Iterator[Check]:
    try:
        yield from check(actor)
    except Exception as error:
        yield Check(
            part, FAULT, f"The check failed: {describe_failure(error)}", "Run `muniment verify`."
        )


def examine(home: Home, as_user: str | None = None, clock: Clock | None = None) -> list[Check]:
    """It changes nothing and sends nothing."""
    found = list(_stores(home))
    try:
        read_master_key(home.master_key)
        if any(one.verdict is FAULT for one in found):
            return found
        installation = Installation.open(home, clock=clock)
    except MunimentError as error:
        return [
            *found,
            Check(
                "keys",
                FAULT,
                str(error),
                f"Put your safe copy of the master key in {home.master_key}.",
            ),
        ]
    parts = {
        "keys": _keys,
        "blob store": _blobs,
        "mail": _mail,
        "backups": backup_checks,
        "jobs": _jobs,
        "plugins": _plugins,
    }
    with installation:
        require_permission(actor := console_actor(installation, as_user), OPERATE)
        return [
            *found,
            *(one for part, check in parts.items() for one in _guarded(part, check, actor)),
        ]
