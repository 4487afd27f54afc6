"""Building the demo installation, through the same services as any other."""

import random
import shutil
from collections.abc import Callable
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from functools import partial
from typing import Any

from muniment.access.account_store import Account
from muniment.accounts import users as accounts
from muniment.accounts.actors import console_actor
from muniment.accounts.groups import add_group, set_membership
from muniment.base.clock import Clock
from muniment.base.errors import SetupError
from muniment.classification.scheme_file import read_scheme_file
from muniment.classification.schemes import import_scheme, item_by_code
from muniment.cli.demo import municipality as town
from muniment.cli.demo.documents import Case, Document, Printer, documents_of
from muniment.cli.demo.retention import add_retention
from muniment.kernel.actor import Actor
from muniment.kernel.audit_checkpoint import advance_checkpoint
from muniment.kernel.installation import Installation
from muniment.kernel.plugin_host.discovery import installed_plugins
from muniment.operations.background_work import work_until_idle
from muniment.operations.init import create_installation
from muniment.plugins.administration import enable_plugin
from muniment.records.access import grants as access
from muniment.records.files.staging import Staging
from muniment.records.filing.capture import NewRecord, capture
from muniment.records.filing.dossiers import close_dossier, create_dossier
from muniment.records.filing.volumes import arrange_volumes
from muniment.records.items.item import Item
from muniment.records.items.links import cross_refer
from muniment.records.metadata.details import Details
from muniment.records.metadata.fields import TODAY, Field, FieldKind
from muniment.records.metadata.types import ItemType, save_type, type_named
from muniment.records.metadata.vocabularies import Vocabulary, save_vocabulary
from muniment.storage.data_folder import Config, Home
from muniment.storage.disk import disk_errors
from muniment.storage.tables.items import Direction, Medium, Ordering

_DAYS_BACK = 300


_ALSO_SHOWN = ("intake", "lending", "redaction", "signatures", "workflow")


class _StoryClock(Clock):
    """The cases are played out over the past year."""

    def __init__(self) -> None:
        self.moment = datetime.now(UTC).replace(hour=8) - timedelta(days=_DAYS_BACK + 1)

    def now(self) -> datetime:
        return self.moment


def ensure_demo(home: Home, report: Callable[[str], None]) -> None:
    """Leaves an existing demo as it is, and never touches a folder that holds anything else."""
    if home.is_installed() and home.read_config().demo:
        return
    if home.path.exists() and (not home.path.is_dir() or any(home.path.iterdir())):
        raise SetupError(
            "%(path)s is not a demo and is not empty. Name another place with --folder.",
            path=home.path,
        )
    report(f"Making the demo in {home.path} …")
    # Built aside and then renamed, so that an interrupted run leaves no half-filled demo.
    draft = Home.at(home.path.with_name(f"{home.path.name}.unfinished-demo"))
    shutil.rmtree(draft.path, ignore_errors=True)
    clock = _StoryClock()
    create_installation(draft, Config(demo=True), clock=clock)
    with Installation.open(draft, clock=clock) as installation:
        _enable_more(console_actor(installation), report)
    with Installation.open(draft, clock=clock) as installation:
        _set_up(console_actor(installation))
        _play_cases(installation, clock)
        _add_special_cases(installation)
        add_retention(console_actor(installation, "manager"))
        work_until_idle(installation)
        clock.moment = datetime.now(UTC)
        users = {user.name: console_actor(installation, user.name) for user in town.USERS}
        installation.plugins.collect("fill_demo", users=users)
        work_until_idle(installation)
        advance_checkpoint(installation)
    with disk_errors():
        draft.path.replace(home.path)


def _enable_more(operator: Actor, report: Callable[[str], None]) -> None:
    for name in installed_plugins().keys() & _ALSO_SHOWN:
        try:
            enable_plugin(operator, name)
        except SetupError as error:
            report(f"The demo does without {name}: {str(error).splitlines()[0]}")


def _set_up(operator: Actor) -> None:
    classes = read_scheme_file(town.CLASSES.encode()).classes
    import_scheme(operator, town.SCHEME_CODE, town.SCHEME_TITLE, classes)
    named: dict[str, Account] = {}
    for user in town.USERS:
        named[user.name], _ = accounts.add_user(
            operator, user.name, roles=[user.role], full_name=user.full_name, password=town.PASSWORD
        )
        for group in user.groups:
            if group not in named:
                named[group] = add_group(operator, group)
            set_membership(operator, named[group].id, named[user.name].id, member=True)
    save_vocabulary(
        operator, Vocabulary(name="Trefwoorden", terms=town.KEYWORDS, for_keywords=True)
    )
    channels = save_vocabulary(operator, Vocabulary(name="Kanalen", terms=town.CHANNELS))
    fields = (
        Field(label="Ontvangen op", kind=FieldKind.DATE, default=TODAY, required=True),
        Field(label="Kanaal", kind=FieldKind.VOCABULARY, source_id=channels.id, required=True),
        Field(label="BSN aanvrager", kind=FieldKind.BSN, personal=True, searchable=False),
        Field(label="Leges", kind=FieldKind.NUMBER, decimals=2, hint="In euro's."),
    )
    save_type(operator, ItemType(name="Aanvraag", fields=fields))
    for code, name, right, allowed in town.RULES:
        item = item_by_code(operator, f"{town.SCHEME_CODE}/{code}".rstrip("/"))
        (access.grant if allowed else access.deny)(operator, item.id, named[name].id, right)


def _play_cases(installation: Installation, clock: _StoryClock) -> None:
    chance = random.Random(1)  # noqa: S311
    actors = {user.name: console_actor(installation, user.name) for user in town.USERS}
    printer, dossiers = Printer(), dict[Case, Item]()

    def file(case: Case, document: Document) -> None:
        actor = actors[case.type.filed_by]
        if case not in dossiers:
            parent = item_by_code(actor, f"{town.SCHEME_CODE}/{case.type.class_code}")
            dossiers[case] = create_dossier(actor, parent.id, Details(case.title))
        title = f"{document.kind}: {case.title[0].lower()}{case.title[1:]}"
        content = printer.content(case, document, title, dossiers[case].label, clock.today())
        name = f"{document.kind.lower()}.{'pdf' if document.is_pdf else 'txt'}"
        details = Details(title)
        if document.kind == "Aanvraag":
            values = {
                "kanaal": chance.choice(town.CHANNELS),
                "leges": str(chance.randrange(20, 400)),
            }
            details = Details(title, "", type_named(actor, "Aanvraag").id, values)
        details = replace(details, date=clock.today(), **_parties(case, document))
        with Staging(actor) as staging:
            capture(
                actor,
                dossiers[case].id,
                [NewRecord([staging.add(name, [content])], details)],
            )

    def close(case: Case) -> None:
        close_dossier(actors["manager"], dossiers[case].id)

    steps: list[tuple[timedelta, Callable[[], None]]] = []
    for kind in town.CASE_TYPES:
        for matter in kind.matters:
            case = Case(kind, matter, chance.choice(town.PLACES))
            began = chance.randrange(_DAYS_BACK - 30)
            for document in documents_of(case):
                after = timedelta(days=began + document.day, minutes=chance.randrange(420))
                steps.append((after, partial(file, case, document)))
            if began < _DAYS_BACK // 3:
                steps.append((timedelta(days=began + 80), partial(close, case)))
    start = clock.moment
    for after, step in sorted(steps, key=lambda entry: entry[0]):
        clock.moment = start + after
        step()


def _add_special_cases(installation: Installation) -> None:
    """A dossier in yearly volumes, and one on paper that it refers to."""
    actor = console_actor(installation, "manager")
    parent = item_by_code(actor, f"{town.SCHEME_CODE}/1.3")
    invoices = create_dossier(
        actor, parent.id, Details("Facturen groenonderhoud", keywords=["Duurzaamheid"])
    )
    arrange_volumes(actor, invoices.id, None, Ordering.CHRONOLOGICAL, "12-31")
    deeds = create_dossier(
        actor,
        parent.id,
        Details("Oude pachtakten"),
        medium=Medium.PAPER,
        location="Kelder, kast 4, doos 12",
    )
    capture(actor, deeds.id, [NewRecord(details=Details("Pachtakte van de Meerpolder, 1887"))])
    cross_refer(actor, invoices.id, deeds.id)


def _parties(case: Case, document: Document) -> dict[str, Any]:
    applicant = f"Aanvrager, {case.place}"
    if document.kind == "Aanvraag":
        return {"sender": applicant, "recipients": [town.ORGANISATION], "direction": Direction.IN}
    if document.kind in ("Ontvangstbevestiging", "Besluit"):
        return {"sender": town.ORGANISATION, "recipients": [applicant], "direction": Direction.OUT}
    return {"sender": town.ORGANISATION, "direction": Direction.INTERNAL}
