"""What the plugin adds to Muniment. The imports are late so that other commands start fast."""

from typing import TYPE_CHECKING

from muniment.sdk import N_, Manifest, Message, hookimpl
from muniment.sdk.health import Check, Verdict
from muniment_archive.declarations import ACTIONS, PERMISSIONS
from muniment_archive.models import PERSONAL_DATA, metadata

if TYPE_CHECKING:
    from collections.abc import Mapping, Sequence

    import click

    from muniment.sdk.access import Actor, Permission
    from muniment.sdk.api import Route
    from muniment.sdk.audit import Action
    from muniment.sdk.jobs import Job
    from muniment.sdk.packages import PackageFormat, Packer
    from muniment.sdk.privacy import Holding, Subject
    from muniment.sdk.records import Fact, Item
    from muniment.sdk.retention import Ground, Obstacle
    from muniment.sdk.settings import PluginSettings
    from muniment.sdk.web import ItemOffer, MenuEntry, Page, Panel

manifest = Manifest(
    title=N_("Archive"),
    description=N_("Disposal lists, and transfer packages for an archive."),
    api_version=2,
    tables=metadata,
    personal_data=PERSONAL_DATA,
)


@hookimpl
def permissions() -> "list[Permission]":
    return PERMISSIONS


@hookimpl
def audit_actions() -> "list[Action]":
    return ACTIONS


@hookimpl
def settings() -> "list[type[PluginSettings]]":
    from muniment_archive.settings import Settings

    return [Settings]


@hookimpl
def pages() -> "list[Page]":
    from muniment_archive.pages import PAGES

    return list(PAGES)


@hookimpl
def api_routes() -> "list[Route]":
    from muniment_archive.api import lists, packages

    return [*lists.ROUTES, *packages.ROUTES]


@hookimpl
def menu_entries() -> "list[MenuEntry]":
    from muniment_archive.pages import MENU_ENTRIES

    return list(MENU_ENTRIES)


@hookimpl
def item_offers() -> "list[ItemOffer]":
    from muniment_archive.pages import ITEM_OFFERS

    return list(ITEM_OFFERS)


@hookimpl
def panels() -> "list[Panel]":
    from muniment_archive.pages import FROM_DUE, WAITING

    return [WAITING, FROM_DUE]


@hookimpl
def commands() -> "list[click.Command]":
    from muniment_archive.commands import archive
    from muniment_archive.disposal.commands import disposal

    return [archive, disposal]


@hookimpl
def jobs() -> "list[Job]":
    from muniment_archive.disposal.drafting import DRAW_UP
    from muniment_archive.disposal.execution import CARRY_OUT_LISTS
    from muniment_archive.orders import MAKE_PACKAGE, TIDY

    return [DRAW_UP, CARRY_OUT_LISTS, MAKE_PACKAGE, TIDY]


@hookimpl
def item_facts(actor: "Actor", item: "Item") -> "list[Fact]":
    from muniment_archive.facts import facts_of

    return facts_of(actor, item)


@hookimpl
def before_destroy(actor: "Actor", items: "Sequence[Item]", ground: "Ground") -> "list[Obstacle]":
    from muniment.sdk.retention import Ground
    from muniment_archive.disposal.store import under_review

    return list(under_review(actor, items)) if ground is Ground.TERM else []


@hookimpl
def after_take_over(actor: "Actor") -> list[Message]:
    from muniment_archive.disposal.reopening import reopen_approvals

    return reopen_approvals(actor)


@hookimpl
def package_formats() -> "list[PackageFormat]":
    from muniment_archive.formats import bagit, eark, mdto, paczka

    return [mdto.MDTO, eark.EARK, bagit.BAGIT, paczka.PACZKA]


@hookimpl
def packers() -> "list[Packer]":
    from muniment_archive.export.service import packer

    return list(map(packer, package_formats()))


@hookimpl
def fill_demo(users: "Mapping[str, Actor]") -> None:
    from muniment_archive.demo import add_disposal

    add_disposal(users)


@hookimpl
def subject_data(actor: "Actor", subject: "Subject") -> "list[Holding]":
    from muniment_archive.subjects import holdings

    return list(holdings(actor, subject))


@hookimpl
def health_checks() -> list[Check]:
    from muniment.sdk.office import missing_for_office

    if not (mend := missing_for_office()):
        return [Check("archive", Verdict.OK, "Office files can be converted to PDF/A.")]
    return [
        Check("archive", Verdict.WARNING, "Not all office files can be converted to PDF/A.", mend)
    ]
