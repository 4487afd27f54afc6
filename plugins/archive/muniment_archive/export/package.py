"""A package in the making: what its format's writer walks through."""

import hashlib
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from importlib.metadata import version

import msgspec

from muniment.sdk import N_, Message, Outdated, Unavailable, format_id, new_id
from muniment.sdk.access import Actor
from muniment.sdk.packages import Entry, File, Member, Version
from muniment.sdk.records import (
    PDF,
    Item,
    Kind,
    Medium,
    StoredFile,
    content_of,
    get_items,
    versions_of,
)
from muniment.sdk.reports import Wording
from muniment.sdk.storage import reading
from muniment_archive.declarations import EXPORTED
from muniment_archive.export.describing import Describer
from muniment_archive.export.examining import REMARKS, Examination
from muniment_archive.export.index import Index
from muniment_archive.export.names import Names, plain, split_suffix
from muniment_archive.export.selection import Node
from muniment_archive.origins import identifier_of
from muniment_archive.settings import get_settings

DESCRIPTOR_SUFFIX = ".muniment.json"
_BATCH = 100
_LONGEST_FOLDER = 400
"""Deeper than this, a folder stands beside its parent's, so that paths stay usable."""


@dataclass(frozen=True)
class Choices:
    format: str
    convert: bool = False
    language: str = "en"
    paper_confirmed: bool | None = None
    """None from a caller that did not ask anyone. Then a setting decides whether that will do."""
    paper_settled: frozenset[int] | None = None
    """For an order: the items with a paper part that were dealt with when it was placed."""


class Finding(msgspec.Struct, frozen=True):
    item_id: int
    label: str
    remark: str
    level: str = ""

    @property
    def message(self) -> Message:
        return Message(REMARKS[self.remark], level=self.level)


class Tally(msgspec.Struct):
    dossiers: int = 0
    records: int = 0
    files: int = 0
    size: int = 0
    findings: list[Finding] = []


@dataclass
class Making:
    """Implements `muniment.sdk.packages.Package`."""

    actor: Actor
    nodes: Sequence[Node]
    choices: Choices
    title: str
    name: str
    id: str = field(default_factory=lambda: format_id(new_id()))
    extras: Callable[[], Sequence[Member]] = tuple
    progress: Callable[[int], None] = lambda per_cent: None

    def __post_init__(self) -> None:
        actor, settings = self.actor, get_settings(self.actor)
        self._say = Wording(actor, self.choices.language)
        self._describer, self._names = Describer(actor, self._say), Names()
        self._index = Index(self._say, {identifier_of(actor, n.item.id) for n in self.nodes})
        self._folders: dict[Node | None, str] = {}
        self.organisation_code = settings.organisation_code or format_id(actor.installation.id)
        self.organisation = settings.organisation_name or f"Muniment {self.organisation_code}"
        self.created_at = actor.installation.clock.now()
        self.created_by = self._describer.name_of(actor.id)
        self.version = version("muniment")
        kinds = Counter(node.item.kind for node in self.nodes)
        self.tally = Tally(kinds[Kind.DOSSIER], kinds[Kind.RECORD])

    def walk(self) -> Iterator[Member | Entry]:
        for start in range(0, len(self.nodes), _BATCH):
            batch = self.nodes[start : start + _BATCH]
            self._audit(batch)
            entries = self._describer.entries(batch)
            for position, (node, entry) in enumerate(zip(batch, entries, strict=True), start):
                entry.position, entry.folder = position, self._folder(node)
                if node.item.kind is Kind.RECORD:
                    yield from self._files(node.item, entry)
                if node.item.medium is not Medium.DIGITAL:
                    self._find(node.item, "paper")
                yield (descriptor := _descriptor(entry))
                entry.descriptor = descriptor.file
                self._index.add(entry)
                yield entry
                self.progress(100 * (position + 1) // len(self.nodes))

    def documentation(self, payload: str) -> Sequence[Member]:
        page = Member.of("index.html", self._index.page(self, payload), "text/html")
        return [page, *self.extras()]

    def _audit(self, batch: Sequence[Node]) -> None:
        """Before any of their bytes leave. The right to see them is asked again."""
        values = {"format": self.choices.format, N_("Package"): self.id}
        with reading(self.actor) as work:
            now = get_items(self.actor, [node.item.id for node in batch])
            for item in (node.item for node in batch):
                if item.damaged:
                    raise unreadable(item)
                if item.id not in now or now[item.id].key_id != item.key_id:
                    raise Outdated(
                        "%(item)s changed during the export. Try again.", item=item.label
                    )
                work.audit(EXPORTED, item, new=values)

    def _folder(self, node: Node) -> str:
        above = self._folders.get(node.parent, "")
        if len(above) > _LONGEST_FOLDER and node.item.code:
            above = above.rpartition("/")[0]
        folder = f"{above}/{self._names.give(plain(node.item.label))}".lstrip("/")
        if node.children:
            self._folders[node] = folder
        return folder

    def _find(self, item: Item, remark: str, level: str = "") -> None:
        self.tally.findings.append(Finding(item.id, item.label, remark, level))

    def _files(self, record: Item, entry: Entry) -> Iterator[Member]:
        paths: dict[int, str] = {}
        for past in reversed(versions_of(self.actor, record.id)):
            for stored in (one for one in past.files if one.id not in paths):
                stem, suffix = split_suffix(stored.name)
                stem = self._names.give(f"{plain(record.label)}-v{past.number}-{plain(stem)}")
                paths[stored.id] = f"{entry.folder}/{stem}{suffix}"
                given = (stored.name, stored.size, stored.sha256, stored.media_type)
                file = File(paths[stored.id], *given)
                yield from self._file(record, entry, file, self._content(record, stored))
            by, own = self._describer.name_of(past.created_by), [paths[f.id] for f in past.files]
            entry.versions.append(
                Version(past.number, past.final, past.created_at, by, past.note, own)
            )

    def _file(
        self, record: Item, entry: Entry, file: File, content: Iterator[bytes]
    ) -> Iterator[Member]:
        workers = self.actor.installation.workers
        examination = Examination(workers, file, convert=self.choices.convert)
        yield Member(file.path, file, examination.watch(content))
        examination.conclude()
        entry.files.append(file)
        self.tally.files += 1
        self.tally.size += file.size
        made = examination.rendition()
        for remark in examination.remarks:
            self._find(record, remark, file.claims)
        if made:
            stem = self._names.give(f"{split_suffix(file.path)[0].rpartition('/')[2]}-converted")
            name, digest = f"{split_suffix(file.name)[0]}.pdf", hashlib.sha256(made).hexdigest()
            rendition = File(f"{entry.folder}/{stem}.pdf", name, len(made), digest, PDF)
            rendition.rendition_of = file.path
            yield from self._file(record, entry, rendition, iter([made]))

    def _content(self, record: Item, stored: StoredFile) -> Iterator[bytes]:
        try:
            with reading(self.actor) as work:
                chunks = content_of(work, stored)
            if not stored.sha256:
                raise unreadable(record)
            yield from chunks
        except Unavailable:
            raise unreadable(record) from None


def unreadable(item: Item) -> Unavailable:
    return Unavailable(
        "%(item)s cannot be read from the store. Ask an administrator to run `muniment verify`.",
        item=item.label,
    )


def _descriptor(entry: Entry) -> Member:
    name = entry.folder.rpartition("/")[2] + DESCRIPTOR_SUFFIX
    data = msgspec.json.format(msgspec.json.encode(entry), indent=1)
    member = Member.of(f"{entry.folder}/{name}", data, "application/json")
    member.file.puid, member.file.format = "fmt/817", "JSON Data Interchange Format"
    return member
