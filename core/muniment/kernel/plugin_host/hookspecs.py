"""The hooks. Each docstring is the contract.

Unless it says otherwise, a hook is called once when a process needs it, outside any transaction;
the lists of all plugins are joined; and an exception stops the command or `serve` with a message
that names the plugin.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, TypeAlias

import pluggy

from muniment.base.errors import Problem
from muniment.base.messages import Message

# These stand for the types that the SDK exports under the same names. They are defined in higher
# layers, which the kernel may not import.
Action: TypeAlias = Any
Actor: TypeAlias = Any
Channel: TypeAlias = Any
Check: TypeAlias = Any
Command: TypeAlias = Any
Details: TypeAlias = Any
Extractor: TypeAlias = Any
Fact: TypeAlias = Any
FilePanel: TypeAlias = Any
Follower: TypeAlias = Any
Gap: TypeAlias = Any
Ground: TypeAlias = Any
Holding: TypeAlias = Any
Identifier: TypeAlias = Any
Item: TypeAlias = Any
ItemOffer: TypeAlias = Any
ItemPanel: TypeAlias = Any
ItemTab: TypeAlias = Any
ItemType: TypeAlias = Any
Job: TypeAlias = Any
Lead: TypeAlias = Any
MenuEntry: TypeAlias = Any
Mount: TypeAlias = Any
Obstacle: TypeAlias = Any
OutsideUser: TypeAlias = Any
PackageFormat: TypeAlias = Any
Packer: TypeAlias = Any
Page: TypeAlias = Any
Panel: TypeAlias = Any
Permission: TypeAlias = Any
PluginSettings: TypeAlias = Any
Redactor: TypeAlias = Any
Route: TypeAlias = Any
SignInWay: TypeAlias = Any
SmsGateway: TypeAlias = Any
StagedFile: TypeAlias = Any
Subject: TypeAlias = Any
Viewer: TypeAlias = Any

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
def item_types() -> Iterable[ItemType]:
    """The plugin's own types. Called when it is enabled or upgraded, and when the server starts.

    Each is brought up to date as by `own_type`. So a field that became personal protects the
    existing records from then on. If it raises, the plugin is not enabled.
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
def mounts() -> Iterable[Mount]:
    """Protocols such as WebDAV, made with `muniment.sdk.protocols.mount`.

    Each gets every request under its path, which starts with the plugin's name.
    """
    raise NotImplementedError


@hookspec
def menu_entries() -> Iterable[MenuEntry]:
    """Links in the sidebar. Each is shown to those who may open its page."""
    raise NotImplementedError


@hookspec
def item_tabs() -> Iterable[ItemTab]:
    """Tabs on the pages of an item. Each is shown to those who may open its page.

    Its `applies` runs inside the page's read transaction. If that raises, the tab is left out.
    """
    raise NotImplementedError


@hookspec
def item_offers() -> Iterable[ItemOffer]:
    """Actions in the More menu of an item. Each is shown to those who may open its page.

    Its `applies` runs inside the page's read transaction. If that raises, the action is left out.
    """
    raise NotImplementedError


@hookspec
def item_panels() -> Iterable[ItemPanel]:
    """Parts of an item's page: badges in its header, or a section under its facts.

    A panel is rendered for each visit, inside the page's read transaction. One that raises is
    logged and replaced by a notice; the rest of the page is shown.
    """
    raise NotImplementedError


@hookspec
def file_panels() -> Iterable[FilePanel]:
    """Ways to show a file on the page of its record, in the place of the core's plain pictures.

    They are asked for each visit, inside the page's read transaction, and the first that shows
    something counts. One that raises is logged and passed over.
    """
    raise NotImplementedError


@hookspec
def panels() -> Iterable[Panel]:
    """Parts of the home page, of the top bar, or of the head of every page.

    A panel is rendered for each visit, inside the page's read transaction. One that raises is
    logged and replaced by a notice; the rest of the page is shown.
    """
    raise NotImplementedError


@hookspec
def commands() -> Iterable[Command]:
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
def find_titles(actor: Actor, text: str, kinds: Sequence[str], most: int) -> Sequence[int] | None:
    """The ids of at most `most` items of these kinds whose title may have the words of `text`.

    The picker asks when there are too many items to open them all, inside a read transaction.
    Return only what `actor` may see; the core checks rights and titles again. None means that you
    cannot tell, and the first other answer counts. An exception is logged and counts as None.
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
def viewers() -> Iterable[Viewer]:
    """What gives the picture and the words of a file's page, to the API and to other plugins.

    Only the first counts, in the order of the plugins' names. An exception ends that one request.
    """
    raise NotImplementedError


@hookspec
def mark_search(
    actor: Actor, search: int | str, texts: Sequence[str]
) -> Iterable[Sequence[tuple[int, int]]]:
    """For each of `texts`, which are the pages of one file, the start and end of each match.

    A viewer asks through `search_matches`. `search` is a query that `actor` has typed, or the id
    that the link of a hit has as `search`. Return nothing for an id that is not yours. The first
    answer counts, and an exception ends that one request.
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
def before_capture(
    actor: Actor, dossier: Item, record: Item, files: Sequence[StagedFile], version: int
) -> Iterable[Problem]:
    """Reasons why this record, or this new version of it, must not be stored. Any one stops it.

    Called for each upload, copy, extract and imported record, with `version` 1, and for each later
    version with the files that it adds. It is not called for `file_own`. It runs
    inside the transaction, before `record` is stored, and also for previews, so change nothing.
    If it raises, nothing is stored. It does not run while the plugin is off.
    """
    raise NotImplementedError


@hookspec
def before_edit(actor: Actor, item: Item, details: Details) -> Iterable[Problem]:
    """Reasons why `item` must not get these `details`. Any one stops the edit.

    Called inside the transaction of `edit_details`, if something differs. `item` is as it was. It
    is not called for `revise_own`, `correct_details` or anonymising. If it raises, nothing changes.
    """
    raise NotImplementedError


@hookspec
def before_move(actor: Actor, item: Item, target: Item) -> Iterable[Problem]:
    """Reasons why this dossier or record must not move to `target`. Any one stops the move.

    Called inside the transaction of `move_item`. It is not called when a scheme is reorganised, or
    a draft goes on to the next volume. If it raises, nothing moves.
    """
    raise NotImplementedError


@hookspec
def before_close(actor: Actor, item: Item) -> Iterable[Problem]:
    """Reasons why this dossier or volume must stay open. Any one stops the closing.

    Called inside the transaction of `close_dossier`, for the item and for each open volume in it.
    It is not called when a successor takes over: a next volume, or a dossier in a new class. If it
    raises, nothing is closed.
    """
    raise NotImplementedError


@hookspec
def before_destroy(actor: Actor, items: Sequence[Item], ground: Ground) -> Iterable[Obstacle]:
    """Reasons why some of `items` must not be destroyed or anonymised now. Any one stops it all.

    Called for the check page, and again inside the transaction that destroys. If it raises,
    nothing is destroyed. For a veto that lasts while the plugin is off, use `block_destruction`.
    """
    raise NotImplementedError


@hookspec
def on_destroy(actor: Actor, items: Sequence[Item]) -> None:
    """Forget what the plugin keeps about `items` outside its rows for them, such as their titles.

    Called inside the transaction that destroys them or anonymises their titles, while they can
    still be read, with the system as `actor`. If it raises, nothing is destroyed. It is not called
    while the plugin is off, nor when a restore repeats a destruction.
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
