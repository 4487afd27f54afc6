"""What the plugin adds to Muniment. The imports are late so that other commands start fast."""

from collections.abc import Mapping
from typing import TYPE_CHECKING

from muniment.sdk import N_, Manifest, hookimpl
from muniment_lending.models import PERSONAL_DATA, metadata

if TYPE_CHECKING:
    import click

    from muniment.sdk.access import Actor, Permission
    from muniment.sdk.audit import Action
    from muniment.sdk.jobs import Job
    from muniment.sdk.privacy import Holding, Subject
    from muniment.sdk.records import Fact, Item
    from muniment.sdk.settings import PluginSettings
    from muniment.sdk.web import ItemOffer, MenuEntry, Page, Panel

manifest = Manifest(
    title=N_("Loans and rights"),
    description=N_("Loans of paper, and terms of use for files."),
    api_version=2,
    tables=metadata,
    personal_data=PERSONAL_DATA,
)


@hookimpl
def permissions() -> "list[Permission]":
    from muniment_lending.declarations import PERMISSIONS

    return PERMISSIONS


@hookimpl
def audit_actions() -> "list[Action]":
    from muniment_lending.declarations import ACTIONS

    return ACTIONS


@hookimpl
def settings() -> "list[type[PluginSettings]]":
    from muniment_lending.declarations import Settings

    return [Settings]


@hookimpl
def pages() -> "list[Page]":
    from muniment_lending.pages import PAGES

    return PAGES


@hookimpl
def menu_entries() -> "list[MenuEntry]":
    from muniment_lending.pages import MENU_ENTRIES

    return MENU_ENTRIES


@hookimpl
def item_offers() -> "list[ItemOffer]":
    from muniment_lending.pages import OFFERS

    return OFFERS


@hookimpl
def panels() -> "list[Panel]":
    from muniment_lending.pages import BORROWED

    return [BORROWED]


@hookimpl
def commands() -> "list[click.Command]":
    from muniment_lending.commands import lending

    return [lending]


@hookimpl
def jobs() -> "list[Job]":
    from muniment_lending.loans import REMIND

    return [REMIND]


@hookimpl
def item_facts(actor: "Actor", item: "Item") -> "list[Fact]":
    from muniment_lending.answers import facts_of

    return list(facts_of(actor, item))


@hookimpl
def subject_data(actor: "Actor", subject: "Subject") -> "list[Holding]":
    from muniment_lending.answers import holdings

    return list(holdings(actor, subject))


@hookimpl
def fill_demo(users: Mapping[str, "Actor"]) -> None:
    from muniment_lending.demo import fill

    fill(users)
