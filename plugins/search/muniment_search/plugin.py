"""What the plugin adds to Muniment. The imports are late so that other commands start fast."""

from typing import TYPE_CHECKING

from muniment.sdk import N_, Manifest, hookimpl
from muniment_search.declarations import SEARCH, SEARCHED, TEXT_READ
from muniment_search.models import metadata

if TYPE_CHECKING:
    import click

    from muniment.sdk.access import Actor, Permission
    from muniment.sdk.audit import Action, Follower
    from muniment.sdk.jobs import Job
    from muniment.sdk.records import Fact, Item
    from muniment.sdk.web import MenuEntry, Page, Panel

manifest = Manifest(title=N_("Search"), api_version=1, tables=metadata)


@hookimpl
def permissions() -> "list[Permission]":
    return [SEARCH]


@hookimpl
def audit_actions() -> "list[Action]":
    return [SEARCHED, TEXT_READ]


@hookimpl
def pages() -> "list[Page]":
    from muniment_search.pages import results, search

    return [search, results]


@hookimpl
def menu_entries() -> "list[MenuEntry]":
    from muniment_search.pages import MENU_ENTRY

    return [MENU_ENTRY]


@hookimpl
def panels() -> "list[Panel]":
    from muniment_search.pages import SEARCH_BOX

    return [SEARCH_BOX]


@hookimpl
def commands() -> "list[click.Command]":
    from muniment_search.commands import search

    return [search]


@hookimpl
def jobs() -> "list[Job]":
    from muniment_search.queries import FORGET_QUERIES
    from muniment_search.texts import READ_AGAIN

    return [FORGET_QUERIES, READ_AGAIN]


@hookimpl
def followers(actor: "Actor") -> "list[Follower]":
    from muniment_search.indexer import Indexer

    return [Indexer(actor)]


@hookimpl
def purge_copies(actor: "Actor") -> None:
    from muniment_search.indexer import Indexer

    Indexer(actor).purge()


@hookimpl
def item_facts(actor: "Actor", item: "Item") -> "list[Fact]":
    from muniment_search.texts import text_facts

    return text_facts(actor, item)
