"""Watched folders and mailboxes: their settings, and how the last look at each went."""

import ssl
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime
from pathlib import Path
from typing import Any, TypeVar

import sqlalchemy as sa

from muniment.sdk import Forbidden, Invalid, Message
from muniment.sdk.access import Actor, add_guest, all_parties, require_permission, require_proof
from muniment.sdk.audit import Mention
from muniment.sdk.messaging import checked_certificate, checked_host
from muniment.sdk.records import not_found
from muniment.sdk.storage import (
    Named,
    Work,
    by_name,
    changing,
    differences,
    free_name,
    load_definitions,
    reading,
    remove_definition,
    store_definition,
)
from muniment.sdk.text import TITLE_LENGTH, clean_line, within
from muniment_intake.declarations import MANAGE_SOURCES, SOURCE_CHANGED
from muniment_intake.models import left_behind, looks


@dataclass(frozen=True, kw_only=True)
class Source(Named):
    guest_id: int = 0
    """The name under which the log shows what it captured."""


@dataclass(frozen=True, kw_only=True)
class Folder(Source):
    KIND = "intake.folder"

    path: str = ""
    settle_seconds: int = 10
    barcodes: bool = False


@dataclass(frozen=True, kw_only=True)
class Mailbox(Source):
    KIND = "intake.mailbox"

    host: str = ""
    port: int = 993
    starttls: bool = False
    certificate: str = ""
    username: str = ""
    password: str = field(default="", repr=False)
    folder: str = "INBOX"
    picker_id: int | None = None
    """The user, group or role that picks from it. Without one, everything is captured."""

    def tls(self) -> ssl.SSLContext:
        return ssl.create_default_context(cadata=self.certificate or None)


@dataclass(frozen=True)
class Look:
    at: datetime | None = None
    problem: Message | None = None
    validity: int | None = None
    last_uid: int = 0
    left: Sequence[tuple[int, Message]] = ()


S = TypeVar("S", Folder, Mailbox)


def all_sources(work: Work) -> list[Folder | Mailbox]:
    """With their passwords, so never for showing as they are."""
    return [*by_name(work, Folder), *by_name(work, Mailbox)]


def get_source(actor: Actor, source_id: int) -> Folder | Mailbox:
    with reading(actor) as work:
        require_permission(actor, MANAGE_SOURCES)
        for source in (one for one in all_sources(work) if one.id == source_id):
            return source
        raise not_found()


def save_folder(actor: Actor, wanted: Folder) -> Folder:
    """Only at the console: whoever names a folder has its files read and removed."""
    if not actor.unrestricted:
        raise Forbidden("A folder can be watched only from the command line.")
    path, home = Path(wanted.path).resolve(), actor.installation.home
    if not path.is_dir():
        raise Invalid("%(path)s is not a folder.", path=path)
    with changing(actor) as work:
        taken = [Path(one.path) for one in by_name(work, Folder) if one.id != wanted.id]
        for other in (home.path.resolve(), home.master_key.resolve(), *taken):
            if other.is_relative_to(path) or path.is_relative_to(other):
                raise Invalid("%(path)s overlaps with %(other)s.", path=path, other=other)
        return _store(work, replace(wanted, path=str(path)))


def save_mailbox(actor: Actor, wanted: Mailbox) -> Mailbox:
    """Without a password the stored one is kept, unless it would go another way than before."""
    with changing(actor) as work:
        require_permission(actor, MANAGE_SOURCES)
        before = load_definitions(work, Mailbox).get(wanted.id, Mailbox(name=""))
        wanted = replace(
            wanted,
            host=checked_host(clean_line(wanted.host)),
            certificate=checked_certificate(wanted.certificate),
            **{name: _line(getattr(wanted, name), name) for name in ("username", "folder")},
        )
        if not 1 <= wanted.port <= 65535:
            raise Invalid("Enter a whole number from 1 to %(most)s.", field="port", most=65535)
        if wanted.picker_id and wanted.picker_id not in all_parties(work):
            raise Invalid("Choose one from the list.", field="picker")
        if _route(wanted) == _route(before):
            wanted = replace(wanted, password=wanted.password or before.password)
        if not within(wanted.password, TITLE_LENGTH, "password"):
            raise Invalid("Enter the password for this server.", field="password")
        require_proof(actor)
        if (wanted.host, wanted.username, wanted.folder) != (
            before.host,
            before.username,
            before.folder,
        ):
            _forget_looks(work, wanted)
        return _store(work, wanted)


def _route(mailbox: Mailbox) -> tuple[object, ...]:
    return mailbox.host, mailbox.port, mailbox.starttls, mailbox.certificate, mailbox.username


def _line(text: str, name: str) -> Any:
    if not (text := within(clean_line(text), TITLE_LENGTH, name)):
        raise Invalid("This must be filled in.", field=name)
    return text


def _store(work: Work, wanted: S) -> S:
    before = load_definitions(work, type(wanted)).get(wanted.id) or type(wanted)(name="")
    name = free_name(work, wanted)
    guest_id = before.guest_id if name == before.name else add_guest(work, name).id
    saved = store_definition(work, replace(wanted, name=name, guest_id=guest_id))
    old, new = differences(before, saved, "guest_id")
    for secret in new.keys() & {"password", "certificate"}:
        old[secret] = new[secret] = "•••"
    work.audit(SOURCE_CHANGED, old=old if before.id else None, new={"name": name} | new)
    return saved


def remove_source(actor: Actor, source_id: int) -> None:
    """What it captured stays."""
    with changing(actor) as work:
        source = get_source(actor, source_id)
        remove_definition(work, source)
        _forget_looks(work, source)
        work.audit(SOURCE_CHANGED, old={"name": Mention.of_account(source.guest_id)})


def _forget_looks(work: Work, source: Source) -> None:
    for table in (looks, left_behind):
        work.db.execute(table.delete().where(table.c.source_id == source.id))


def last_look(work: Work, source: Source) -> Look:
    if (row := work.db.execute(looks.select().filter_by(source_id=source.id)).first()) is None:
        return Look()
    own = left_behind.select().filter_by(source_id=source.id).order_by(left_behind.c.uid)
    left = [(one.uid, Message.from_stored(one.problem)) for one in work.db.execute(own)]
    problem = Message.from_stored(row.problem) if row.problem else None
    return Look(row.at, problem, row.validity, row.last_uid or 0, left)


def note_look(actor: Actor, source: Source, problem: Message | None = None, **place: int) -> None:
    values = {
        "at": actor.installation.clock.now(),
        "problem": problem and problem.stored(),
        **place,
    }
    with changing(actor) as work:
        if not work.db.execute(
            sa.update(looks).filter_by(source_id=source.id).values(values)
        ).rowcount:
            work.db.execute(looks.insert().values(source_id=source.id, **values))
