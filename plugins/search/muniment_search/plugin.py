"""What the plugin adds to Muniment. The imports are late so that other commands start fast."""

from typing import TYPE_CHECKING

from muniment.sdk import N_, Manifest, hookimpl
from muniment.sdk.health import Check
from muniment_search.declarations import (
    EXPORTED,
    MANAGE_INDEX,
    REBUILT,
    SAVE_SEARCHES,
    SEARCH,
    SEARCHED,
    TEXT_READ,
)
from muniment_search.models import PERSONAL_DATA, metadata

if TYPE_CHECKING:
    from collections.abc import Sequence

    import click

    from muniment.sdk.access import Actor, Permission
    from muniment.sdk.api import Route
    from muniment.sdk.audit import Action, Follower
    from muniment.sdk.jobs import Job
    from muniment.sdk.privacy import Gap, Holding, Lead, Subject
    from muniment.sdk.records import Fact, Item
    from muniment.sdk.text import Extractor
    from muniment.sdk.web import MenuEntry, Page, Panel

manifest = Manifest(
    title=N_("Search"),
    description=N_("Full-text search, with OCR for scans."),
    api_version=2,
    tables=metadata,
    personal_data=PERSONAL_DATA,
)


@hookimpl
def permissions() -> "list[Permission]":
    return [SEARCH, SAVE_SEARCHES, MANAGE_INDEX]


@hookimpl
def audit_actions() -> "list[Action]":
    return [SEARCHED, EXPORTED, TEXT_READ, REBUILT]


@hookimpl
def pages() -> "list[Page]":
    from muniment_search.pages import PAGES

    return list(PAGES)


@hookimpl
def api_routes() -> "list[Route]":
    from muniment_search.api import ROUTES

    return list(ROUTES)


@hookimpl
def menu_entries() -> "list[MenuEntry]":
    from muniment_search.pages import MENU_ENTRIES

    return list(MENU_ENTRIES)


@hookimpl
def panels() -> "list[Panel]":
    from muniment_search.pages import SEARCH_BOX

    return [SEARCH_BOX]


@hookimpl
def commands() -> "list[click.Command]":
    from muniment_search.commands import search, search_index

    return [search, search_index]


@hookimpl
def jobs() -> "list[Job]":
    from muniment_search.queries import FORGET_QUERIES
    from muniment_search.recognition import RECOGNISE
    from muniment_search.texts import READ_LATER
    from muniment_search.upkeep import READ_ANEW, REBUILD, RENEW

    return [FORGET_QUERIES, READ_ANEW, READ_LATER, REBUILD, RENEW, RECOGNISE]


@hookimpl
def followers(actor: "Actor") -> "list[Follower]":
    from muniment_search.indexer import Indexer

    return [Indexer(actor)]


@hookimpl
def extractors() -> "list[Extractor]":
    """Our own, for a viewer that has no other way to show a file."""
    from muniment_search.extraction.formats import EXTRACTORS

    return list(EXTRACTORS)


@hookimpl
def mark_search(
    actor: "Actor", search: int | str, texts: "Sequence[str]"
) -> list[list[tuple[int, int]]]:
    from muniment_search.queries import matches_of

    return matches_of(actor, search, texts)


@hookimpl
def on_destroy(actor: "Actor", items: "Sequence[Item]") -> None:
    from muniment_search.queries import forget_searches

    forget_searches(actor, items)


@hookimpl
def purge_copies(actor: "Actor") -> None:
    from muniment_search.indexer import Indexer

    Indexer(actor).rebuild(only_if_outdated=True)


@hookimpl
def item_facts(actor: "Actor", item: "Item") -> "list[Fact]":
    from muniment_search.statuses import text_facts

    return text_facts(actor, item)


@hookimpl
def find_titles(actor: "Actor", text: str, kinds: tuple[str, ...], most: int) -> list[int] | None:
    from muniment_search.titles import ids_by_title

    return ids_by_title(actor, text, kinds, most)


@hookimpl
def subject_data(actor: "Actor", subject: "Subject") -> "list[Holding]":
    from muniment_search.subjects import holdings

    return list(holdings(actor, subject))


@hookimpl
def find_mentions(actor: "Actor", subject: "Subject") -> "list[Lead | Gap]":
    from muniment_search.subjects import mentions

    return list(mentions(actor, subject))


@hookimpl
def health_checks(actor: "Actor") -> list[Check]:
    from muniment_search.recognition import ocr_check

    return [ocr_check(actor)]
