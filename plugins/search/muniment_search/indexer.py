"""The follower that keeps the index in step with the audit log."""

from collections.abc import Sequence

from tantivy import Document, IndexWriter, Query

from muniment.sdk.access import Actor, Link
from muniment.sdk.audit import Change, newest_erasure, newest_event, pausing
from muniment.sdk.jobs import enqueue
from muniment.sdk.records import (
    Item,
    Kind,
    StoredFile,
    all_item_ids,
    get_items,
    ids_within,
    inspect_records,
    searchable_values,
)
from muniment.sdk.storage import changing
from muniment_search.analysis import BODY, DETAILS, SCHEMA, TITLE, normal
from muniment_search.index import SearchIndex
from muniment_search.texts import READ_AGAIN, ensure_texts, in_batches, unread_records

_ITEMS_AT_ONCE = 1000
_BUILDER = "search-builder"
_INDEXED = (Kind.DOSSIER, Kind.RECORD)


def may_affect_index(change: Change) -> bool:
    # Rights are not in the index: they are read from the database for each query.
    elsewhere = change.action.startswith(("access.", "account.", "retention."))
    return change.subject_id is not None and not change.is_read and not elsewhere


class Indexer:
    name = "search"

    def __init__(self, actor: Actor) -> None:
        self._actor = actor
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
        touched: dict[int, None] = {}
        for change in filter(may_affect_index, changes):
            touched[change.subject_id or 0] = None
            if change.cascades:
                touched.update(dict.fromkeys(ids_within(self._actor, change.subject_id or 0)))
        if not touched:
            self._index.skip_to(changes[-1].number)
            return
        with self._index.writing(changes[-1].number) as writer:
            # Not delete_documents_by_term: that takes an integer for signed, and finds none.
            writer.delete_documents_by_query(Query.term_set_query(SCHEMA, Link.SELF, list(touched)))
            self._add(writer, list(touched))

    def purge(self) -> None:
        """tantivy keeps a deleted document's terms, so only a new generation is free of them."""
        installation = self._actor.installation
        with pausing(installation, _BUILDER):
            current = self._index.current()
            if current and current[0].built_at < newest_erasure(self._actor):
                built = self._build()
                with pausing(installation, self.name):
                    self._index.swap_in(*built)
            self._index.drop_other_generations()

    def _build(self) -> tuple[str, int]:
        """The follower then repeats what happened meanwhile."""
        cursor = newest_event(self._actor)
        with self._index.building() as (generation, writer):
            self._add(writer, all_item_ids(self._actor, *_INDEXED))
        return generation, cursor

    def _add(self, writer: IndexWriter, ids: Sequence[int]) -> None:
        for start in range(0, len(ids), _ITEMS_AT_ONCE):
            self._add_some(writer, ids[start : start + _ITEMS_AT_ONCE])

    def _add_some(self, writer: IndexWriter, ids: Sequence[int]) -> None:
        found = get_items(self._actor, ids)
        items = [found[one] for one in ids if one in found and found[one].kind in _INDEXED]
        files = inspect_records(self._actor, [item.id for item in items])
        values = searchable_values(self._actor, items)
        for batch in in_batches(items, files):
            stored = [file for item in batch for file in files[item.id]]
            texts = ensure_texts(self._actor, stored)
            if unread := unread_records(stored, texts):
                with changing(self._actor) as work:
                    enqueue(work, READ_AGAIN, unread)
            for item in batch:
                writer.add_document(_document(item, files[item.id], texts, values[item.id]))


def _document(
    item: Item, files: Sequence[StoredFile], texts: dict[int, str], values: Sequence[str]
) -> Document:
    document = Document()
    for link in Link:
        if (value := getattr(item, link)) is not None:
            document.add_unsigned(link.value, value)
    document.add_text(TITLE, normal(item.title))
    names = (file.name for file in files)
    for detail in (item.label, item.description, *item.keywords, *values, *names):
        document.add_text(DETAILS, normal(detail))
    for file in files:
        document.add_text(BODY, texts.get(file.id, ""))
    return document
