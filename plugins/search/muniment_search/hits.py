"""The hits of a search: each with the passage that matched, and the file and page that have it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from urllib.parse import urlencode

from muniment.sdk import format_id
from muniment.sdk.access import Actor
from muniment.sdk.records import (
    PAGED_TYPES,
    Item,
    StoredFile,
    files_of,
    get_items,
    held_earlier_files,
    page_texts,
    places_of,
    versions_of,
)
from muniment_search.extraction.outcome import Places
from muniment_search.language.snippets import Passage, Snippets, Span
from muniment_search.texts import stored_places, stored_texts

_CONTEXTS = (120, 40, 15)
"""How many characters from a match on are looked for in a rendition's pages, in turn."""


@dataclass(frozen=True)
class Location:
    """Where a match stands."""

    file: StoredFile
    position: int
    """Of that file in its version, from 1."""
    part: tuple[int, ...] = ()
    page: int | None = None


@dataclass(frozen=True)
class Hit:
    item: Item
    files: Sequence[StoredFile]
    place: Sequence[Item]
    """What it stands in, from the top, as far as the searcher may see that."""
    title: Sequence[Span] = ()
    snippet: Sequence[Span] = ()
    earlier_version: int | None = None
    """The number of the version that the snippet is from, if that is not the newest."""
    location: Location | None = None
    """None if the snippet is not from a file."""

    @property
    def page(self) -> int | None:
        return self.location.page if self.location else None

    def address(self, search_id: int) -> str:
        """Opens it at the match. The search goes along by its id, so that its words are marked."""
        if (at := self.location) is None:
            return self.item.url
        values = {
            "version": self.earlier_version,
            "file": at.position if at.position > 1 else None,
            "part": ".".join(map(str, at.part)),
            "at": at.page,
            "search": format_id(search_id),
        }
        return f"{self.item.url}?{urlencode({name: one for name, one in values.items() if one})}"


def load_hits(actor: Actor, ids: Sequence[int], snippets: Snippets | None) -> list[Hit]:
    found, files = get_items(actor, ids), files_of(actor, ids)
    items = [found[item_id] for item_id in ids if item_id in found]
    places = places_of(actor, items)
    hits = [Hit(item, files[item.id], places[item.id]) for item in items]
    if snippets is None:
        return hits
    earlier = held_earlier_files(actor, items)
    every_file = [file for item in items for file in (*files[item.id], *earlier.get(item.id, ()))]
    texts, starts = stored_texts(actor, every_file), stored_places(actor, every_file)
    finder = _Finder(actor, snippets, texts, starts)
    return [finder.completed(hit, earlier.get(hit.item.id, {})) for hit in hits]


@dataclass(frozen=True)
class _Finder:
    actor: Actor
    snippets: Snippets
    texts: Mapping[int, str]
    starts: Mapping[int, Places]

    def completed(self, hit: Hit, earlier: Mapping[StoredFile, int]) -> Hit:
        item = hit.item
        texts = [self.texts.get(file.id, "") for file in hit.files]
        passage = self.snippets.passage(
            [*texts, item.description, item.sender, "; ".join(item.recipients)]
        )
        hit = replace(hit, title=self.snippets.whole(item.title), snippet=passage.spans)
        if passage.text_number is None:
            return self._in_earlier_version(hit, earlier)
        if (index := passage.text_number) >= len(texts):
            return hit
        location = self._location(hit.files[index], index + 1, passage)
        if location.part:  # An attachment that was filed by itself too opens as that file.
            again = self.snippets.passage([""] * (index + 1) + texts[index + 1 :])
            if (other := again.text_number) is not None:
                passage, location = again, self._location(hit.files[other], other + 1, again)
        return replace(hit, snippet=passage.spans, location=location)

    def _in_earlier_version(self, hit: Hit, earlier: Mapping[StoredFile, int]) -> Hit:
        for file, number in earlier.items():
            passage = self.snippets.passage([self.texts.get(file.id, "")])
            if passage.text_number is not None:
                versions = versions_of(self.actor, hit.item.id)
                files = next(version.files for version in versions if version.number == number)
                position = [other.id for other in files].index(file.id) + 1
                location = self._location(file, position, passage)
                return replace(
                    hit, snippet=passage.spans, earlier_version=number, location=location
                )
        return hit

    def _location(self, file: StoredFile, position: int, passage: Passage) -> Location:
        part, page = self.starts[file.id].at(passage.offset)
        has_no_rendition = not part and file.media_type in (*PAGED_TYPES, "text/plain")
        if page is None and not has_no_rendition:
            pages = page_texts(self.actor, file, part) or ()
            page = _page_with(self.texts[file.id][passage.offset :][: _CONTEXTS[0]], passage, pages)
        return Location(file, position, part, page)


def _squeezed(text: str) -> str:
    """A rendition breaks its lines and words elsewhere."""
    return "".join(text.casefold().replace("-", "").split())


def _page_with(following: str, passage: Passage, pages: Sequence[str]) -> int | None:
    """The first page with the match and what follows it; or else with the match alone."""
    squeezed = list(map(_squeezed, pages))
    match = next((span.text for span in passage.spans if span.matches), "")
    for wanted in (*(following[: max(size, len(match))] for size in _CONTEXTS), match):
        letters = _squeezed(wanted)
        for number, page in enumerate(squeezed, 1):
            if letters in page:
                return number
    return None
