"""Finding items by their reference, their code or words of their title.

Titles are encrypted, so each one that is compared has to be opened. That work is bounded: beyond
the newest items, only a plugin with an index can find a title.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import sqlalchemy as sa

from muniment.access.visibility import visibility_of
from muniment.base.matching import folded, has_words
from muniment.base.text import clean_line
from muniment.kernel.actor import Actor
from muniment.kernel.plugin_host.failures import plugin_failed
from muniment.kernel.rights import Right
from muniment.kernel.unit_of_work import Work, reading
from muniment.records.items.item import Item, open_rows, visible_items
from muniment.records.items.reference_numbers import id_of_code, id_of_reference
from muniment.storage.tables.items import Kind, State, items

MOST_OPENED = 2_000
"""For each kind of item."""
_MOST_WITHOUT_WORDS = 50
_MOST_FROM_INDEX = 200


@dataclass(frozen=True)
class Wanted:
    """Which items count."""

    kinds: tuple[Kind, ...]
    right: Right = Right.READ
    retired: bool = False
    """Retired classes count too."""


@dataclass(frozen=True)
class TitleMatches:
    items: Sequence[Item]
    complete: bool
    """False if there are items whose title was not looked at."""


def wanted_items(actor: Actor, wanted: Wanted, ids: Sequence[int]) -> list[Item]:
    """Those of `ids` that the actor may see and that count, in the same order."""
    with reading(actor) as work:
        found, rule = visible_items(work, ids), visibility_of(work, wanted.right)
    kept = []
    for item in filter(None, map(found.get, dict.fromkeys(ids))):
        retired = item.kind is Kind.CLASS and item.state is State.CLOSED
        if item.kind in wanted.kinds and rule.allows(item) and (wanted.retired or not retired):
            kept.append(item)
    return kept


def match_titles(actor: Actor, wanted: Wanted, text: str) -> TitleMatches:
    """Authorizes: what the actor may not see is not matched, and does not count to the limit."""
    words = folded(text).split()
    limit = MOST_OPENED if words else _MOST_WITHOUT_WORDS
    with reading(actor) as work:
        opened: list[Item] = []
        cut_short = []
        for kind in wanted.kinds:
            rows = work.db.execute(_newest(work, wanted, kind).limit(limit + 1)).all()
            opened += open_rows(work, rows[:limit])
            if len(rows) > limit:
                cut_short.append(kind)
        complete = not (cut_short and words)
        if not complete and (indexed := _ask_index(work, text, cut_short)) is not None:
            opened += wanted_items(actor, wanted, indexed)
            complete = len(indexed) < _MOST_FROM_INDEX
        named = wanted_items(actor, wanted, _ids_named(work, text)) if words else []
    matching = [item for item in opened if has_words(f"{item.label} {item.title}", words)]
    return TitleMatches(list({item.id: item for item in named + matching}.values()), complete)


def _newest(work: Work, wanted: Wanted, kind: Kind) -> sa.Select[tuple[object, ...]]:
    query = sa.select(items).where(items.c.kind == kind, visibility_of(work).sql())
    if wanted.right is not Right.READ:
        query = query.where(visibility_of(work, wanted.right).sql())
    if kind is Kind.CLASS and not wanted.retired:
        query = query.where(items.c.state != State.CLOSED)
    return query.order_by(items.c.created_at.desc(), items.c.reference.desc(), items.c.code)


def _ids_named(work: Work, text: str) -> list[int]:
    same_code = sa.select(items.c.id).where(
        items.c.scheme_id.in_(sa.select(items.c.id).where(items.c.kind == Kind.SCHEME)),
        items.c.code == clean_line(text),
    )
    return [id_of_reference(work, text), id_of_code(work, text), *work.db.scalars(same_code)]


def _ask_index(work: Work, text: str, kinds: Sequence[Kind]) -> list[int] | None:
    given = {"actor": work.actor, "text": text, "kinds": tuple(kinds), "most": _MOST_FROM_INDEX}
    for hook in work.installation.plugins.implementations("find_titles"):
        try:
            with work.apart():
                ids = hook.function(*(given[name] for name in hook.argnames))
                if isinstance(ids, Sequence):
                    return [int(item_id) for item_id in ids[:_MOST_FROM_INDEX]]
        except Exception as error:
            plugin_failed(work.installation.home, hook.plugin_name, "find_titles failed", error)
    return None
