"""The records that say the same as one that is destroyed, and stay: copies, extracts and twins."""

from collections.abc import Sequence
from dataclasses import dataclass

import sqlalchemy as sa

from muniment.base.messages import N_
from muniment.kernel.unit_of_work import Work
from muniment.records.files.staging import CONTENT_TOKEN
from muniment.records.files.stored_files import open_file_rows
from muniment.records.items.item import Item, items_where
from muniment.storage.column_types import among
from muniment.storage.tables.items import Kind, LinkKind, files, items, links

KEPT_LINKS = (LinkKind.COPIED_TO, LinkKind.EXTRACT)
"""These outlive one of their ends, so that what stays still says where it came from."""
_RELATIONS = {
    (LinkKind.COPIED_TO, True): N_("a copy of"),
    (LinkKind.COPIED_TO, False): N_("the original of"),
    (LinkKind.EXTRACT, True): N_("an extract of"),
    (LinkKind.EXTRACT, False): N_("the original of"),
}
_TWIN = N_("the same file as")


@dataclass(frozen=True)
class Relative:
    """A record that stays, and is `relation` (such as "a copy of") the record `of`, which goes."""

    item: Item
    relation: str
    of: Item


def relatives_of(work: Work, doomed: Sequence[Item]) -> list[Relative]:
    """Visible or not. A copy of a copy counts as a copy."""
    records = {item.id: item for item in doomed if item.kind is Kind.RECORD}
    found = _by_link(work, records)
    for twin_id, record_id in _twins(work, records):
        found.setdefault(twin_id, (_TWIN, record_id))
    renditions = sa.select(links.c.target_id).where(
        among(links.c.source_id, records), links.c.kind == LinkKind.RENDITION
    )
    staying = found.keys() - records.keys() - set(work.db.scalars(renditions))
    return [
        Relative(item, found[item.id][0], records[found[item.id][1]])
        for item in items_where(work, among(items.c.id, staying), items.c.kind == Kind.RECORD)
    ]


def _by_link(work: Work, records: dict[int, Item]) -> dict[int, tuple[str, int]]:
    found: dict[int, tuple[str, int]] = {}
    origin_of = {record_id: record_id for record_id in records}
    reached = set(records)
    while reached:
        touching = among(links.c.source_id, reached) | among(links.c.target_id, reached)
        rows = work.db.execute(links.select().where(touching, links.c.kind.in_(KEPT_LINKS))).all()
        reached = set()
        for source_id, target_id, kind in rows:
            is_derived = source_id in origin_of
            near, far = (source_id, target_id) if is_derived else (target_id, source_id)
            if far not in origin_of:
                origin_of[far] = origin_of[near]
                found[far] = (_RELATIONS[LinkKind(kind), is_derived], origin_of[near])
                reached.add(far)
    return found


def _twins(work: Work, records: dict[int, Item]) -> list[tuple[int, int]]:
    """Each record that has one of their files, in any version, with the record that has it too."""
    holder_of = dict(_hashes(work, set(records)))
    owners = work.token_owners(CONTENT_TOKEN, holder_of)
    candidates = {owner for found in owners.values() for owner in found} - records.keys()
    return [
        (record_id, holder_of[sha256])
        for sha256, record_id in _hashes(work, candidates)
        if sha256 in holder_of
    ]


def _hashes(work: Work, record_ids: set[int]) -> list[tuple[str, int]]:
    query = files.select().where(among(files.c.record_id, record_ids), files.c.size > 0)
    rows = work.db.execute(query).all() if record_ids else []
    return [(file.sha256, file.record_id) for file in open_file_rows(work, rows) if file.sha256]
