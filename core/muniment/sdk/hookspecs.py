"""The hooks. Each docstring is the contract.

Unless it says otherwise, a hook is called once when a process needs it, outside any transaction;
the lists of all plugins are joined; and an exception stops the command or `serve` with a message
that names the plugin.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING

import pluggy

if TYPE_CHECKING:
    import click

    from muniment.accounts.external_users import OutsideUser, SignInWay
    from muniment.base.messages import Message
    from muniment.kernel.actor import Actor
    from muniment.kernel.audit_actions import Action
    from muniment.kernel.followers import Follower
    from muniment.kernel.jobs import Job
    from muniment.kernel.permissions import Permission
    from muniment.plugins.settings import PluginSettings
    from muniment.privacy.consent import Channel
    from muniment.privacy.subjects import Gap, Holding, Lead, Subject
    from muniment.records.filing.derived_records import Redactor
    from muniment.records.items.item import Item
    from muniment.records.items.plugin_facts import Fact
    from muniment.records.metadata.person_identifiers import Identifier
    from muniment.retention.destruction.checks import Obstacle
    from muniment.retention.destruction.grounds import Ground
    from muniment.sdk.api import Route
    from muniment.sdk.health import Check
    from muniment.sdk.messaging import SmsGateway
    from muniment.sdk.packages import PackageFormat, Packer
    from muniment.sdk.text import Extractor
    from muniment.web.framework.declarations import ItemOffer, MenuEntry, Page, Panel

hookspec = pluggy.HookspecMarker("muniment")


@hookspec
def permissions() -> Iterable[Permission]:
    """The plugin's rights to functions. Called when it is enabled or upgraded."""
    raise NotImplementedError


@hookspec
def audit_actions() -> Iterable[Action]:
    """The events that the plugin logs. Called when it is enabled or upgraded.

    The core stores their labels, so that they still display while the plugin is off.
    """
    raise NotImplementedError


@hookspec
def settings() -> Iterable[type[PluginSettings]]:
    """The one class of its settings, which get a form and `muniment plugins settings`."""
    raise NotImplementedError


@hookspec
def health_checks(actor: Actor) -> Iterable[Check]:
    """Lines for `muniment doctor`. If it raises, that is shown as a fault."""
    raise NotImplementedError


@hookspec
def pages() -> Iterable[Page]:
    """Web pages, made with `muniment.sdk.web.page`. Their paths start with the plugin's name."""
    raise NotImplementedError


@hookspec
def api_routes() -> Iterable[Route]:
    """Made with `muniment.sdk.api.endpoint`. Under `/api/v1`, their paths start with its name."""
    raise NotImplementedError


@hookspec
def menu_entries() -> Iterable[MenuEntry]:
    """Links in the sidebar. Each is shown to those who may open its page."""
    raise NotImplementedError


@hookspec
def item_offers() -> Iterable[ItemOffer]:
    """Entries in the More menu of an item. Each is shown to those who may open its page."""
    raise NotImplementedError


@hookspec
def panels() -> Iterable[Panel]:
    """Parts of the core's pages.

    A panel is rendered for each visit, inside the page's read transaction. One that raises is
    logged and replaced by a notice; the rest of the page is shown.
    """
    raise NotImplementedError


@hookspec
def commands() -> Iterable[click.Command]:
    """Subcommands of `muniment`, made with `muniment.sdk.cli.command` or `group`."""
    raise NotImplementedError


@hookspec
def jobs() -> Iterable[Job]:
    """The durable jobs that the plugin queues, or that recur by themselves."""
    raise NotImplementedError


@hookspec
def followers(actor: Actor) -> Iterable[Follower]:
    """Readers of the audit log as a change feed. `actor` is the system, which sees everything.

    A follower that raises is logged and gets the same events again later.
    """
    raise NotImplementedError


@hookspec
def item_facts(actor: Actor, item: Item) -> Iterable[Fact]:
    """Lines for the facts of an item that `actor` may see, on its page and in `muniment show`.

    Called for each view, inside a read transaction. If it raises, that is logged and a notice
    takes the place of this plugin's facts.
    """
    raise NotImplementedError


@hookspec
def extractors() -> Iterable[Extractor]:
    """Readers of further formats, for the search plugin. One goes before its own for that type.

    Files that were filed earlier are read when the index has noticed, and has rebuilt itself. A
    reader that raises, crashes or passes a limit marks that one file.
    """
    raise NotImplementedError


@hookspec
def package_formats() -> Iterable[PackageFormat]:
    """Formats that the archive plugin can export. A writer that raises ends that one export."""
    raise NotImplementedError


@hookspec
def sms_gateways() -> Iterable[SmsGateway]:
    """Ways to send a text message, of which an administrator chooses one."""
    raise NotImplementedError


@hookspec
def before_destroy(actor: Actor, items: Sequence[Item], ground: Ground) -> Iterable[Obstacle]:
    """Reasons why some of `items` must not be destroyed or anonymised now. Any one stops it all.

    Called for the check page, and again inside the transaction that destroys. If it raises,
    nothing is destroyed. For a veto that lasts while the plugin is off, use `block_destruction`.
    """
    raise NotImplementedError


@hookspec
def purge_copies(actor: Actor) -> Iterable[Message]:
    """Remove all that was destroyed or anonymised from the plugin's derived folder.

    Called in the background after each destruction, outside any transaction, with the system as
    `actor`. Return nothing once the folder is clean up to `newest_erasure`; else say what is left.
    The destruction stays incomplete, and this is called again, until it returns nothing and does
    not raise. A plugin without this hook loses its derived folder at each destruction.
    """
    raise NotImplementedError


@hookspec
def after_take_over(actor: Actor) -> Iterable[Message]:
    """Take back what was approved but not yet carried out, and say what changed.

    Such a decision may have been withdrawn in the time that was lost. Called inside the transaction
    of `muniment take-over`, which its preview rolls back, with the system as `actor`. If it raises,
    the take-over fails. A plugin that was off then is not called: compare with `last_take_over`.
    """
    raise NotImplementedError


@hookspec
def subject_data(actor: Actor, subject: Subject) -> Iterable[Holding | Gap]:
    """What the plugin's own tables hold about a person. Its records are found by the core.

    Called inside a transaction, with the system as `actor`; the caller authorizes. If it raises, or
    the plugin is off, the answer to that person is marked as incomplete.
    """
    raise NotImplementedError


@hookspec
def find_mentions(actor: Actor, subject: Subject) -> Iterable[Lead | Gap]:
    """Items whose text may be about a person, whoever may see them. Called as `subject_data` is."""
    raise NotImplementedError


@hookspec
def consents(actor: Actor, person: Identifier, purpose: str, channel: Channel) -> Iterable[bool]:
    """Whether each person with this identifier consents now. Plugins ask with `has_consent`.

    `actor` is the system. No answer, one no, or an exception means that there is no consent.
    """
    raise NotImplementedError


@hookspec
def packers() -> Iterable[Packer]:
    """Ways in which another plugin can have records packed as a ZIP."""
    raise NotImplementedError


@hookspec
def redactors() -> Iterable[Redactor]:
    """Ways to make an extract, which another plugin can hand out in the place of a record."""
    raise NotImplementedError


@hookspec
def check_password(actor: Actor, name: str, password: str) -> Iterable[OutsideUser]:
    """The user, if this is their password. It is never empty, and the name is no local account's.

    Called outside any transaction, with the system as `actor`. The first answer counts. If it
    raises, that sign-in fails; local accounts still work.
    """
    raise NotImplementedError


@hookspec
def sign_in_ways(actor: Actor) -> Iterable[SignInWay]:
    """Links on the sign-in page, asked at each view of it. If it raises, it has none."""
    raise NotImplementedError


@hookspec
def fill_demo(users: Mapping[str, Actor]) -> None:
    """Add made-up work to a new demo, after the core's. `users` are its accounts, by name."""
    raise NotImplementedError
