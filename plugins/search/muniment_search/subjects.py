"""The plugin's answers about a person: their own searches, and the texts that name them."""

from collections.abc import Iterator

from muniment.sdk import Message
from muniment.sdk.access import Actor
from muniment.sdk.audit import has_changes_after
from muniment.sdk.privacy import Gap, Holding, Identifier, IdentifierKind, Lead, Subject
from muniment.sdk.records import Window, unindexed_types
from muniment_search.extraction.outcome import READ_WHOLE
from muniment_search.index import SearchIndex
from muniment_search.queries import searches_of
from muniment_search.service import search
from muniment_search.statuses import count_statuses

MOST_LEADS = 500
MOST_BY_SURNAME = 50


def holdings(system: Actor, subject: Subject) -> Iterator[Holding]:
    for account_id in subject.account_ids:
        facts = [
            (Message("Search"), " · ".join(filter(None, (one.name, *one.search.texts))))
            for one in searches_of(system, account_id)
        ]
        yield Holding(account_id, Message("User account"), facts)


def _spellings(identifier: Identifier) -> list[str]:
    value = identifier.value
    if identifier.kind is IdentifierKind.PHONE:
        return [f"*{value[-8:]}", value]
    if identifier.kind is IdentifierKind.BSN:
        return [value, value.lstrip("0"), f'"{value[:4]} {value[4:6]} {value[6:]}"']
    return [] if identifier.kind is IdentifierKind.USER else [_phrase(value)]


def _phrase(text: str) -> str:
    return (
        '"'
        + " ".join("".join(c if c.isalnum() or c in "@._-'" else " " for c in text).split())
        + '"'
    )


def mentions(system: Actor, subject: Subject) -> Iterator[Lead | Gap]:
    snapshot = system.installation.shared(SearchIndex).snapshot()
    if has_changes_after(system, snapshot.cursor if snapshot else 0, unindexed_types(system)):
        yield Gap(Message("The newest documents are not searchable yet. Look again in a moment."))
    if unread := sum(n for status, n in count_statuses(system).items() if status not in READ_WHOLE):
        limit = Message("Files whose text could not be searched in full: %(count)s.", count=unread)
        yield Gap(limit, minor=True)
    asked = [text for one in subject.identifiers for text in _spellings(one)]
    asked += [f"{_phrase(name)}~3" for name in subject.names]
    for surname in {name.split()[-1] for name in subject.names if " " in name.strip()}:
        found = search(system, _phrase(surname), Window(size=MOST_BY_SURNAME), snippets=False)
        if found.total > MOST_BY_SURNAME:
            yield Gap(
                Message("The surname is too common to be searched for by itself."), minor=True
            )
        else:
            yield from (Lead(hit.item.id) for hit in found.rows)
    for text in dict.fromkeys(asked):
        found = search(system, text, Window(size=MOST_LEADS), snippets=False)
        yield from (Lead(hit.item.id) for hit in found.rows)
        if found.total > MOST_LEADS:
            yield Gap(
                Message("A name or number is in more than %(count)s texts.", count=MOST_LEADS)
            )
