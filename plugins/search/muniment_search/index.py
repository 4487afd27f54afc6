"""The tantivy index on disk: which generation is live, and how far it has followed the log."""

import json
import secrets
import shutil
import threading
from collections.abc import Hashable, Iterator
from contextlib import contextmanager
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any

import tantivy

from muniment.sdk import Unavailable
from muniment.sdk.storage import Installation, write_durably
from muniment_search.language.analysis import FORMAT, SCHEMA, WEIGHTS, with_analysers

_WRITER_BYTES = 64 * 1024**2


@dataclass(frozen=True)
class IndexState:
    installation: int
    format: int
    generation: str
    cursor: int = 0
    commits: int = 0
    built_at: int = 0
    """It has never held what was destroyed up to this event."""
    recipe: str = ""


@dataclass(frozen=True)
class Snapshot:
    """The searcher holds at least everything up to the cursor."""

    searcher: tantivy.Searcher
    cursor: int
    known: dict[Hashable, Any]
    """For what follows from this searcher alone."""


class SearchIndex:
    """Any process may read. Only the follower writes, and the core lets one run at a time."""

    def __init__(self, installation: Installation) -> None:
        self._installation = installation
        self._lock = threading.Lock()
        self._open: tuple[IndexState, tantivy.Index] | None = None
        self._newest: tuple[tuple[str, int], Snapshot] | None = None

    def _read_state(self) -> IndexState | None:
        try:
            file = self._installation.derived_folder("search") / "state.json"
            state = IndexState(**json.loads(file.read_bytes()))
        except (OSError, ValueError, TypeError):
            return None
        return (
            state if (state.installation, state.format) == (self._installation.id, FORMAT) else None
        )

    def _write_state(self, state: IndexState) -> None:
        file = self._installation.derived_folder("search") / "state.json"
        write_durably(file, json.dumps(asdict(state)).encode())

    def current(self) -> tuple[IndexState, tantivy.Index] | None:
        """None if the index is missing, damaged or of another format."""
        with self._lock:
            # The state is written after a commit, so an index loaded after it is never older.
            if (state := self._read_state()) is None:
                return None
            folder = self._installation.derived_folder("search") / state.generation
            known, self._open = self._open, None
            if not known or known[0].generation != state.generation:
                self._newest = None  # It would keep the old generation's files open.
            try:
                if known and known[0].generation == state.generation and folder.is_dir():
                    index = known[1]
                    if known[0].commits != state.commits:
                        index.reload()
                else:
                    index = with_analysers(tantivy.Index.open(str(folder)))
                    index.config_reader("manual")
                    for field in WEIGHTS:  # Opens each term dictionary.
                        index.searcher().doc_freq(field, "a")
            except BaseException as error:
                if _comes_from_tantivy(error):
                    return None
                raise
            self._open = (state, index)
            return self._open

    def snapshot(self) -> Snapshot | None:
        if (current := self.current()) is None:
            self._newest = None
            return None
        (state, index), newest = current, self._newest
        if newest is None or newest[0] != (state.generation, state.commits):
            snapshot = Snapshot(index.searcher(), state.cursor, {})
            self._newest = newest = ((state.generation, state.commits), snapshot)
        return replace(newest[1], cursor=state.cursor)

    @property
    def _suspicion(self) -> Path:
        return self._installation.derived_folder("search") / "suspect"

    def suspect(self) -> None:
        self._suspicion.touch()

    def is_suspect(self) -> bool:
        return self._suspicion.exists()

    @contextmanager
    def searching(self) -> Iterator[None]:
        """Damage that shows only now has the index rebuilt. Other searches go on meanwhile."""
        try:
            yield
        except BaseException as error:
            if not _comes_from_tantivy(error):
                raise
            self.suspect()
            raise _unreadable() from error

    @contextmanager
    def building(self) -> Iterator[tuple[str, tantivy.IndexWriter]]:
        """A new generation beside the live one. One process at a time may do this."""
        self.drop_other_generations()
        generation = f"index-{secrets.token_hex(4)}"
        folder = self._installation.derived_folder("search") / generation
        with _index_errors():
            folder.mkdir()
            writer = with_analysers(tantivy.Index(SCHEMA, str(folder))).writer(_WRITER_BYTES, 1)
            try:
                yield generation, writer
                writer.commit()
            finally:
                writer.wait_merging_threads()

    def swap_in(self, generation: str, cursor: int, recipe: str) -> None:
        own = (self._installation.id, FORMAT)
        self._write_state(IndexState(*own, generation, cursor, built_at=cursor, recipe=recipe))
        self._suspicion.unlink(missing_ok=True)
        self.drop_other_generations()

    def note_progress(self, done: int) -> None:
        (self._installation.derived_folder("search") / "progress").write_text(str(done))

    def progress(self) -> int | None:
        """In per cent, while a new generation is being built."""
        try:
            return int((self._installation.derived_folder("search") / "progress").read_text() or 0)
        except (OSError, ValueError):
            return None

    def drop_other_generations(self) -> None:
        current = self.current()
        with _index_errors():
            (self._installation.derived_folder("search") / "progress").unlink(missing_ok=True)
            for old in self._installation.derived_folder("search").glob("index-*"):
                if not current or old.name != current[0].generation:
                    shutil.rmtree(old)

    def _live(self) -> tuple[IndexState, tantivy.Index]:
        if (current := self.current()) is None:
            raise _unreadable()
        return current

    def skip_to(self, cursor: int) -> None:
        self._write_state(replace(self._live()[0], cursor=cursor))

    @contextmanager
    def writing(self, cursor: int) -> Iterator[tantivy.IndexWriter]:
        """Commit what the block wrote, and only then move the cursor."""
        state, index = self._live()
        with _index_errors():
            writer = index.writer(_WRITER_BYTES, 1)
            try:
                yield writer
                writer.commit()
                self._write_state(replace(state, cursor=cursor, commits=state.commits + 1))
            finally:
                writer.wait_merging_threads()  # This also gives up tantivy's own lock.


def _unreadable() -> Unavailable:
    return Unavailable("The search index cannot be opened. It will be rebuilt.")


def _comes_from_tantivy(error: BaseException) -> bool:
    # It raises plain ValueError for every failure, and a damaged file can make it panic.
    return type(error) is ValueError or type(error).__name__ == "PanicException"


@contextmanager
def _index_errors() -> Iterator[None]:
    try:
        yield
    except BaseException as error:
        if not (_comes_from_tantivy(error) or isinstance(error, OSError)):
            raise
        # Its text names files, never terms.
        raise Unavailable("The search index cannot be written: %(cause)s", cause=error) from error
