"""What the plugin adds to Muniment. The imports are late so that other commands start fast."""

from typing import TYPE_CHECKING

from muniment.sdk import N_, Manifest, hookimpl
from muniment.sdk.health import Check, Verdict
from muniment_vaccination.declarations import ACTIONS, PERMISSIONS
from muniment_vaccination.models import PERSONAL_DATA, metadata

if TYPE_CHECKING:
    from collections.abc import Mapping

    import click

    from muniment.sdk.access import Actor, Permission
    from muniment.sdk.audit import Action
    from muniment.sdk.jobs import Job
    from muniment.sdk.messaging import SmsGateway
    from muniment.sdk.privacy import Holding, Subject
    from muniment.sdk.web import MenuEntry, Page

manifest = Manifest(
    title=N_("Vaccinations"),
    description=N_("Registering vaccinations, and delivering them to a registry."),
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
def pages() -> "list[Page]":
    from muniment_vaccination import admin_pages, provider_pages
    from muniment_vaccination.access import pages as way_in
    from muniment_vaccination.entry import pages as entry

    return [*admin_pages.PAGES, *way_in.PAGES, *provider_pages.PAGES, *entry.PAGES]


@hookimpl
def menu_entries() -> "list[MenuEntry]":
    from muniment_vaccination.admin_pages import MENU_ENTRY

    return [MENU_ENTRY]


@hookimpl
def commands() -> "list[click.Command]":
    from muniment_vaccination.commands import vaccination

    return [vaccination]


@hookimpl
def jobs() -> "list[Job]":
    from muniment_vaccination.access.holders import WARN_OLD_NUMBERS
    from muniment_vaccination.delivery import cleaning, copies, deliveries

    return [
        deliveries.DAILY,
        deliveries.SEND,
        copies.SEND_COPY,
        cleaning.CLEAN_UP,
        WARN_OLD_NUMBERS,
    ]


@hookimpl
def sms_gateways() -> "list[SmsGateway]":
    from muniment_vaccination.access.gateways import GATEWAYS

    return GATEWAYS


@hookimpl
def fill_demo(users: "Mapping[str, Actor]") -> None:
    from muniment_vaccination.demo import add_practice

    add_practice(users)


@hookimpl
def subject_data(actor: "Actor", subject: "Subject") -> "list[Holding]":
    from muniment_vaccination.subjects import holdings

    return list(holdings(actor, subject))


@hookimpl
def health_checks(actor: "Actor") -> list[Check]:
    from muniment_vaccination.access.holders import list_providers
    from muniment_vaccination.access.texting import can_text

    if can_text(actor) or not list_providers(actor):
        return []
    mend = "As an administrator, open “Vaccinations” and then “Settings”."
    return [
        Check("vaccination", Verdict.FAULT, "No SMS gateway is set up, so nobody can enter.", mend)
    ]
