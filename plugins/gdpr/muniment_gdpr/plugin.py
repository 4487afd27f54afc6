"""What the plugin adds to Muniment. The imports are late so that other commands start fast."""

from typing import TYPE_CHECKING

from muniment.sdk import N_, Manifest, hookimpl
from muniment_gdpr.declarations import ACTIONS, PERMISSIONS
from muniment_gdpr.models import PERSONAL_DATA, metadata

if TYPE_CHECKING:
    from collections.abc import Mapping

    import click

    from muniment.sdk.access import Actor, Permission
    from muniment.sdk.audit import Action
    from muniment.sdk.jobs import Job
    from muniment.sdk.privacy import Channel, Holding, Identifier
    from muniment.sdk.records import Fact, Item
    from muniment.sdk.settings import PluginSettings
    from muniment.sdk.web import ItemOffer, MenuEntry, Page, Panel

manifest = Manifest(
    title=N_("Privacy"),
    description=N_("Privacy requests, consent, and the registers that the GDPR asks for."),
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
    from muniment_gdpr.settings import Settings

    return [Settings]


@hookimpl
def pages() -> "list[Page]":
    from muniment_gdpr.people import pages as people
    from muniment_gdpr.registers import pages as registers
    from muniment_gdpr.requests import pages as requests
    from muniment_gdpr.rights import pages as rights

    return [*requests.PAGES, *rights.PAGES, *people.PAGES, *registers.PAGES]


@hookimpl
def menu_entries() -> "list[MenuEntry]":
    from muniment_gdpr.people import pages as people
    from muniment_gdpr.requests import pages as requests

    return [requests.MENU_ENTRY, people.MENU_ENTRY]


@hookimpl
def item_offers() -> "list[ItemOffer]":
    from muniment_gdpr.people import pages as people
    from muniment_gdpr.rights import pages as rights

    return [people.OFFER, rights.OFFER]


@hookimpl
def panels() -> "list[Panel]":
    from muniment_gdpr.requests.pages import WAITING

    return [WAITING]


@hookimpl
def commands() -> "list[click.Command]":
    from muniment_gdpr.commands import gdpr

    return [gdpr]


@hookimpl
def jobs() -> "list[Job]":
    from muniment_gdpr.reminders import REMIND

    return [REMIND]


@hookimpl
def item_facts(actor: "Actor", item: "Item") -> "list[Fact]":
    from muniment_gdpr.facts import facts_of

    return list(facts_of(actor, item))


@hookimpl
def subject_data() -> "list[Holding]":
    """Consent and statements are handed over with the record that they are about."""
    return []


@hookimpl
def consents(actor: "Actor", person: "Identifier", purpose: str, channel: "Channel") -> list[bool]:
    from muniment_gdpr.people.consent import answers

    return answers(actor, person, purpose, channel)


@hookimpl
def fill_demo(users: "Mapping[str, Actor]") -> None:
    from muniment_gdpr.demo import add_privacy_work

    add_privacy_work(users)
