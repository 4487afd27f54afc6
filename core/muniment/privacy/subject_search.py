"""Finding all that is held about someone: by identifier in the core, and by asking each plugin."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

import sqlalchemy as sa

from muniment.access.permission_checks import require
from muniment.access.visibility import visibility_of
from muniment.base.messages import Message
from muniment.kernel.actor import Actor, system_actor
from muniment.kernel.permissions import PERSONAL_DATA
from muniment.kernel.plugin_host.failures import plugin_failed
from muniment.kernel.plugin_host.host import call
from muniment.kernel.unit_of_work import Work, reading
from muniment.privacy.staff import account_holding, accounts_of
from muniment.privacy.subjects import Gap, Holding, Lead, Subject
from muniment.records.items.item import Item, items_where
from muniment.records.metadata import correspondence
from muniment.records.metadata.person_identifiers import (
    TOKEN,
    Identifier,
    IdentifierKind,
    identifiers_of,
)
from muniment.storage.column_types import among
from muniment.storage.tables.items import Kind, items
from muniment.storage.tables.plugins import plugins


@dataclass(frozen=True)
class Matches:
    """The items that have or had an identifier, from `look_up`."""

    holding: dict[Item, list[Identifier]] = field(repr=False)
    """The visible items with one of the identifiers, and all the identifiers that each holds."""
    formerly: Sequence[Item]
    """Those that may have an earlier value with one in their history."""
    hidden: bool
    """There are more, which the actor may not see. Whoever tells them so must audit that."""


@dataclass(frozen=True)
class Answers:
    """All that the core and the plugins say about a person, from `ask_everywhere`."""

    holdings: Sequence[Holding]
    lead_ids: Sequence[int]
    """Visible or not."""
    gaps: Sequence[Gap]


def look_up(actor: Actor, identifiers: Sequence[Identifier]) -> Matches:
    """Find the items with one of these identifiers in a field, whichever plugins are on.

    Authorizes: `PERSONAL_DATA`. What the actor may not see is only counted.
    """
    with reading(actor) as work:
        require(work, PERSONAL_DATA)
        owners = work.token_owners(TOKEN, [one.token for one in identifiers]).values()
        ids = among(items.c.id, {item_id for some in owners for item_id in some})
        holding, formerly, hidden = {}, [], False
        subject, tokens = Subject(identifiers), {one.token for one in identifiers}
        for item in items_where(work, ids, items.c.kind != Kind.STUB):
            own = [one for _, one in identifiers_of(work, item)]
            has_it = any(map(subject.has, own))
            if not has_it and any(one.token in tokens for one in own):
                continue  # Another phone number with the same ending.
            if not visibility_of(work).allows(item):
                hidden = True
            elif has_it:
                holding[item] = own
            else:
                formerly.append(item)
    return Matches(holding, formerly, hidden)


def ask_everywhere(actor: Actor, subject: Subject) -> Answers:
    """Ask the core and every plugin what they hold about a person.

    Authorizes: `PERSONAL_DATA`. The caller audits.
    """
    with reading(actor) as work:
        require(work, PERSONAL_DATA)
        found = accounts_of(work, subject)
        subject = replace(
            subject,
            names=[*subject.names, *(one.full_name for one in found if one.full_name)],
            account_ids=[one.id for one in found],
        )
        answers = [*(account_holding(work, one) for one in found), *_unasked(work)]
        answers.extend(_correspondence(work, subject))
        for hook in ("subject_data", "find_mentions"):
            answers.extend(_ask(work, hook, subject))
    return Answers(
        _merged([one for one in answers if isinstance(one, Holding)]),
        [one.item_id for one in answers if isinstance(one, Lead)],
        [one for one in answers if isinstance(one, Gap)],
    )


def _correspondence(work: Work, subject: Subject) -> Iterator[Lead]:
    """Leads only: to be one of a letter's recipients does not make the letter about someone."""
    addresses = [
        one.value.casefold() for one in subject.identifiers if one.kind is IdentifierKind.EMAIL
    ]
    for item_ids in work.token_owners(correspondence.TOKEN, addresses).values():
        yield from map(Lead, item_ids)


def _unasked(work: Work) -> Iterator[Gap]:
    host = work.installation.plugins
    answering = {one.plugin_name for one in host.implementations("subject_data")}
    known = sa.select(plugins.c.name, plugins.c.tables).order_by(plugins.c.name)
    for name in (name for name, tables in work.db.execute(known) if tables):
        if (plugin := host.loaded.get(name)) is None:
            yield Gap(Message("The plugin %(name)s is off, so it was not asked.", name=name))
        elif name not in answering and plugin.manifest.holds_personal_data:
            yield Gap(Message("The plugin %(name)s does not answer for its data.", name=name))
    if not host.implementations("find_mentions"):
        yield Gap(Message("No plugin searches the text of documents."))


def _ask(work: Work, hook: str, subject: Subject) -> Iterator[Holding | Lead | Gap]:
    arguments = {"actor": system_actor(work.installation), "subject": subject}
    for implementation in work.installation.plugins.implementations(hook):
        name = implementation.plugin_name
        try:
            with work.apart():
                answers = call(implementation, arguments)
        except Exception as error:
            plugin_failed(
                work.installation.home, name, "a plugin could not answer about a person", error
            )
            answers = [Gap(Message("The plugin %(name)s failed to answer.", name=name))]
        yield from answers


def _merged(holdings: Sequence[Holding]) -> list[Holding]:
    by_id = defaultdict(list)
    for holding in holdings:
        by_id[holding.id].append(holding)
    return [
        replace(
            same[0],
            facts=[fact for one in same for fact in one.facts],
            in_use=next((one.in_use for one in same if one.in_use), None),
        )
        for same in by_id.values()
    ]
