"""What the plugin adds to Muniment. The imports are late so that other commands start fast."""

from collections.abc import Mapping
from typing import TYPE_CHECKING

from muniment.sdk import N_, Manifest, hookimpl
from muniment_workflow.models import PERSONAL_DATA, metadata

if TYPE_CHECKING:
    import click

    from muniment.sdk.access import Actor, Permission
    from muniment.sdk.audit import Action, Follower
    from muniment.sdk.jobs import Job
    from muniment.sdk.privacy import Holding, Subject
    from muniment.sdk.records import Fact, Item
    from muniment.sdk.web import ItemOffer, MenuEntry, Page, Panel

manifest = Manifest(
    title=N_("Workflow"),
    description=N_("Tasks and approvals on records."),
    api_version=2,
    tables=metadata,
    personal_data=PERSONAL_DATA,
)


@hookimpl
def permissions() -> "list[Permission]":
    from muniment_workflow.declarations import PERMISSIONS

    return PERMISSIONS


@hookimpl
def audit_actions() -> "list[Action]":
    from muniment_workflow.declarations import ACTIONS

    return ACTIONS


@hookimpl
def pages() -> "list[Page]":
    from muniment_workflow import design_pages, macro_pages, pages, report_pages

    return [*pages.PAGES, *design_pages.PAGES, *macro_pages.PAGES, report_pages.report]


@hookimpl
def menu_entries() -> "list[MenuEntry]":
    from muniment_workflow import design_pages, pages, report_pages

    return [pages.MENU_ENTRY, design_pages.MENU_ENTRY, report_pages.MENU_ENTRY]


@hookimpl
def item_offers() -> "list[ItemOffer]":
    from muniment_workflow import macro_pages, pages

    return [*pages.OFFERS, macro_pages.OFFER]


@hookimpl
def panels() -> "list[Panel]":
    from muniment_workflow.pages import AT_HOME

    return [AT_HOME]


@hookimpl
def commands() -> "list[click.Command]":
    from muniment_workflow.commands import workflow

    return [workflow]


@hookimpl
def jobs() -> "list[Job]":
    from muniment_workflow.notices import MAIL
    from muniment_workflow.watching import REMIND

    return [REMIND, MAIL]


@hookimpl
def followers(actor: "Actor") -> "list[Follower]":
    from muniment_workflow.watching import triggers

    return [triggers(actor)]


@hookimpl
def item_facts(actor: "Actor", item: "Item") -> "list[Fact]":
    from muniment_workflow.answers import facts_of

    return list(facts_of(actor, item))


@hookimpl
def subject_data(actor: "Actor", subject: "Subject") -> "list[Holding]":
    from muniment_workflow.answers import holdings

    return list(holdings(actor, subject))


@hookimpl
def fill_demo(users: Mapping[str, "Actor"]) -> None:
    from muniment_workflow.demo import fill

    fill(users)
