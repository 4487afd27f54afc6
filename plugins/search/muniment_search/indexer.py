"""The follower that keeps the index in step with the audit log, and the building of a new one."""

import hashlib
from collections.abc import Callable, Sequence

from tantivy import IndexWriter

from muniment.sdk.access import Actor, Link, grantees_of
from muniment.sdk.audit import Change, newest_erasure, newest_event, pausing
from muniment.sdk.jobs import enqueue
from muniment.sdk.records import (
    Kind,
    all_item_ids,
    field_values,
    get_items,
    ids_within,
    list_types,
    records_with_changed_holds,
    unindexed_types,
)
from muniment.sdk.storage import changing
from muniment_search.declarations import REBUILT
from muniment_search.documents import document_of
from muniment_search.index import SearchIndex
from muniment_search.language.matching import among
from muniment_search.texts import (
    READ_LATER,
    extract_texts,
    in_batches,
    readers_of,
    searchable_files,
    texts_to_index,
    unread,
)

_ITEMS_AT_ONCE = 1000
_LARGEST_READ_AT_ONCE = 4 * 1024**2
_EDITION = 2
"""Raise it when more goes into the index, so that an existing one is built anew."""
_BUILDER = "search-builder"
_INDEXED = (Kind.CLASS, Kind.DOSSIER, Kind.VOLUME, Kind.RECORD)


def may_affect_index(change: Change) -> bool:
    # Rights are read from the database for each query. The index only has a hint of them.
    if change.action in ("access.granted", "access.revoked"):
        return change.subject_id is not None
    elsewhere = change.action.startswith(("access.", "account.", "retention."))
    return change.subject_id is not None and not change.is_read and not elsewhere


class Indexer:
    name = "search"

    def __init__(self, actor: Actor, report: Callable[[int], None] = lambda done: None) -> None:
        self._actor, self._report = actor, report
        self._index = actor.installation.shared(SearchIndex)

    def cursor(self) -> int:
        if (cursor := self._usable_cursor()) is not None:
            return cursor
        with pausing(self._actor.installation, _BUILDER, wait=False) as taken:
            if taken:
                self._index.swap_in(*self._build())
        cursor = self._usable_cursor()
        return newest_event(self._actor) if cursor is None else cursor

    def _usable_cursor(self) -> int | None:
        current = self._index.current()
        # An index that is ahead of the log belongs to a later state of the database.
        is_usable = current and current[0].cursor <= newest_event(self._actor)
        return current[0].cursor if current and is_usable else None

    def follow(self, changes: Sequence[Change]) -> None:
        if self._actor.installation.node_id and any(one.action == REBUILT.name for one in changes):
            self._index.suspect()  # Only one node gets the job.
        touched = dict.fromkeys(records_with_changed_holds(self._actor, changes))
        for change in filter(may_affect_index, changes):
            touched[change.subject_id or 0] = None
            if change.cascades:
                touched.update(dict.fromkeys(ids_within(self._actor, change.subject_id or 0)))
        if not touched:
            self._index.skip_to(changes[-1].number)
            return
        ids = list(touched)
        with self._index.writing(changes[-1].number) as writer:
            # Not delete_documents_by_term: that takes an integer for signed, and finds none.
            writer.delete_documents_by_query(among(Link.SELF.value, ids))
            for start in range(0, len(ids), _ITEMS_AT_ONCE):
                self._add(writer, ids[start : start + _ITEMS_AT_ONCE])

    def rebuild(self, *, only_if_outdated: bool = False) -> None:
        """Beside the live index, which goes on being searched and updated until the swap.

        tantivy keeps a deleted document's terms, so only a new generation is free of them.
        """
        installation = self._actor.installation
        with pausing(installation, _BUILDER):
            if not only_if_outdated or self._is_outdated():
                built = self._build()
                with pausing(installation, self.name):
                    self._index.swap_in(*built)
            self._index.drop_other_generations()

    def _is_outdated(self) -> bool:
        if (current := self._index.current()) is None:
            return False  # The follower makes one.
        state = current[0]
        keeps_erased = state.built_at < newest_erasure(self._actor)
        return keeps_erased or self._index.is_suspect() or state.recipe != self._recipe()

    def _recipe(self) -> str:
        """It changes when other formats can be read, or something must leave the index."""
        left_out = sorted(
            (kind.id, field.key)
            for kind in list_types(self._actor)
            for field in kind.fields
            if not field.searchable
        )
        readers = sorted(self._actor.installation.shared(readers_of).items())
        described = repr((_EDITION, readers, left_out, sorted(unindexed_types(self._actor))))
        return hashlib.sha256(described.encode()).hexdigest()[:16]

    def _build(self) -> tuple[str, int, str]:
        """The follower then repeats what happened meanwhile."""
        cursor, recipe = newest_event(self._actor), self._recipe()
        ids = all_item_ids(self._actor, *_INDEXED)
        with self._index.building() as (generation, writer):
            for start in range(0, len(ids), _ITEMS_AT_ONCE):
                self._index.note_progress(done := 100 * start // len(ids))
                self._report(done)
                self._add(writer, ids[start : start + _ITEMS_AT_ONCE])
        return generation, cursor, recipe

    def _add(self, writer: IndexWriter, ids: Sequence[int]) -> None:
        actor, kept_out = self._actor, unindexed_types(self._actor)
        found = get_items(actor, ids)
        items = [found[one] for one in ids if one in found]
        items = [one for one in items if one.kind in _INDEXED and one.type_id not in kept_out]
        files = searchable_files(actor, items)
        values = field_values(actor, items, "en")
        grantees = grantees_of(actor, [one.id for one in items if one.kind is Kind.RECORD])
        for batch in in_batches(items, files):
            stored = [file for item in batch for file in files[item.id]]
            texts = texts_to_index(actor, stored)
            small = [
                one for one in unread(actor, stored, texts) if one.size <= _LARGEST_READ_AT_ONCE
            ]
            texts |= extract_texts(actor, small)
            if later := {file.record_id for file in unread(actor, stored, texts)}:
                with changing(actor) as work:
                    enqueue(work, READ_LATER, later)
            for item in batch:
                searchable = [value for value in values[item.id] if value.field.searchable]
                writer.add_document(
                    document_of(item, files[item.id], texts, searchable, grantees.get(item.id, ()))
                )
