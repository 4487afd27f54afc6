"""What a transfer package holds, and how a plugin adds a format for it.

An `Entry` is also stored in each package as JSON, so fields may be added but never changed.
"""

import hashlib
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date, datetime
from typing import TYPE_CHECKING, Protocol, Self

from msgspec import Struct, field

if TYPE_CHECKING:
    from muniment.kernel.actor import Actor
    from muniment.records.items.item import Item


class File(Struct):
    """A file in a package."""

    path: str
    """In ASCII without spaces; its last part is unique in the package."""
    name: str
    size: int
    sha256: str
    media_type: str
    puid: str = ""
    """Its PRONOM identifier, if it has a known one."""
    format: str = ""
    claims: str = ""
    """The PDF/A level that it states for itself. That was not verified."""
    rendition_of: str = ""
    """The path of the original that it was converted from."""


class Pointer(Struct, frozen=True):
    """Names another item, inside the package or not."""

    id: str
    label: str
    title: str


class Relation(Struct):
    """A link from or to an `Entry`."""

    kind: str
    outgoing: bool
    other: Pointer


class Version(Struct):
    """A version of a record in a package."""

    number: int
    final: bool
    created_at: datetime | None
    created_by: str
    note: str
    files: list[str]
    """The paths of its components, in their order."""


class FieldForm(Struct):
    """A field of a `TypeForm`."""

    key: str
    label: str
    kind: str
    source: str = ""
    """The name of its vocabulary, or the code of its scheme."""
    hint: str = ""
    mask: str = ""
    decimals: int = 0
    required: bool = False
    searchable: bool = True
    personal: bool = False
    retired: bool = False


class TypeForm(Struct):
    """The type of an `Entry`, whole, so that it can be made again elsewhere."""

    name: str
    fields: list[FieldForm]
    description: str = ""
    indexed: bool = True


class Secrecy(Struct):
    """The level and markings of an `Entry`."""

    level: str = ""
    rank: int = 0
    markings: list[str] = []
    personal: bool = False
    restricted: bool = False


class Retention(Struct):
    """The retention rule and due date of an `Entry`."""

    outlook: str = "no-rule"
    list: str = ""
    rule: str = ""
    title: str = ""
    period: str = ""
    basis: str = ""
    due_on: date | None = None
    held: bool = False


class Event(Struct):
    """An audit event in a package, in words."""

    installation: str
    number: int
    at: datetime
    actor: str
    action: str
    description: str
    is_change: bool
    subject: str = ""
    old: dict[str, str] = {}
    new: dict[str, str] = {}
    reason: str = ""


class Entry(Struct, kw_only=True):
    """A scheme, class, dossier, volume or record, with all that is known about it."""

    layout: int = 1
    id: str
    earlier_ids: list[str] = []
    kind: str
    label: str = ""
    title: str
    description: str = ""
    folder: str = ""
    position: int = 0
    """In the package's reading order."""
    parent: Pointer | None = None
    """What holds it. For the top of a package that is something outside it."""
    children: list[Pointer] = []
    classification: Pointer | None = None
    scheme: str = ""
    state: str = ""
    created_at: datetime | None = None
    created_by: str = ""
    closed_at: datetime | None = None
    medium: str = "digital"
    location: str = ""
    ordering: str = ""
    type: TypeForm | None = None
    fields: dict[str, str] = {}
    keywords: list[str] = []
    foreign: list[tuple[str, str]] = []
    """Metadata that it arrived with from another system, under that system's names."""
    secrecy: Secrecy = field(default_factory=Secrecy)
    retention: Retention = field(default_factory=Retention)
    relations: list[Relation] = []
    versions: list[Version] = []
    """Oldest first."""
    files: list[File] = []
    opened_on: date | None = None
    closed_on: date | None = None
    """The real days of a dossier or volume. `created_at` and `closed_at` say when it was
    registered.
    """
    history: list[Event] = []
    """Oldest first."""
    descriptor: File | None = None
    """The JSON file that holds the rest of this entry."""
    dated: date | None = field(default=None, name="date")
    """The date that a record's document bears."""
    sender: str = ""
    recipients: list[str] = []
    direction: str = ""
    """`in`, `out` or `internal`, if it is known."""

    @property
    def pointer(self) -> Pointer:
        return Pointer(self.id, self.label, self.title)


@dataclass(frozen=True)
class Member:
    """A file to write. Its chunks are read whole before the next member is asked for."""

    path: str
    file: File
    chunks: Iterable[bytes]

    @classmethod
    def of(cls, path: str, data: bytes, media_type: str = "application/xml") -> Self:
        digest = hashlib.sha256(data).hexdigest()
        return cls(path, File(path, path.rpartition("/")[2], len(data), digest, media_type), [data])

    def under(self, folder: str) -> Self:
        return replace(self, path=f"{folder}/{self.path}")


class Package(Protocol):
    """What a `PackageFormat` is given to write."""

    id: str
    name: str
    """Of the folder that it is written to."""
    title: str
    organisation: str
    organisation_code: str
    created_at: datetime
    created_by: str
    version: str
    """Of Muniment."""

    def walk(self) -> Iterator[Member | Entry]:
        """Holders before their contents: each item's files, then the entry that describes them."""

    def documentation(self, payload: str) -> Sequence[Member]:
        """After the walk: `index.html` and more. `payload` leads from there to the items."""


@dataclass(frozen=True)
class PackageFormat:
    """A format that the archive plugin can export, for the hook `package_formats`."""

    name: str
    label: str
    write: Callable[[Package], Iterator[Member]]
    rooted: bool = False
    """In a ZIP, everything stands in one folder with the package's name."""


@dataclass(frozen=True)
class Packer:
    """A way to pack records as a ZIP, for the hook `packers`.

    `pack(actor, items, language)` packs these items alone, and audits each. The caller authorizes,
    and reads it outside any transaction. Those of the archive plugin also take
    `paper_confirmed=True`, which a setting can require for an item with a paper part.
    """

    name: str
    label: str
    pack: "Callable[[Actor, Sequence[Item], str], Iterator[bytes]]"
