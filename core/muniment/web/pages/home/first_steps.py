"""What is left to set up, for as long as nothing has been filed."""

from collections.abc import Iterator
from dataclasses import dataclass

import sqlalchemy as sa

from muniment.access.account_store import AccountKind
from muniment.access.permission_checks import holds
from muniment.backup.targets import known_targets
from muniment.base.ids import format_id
from muniment.base.messages import N_
from muniment.classification.schemes import list_schemes
from muniment.kernel import permissions as can
from muniment.kernel.actor import Actor
from muniment.kernel.definitions import load_settings
from muniment.kernel.unit_of_work import Work, reading
from muniment.mail.settings import MailSettings
from muniment.plugins import system_classes
from muniment.retention.retention_lists import list_retention_lists
from muniment.storage.column_types import among
from muniment.storage.tables.access import grants
from muniment.storage.tables.accounts import accounts
from muniment.storage.tables.items import files, items

_ANY_FILE = sa.select(sa.exists().select_from(files))


@dataclass(frozen=True)
class Step:
    label: str
    why: str
    url: str
    done: bool


def _any(work: Work, *conditions: sa.ColumnElement[bool]) -> bool:
    return bool(work.db.scalar(sa.select(sa.exists().where(*conditions))))


def _of_an_administrator(work: Work) -> Iterator[Step]:
    if holds(work, can.MANAGE_ACCOUNTS):
        yield Step(
            N_("Add a records manager and the other users"),
            N_("A records manager sets up the file plan, and decides who may see what."),
            "/users/new",
            _any(work, accounts.c.kind == AccountKind.USER, accounts.c.id != work.actor.id),
        )
    if holds(work, can.MANAGE_SETTINGS):
        yield Step(
            N_("Set up e-mail"),
            N_("Reminders and notices are sent by it."),
            "/settings/mail",
            bool(load_settings(work, MailSettings).host),
        )
    if holds(work, can.MANAGE_BACKUPS):
        yield Step(
            N_("Choose a folder for backups"),
            N_("Keep a copy of the master key too, in another place."),
            "/backups/new",
            bool(known_targets(work)),
        )


def _of_a_records_manager(work: Work) -> Iterator[Step]:
    if not (holds(work, can.MANAGE_SCHEMES) and holds(work, can.READ_RECORDS)):
        return
    own = [one for one in list_schemes(work.actor) if one.code != system_classes.SYSTEM_SCHEME]
    if holds(work, can.MANAGE_RETENTION):
        lists = list_retention_lists(work.actor)
        yield Step(
            N_("Import a retention list"),
            N_("Do this first, so that your file plan can name its rules."),
            "/retention-lists/import",
            any(one.code != system_classes.SYSTEM_SCHEME for one in lists),
        )
    yield Step(
        N_("Import or make your file plan"),
        N_("A spreadsheet with a code and a title for each class is enough."),
        "/schemes",
        bool(own),
    )
    ids = [one.id for one in own]
    inside = sa.select(items.c.id).where(among(items.c.id, ids) | among(items.c.scheme_id, ids))
    if holds(work, can.MANAGE_ACCESS):
        yield Step(
            N_("Give your colleagues access"),
            N_("Nobody sees anything without a rule on the scheme or on a class."),
            f"/items/{format_id(ids[0])}/access" if ids else "/schemes",
            _any(work, grants.c.item_id.in_(inside), grants.c.account_id != work.actor.id),
        )
    if holds(work, can.CREATE_DOSSIERS):
        yield Step(
            N_("Open a dossier, and file a document in it"),
            N_("This list goes away once a document has been filed."),
            "/dossiers/new",
            False,
        )


def first_steps(actor: Actor) -> list[Step]:
    with reading(actor) as work:
        if work.db.scalar(_ANY_FILE):
            return []
        steps = [*_of_an_administrator(work), *_of_a_records_manager(work)]
    return [] if all(step.done for step in steps) else steps
