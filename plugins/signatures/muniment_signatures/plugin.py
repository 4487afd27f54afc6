"""What the plugin adds to Muniment. The imports are late so that other commands start fast."""

from collections.abc import Mapping
from typing import TYPE_CHECKING

from muniment.sdk import N_, Manifest, hookimpl, require_extra
from muniment_signatures.models import PERSONAL_DATA, metadata

if TYPE_CHECKING:
    import click

    from muniment.sdk.access import Actor, Permission
    from muniment.sdk.audit import Action, Follower
    from muniment.sdk.jobs import Job
    from muniment.sdk.privacy import Lead, Subject
    from muniment.sdk.records import Fact, Item
    from muniment.sdk.settings import PluginSettings
    from muniment.sdk.web import MenuEntry, Page

require_extra("muniment[signatures]", "msoffcrypto", "pyhanko")

manifest = Manifest(
    title=N_("Signatures"),
    description=N_("Checking digital signatures, and opening encrypted files."),
    api_version=2,
    tables=metadata,
    personal_data=PERSONAL_DATA,
)


@hookimpl
def permissions() -> "list[Permission]":
    from muniment_signatures.declarations import MANAGE_TRUST, OVERSEE, UNLOCK

    return [MANAGE_TRUST, OVERSEE, UNLOCK]


@hookimpl
def audit_actions() -> "list[Action]":
    from muniment_signatures.declarations import CHECKED, NOT_UNLOCKED, TRUST_CHANGED, UNLOCKED

    return [TRUST_CHANGED, CHECKED, UNLOCKED, NOT_UNLOCKED]


@hookimpl
def settings() -> "list[type[PluginSettings]]":
    from muniment_signatures.declarations import Settings

    return [Settings]


@hookimpl
def pages() -> "list[Page]":
    from muniment_signatures.pages import PAGES

    return PAGES


@hookimpl
def menu_entries() -> "list[MenuEntry]":
    from muniment_signatures.pages import MENU_ENTRIES

    return MENU_ENTRIES


@hookimpl
def commands() -> "list[click.Command]":
    from muniment_signatures.commands import signatures

    return [signatures]


@hookimpl
def jobs() -> "list[Job]":
    from muniment_signatures.checking import CHECK

    return [CHECK]


@hookimpl
def followers(actor: "Actor") -> "list[Follower]":
    from muniment_signatures.checking import follower

    return [follower(actor)]


@hookimpl
def item_facts(actor: "Actor", item: "Item") -> "list[Fact]":
    from muniment_signatures.facts import facts_of

    return list(facts_of(actor, item))


@hookimpl
def subject_data(actor: "Actor", subject: "Subject") -> "list[Lead]":
    from muniment_signatures.facts import signed_by

    return list(signed_by(actor, subject))


@hookimpl
def fill_demo(users: Mapping[str, "Actor"]) -> None:
    from muniment_signatures.demo import fill

    fill(users)
