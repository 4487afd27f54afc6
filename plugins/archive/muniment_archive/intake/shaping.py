"""Fitting a package's tree to ours: classes, then dossiers, then perhaps volumes, then records."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field

from msgspec.structs import replace

from muniment.sdk import Invalid
from muniment.sdk.packages import Entry, Pointer, Relation
from muniment.sdk.records import Kind

CLASSES = (Kind.SCHEME, Kind.CLASS)


@dataclass(eq=False)
class Part:
    entry: Entry
    kind: Kind
    holder: "Part | None" = None
    parts: list["Part"] = field(default_factory=list)


class _Shaper:
    def __init__(self, name: str) -> None:
        self.parts: list[Part] = []
        self._name = name
        self._covers: dict[Part | None, Part] = {}

    def _add(self, entry: Entry, kind: Kind, holder: Part | None) -> Part:
        self.parts.append(part := Part(entry, kind, holder))
        if holder:
            holder.parts.append(part)
        return part

    def _cover(self, entry: Entry, holder: Part | None) -> Part:
        """A dossier for records that come without one."""
        if holder not in self._covers:
            named = holder.entry.pointer if holder else entry.parent
            title = (named and named.title) or self._name
            identifier = f"{(named and named.id) or entry.id}/dossier"
            cover = Entry(id=identifier, kind=Kind.DOSSIER, title=title)
            self._covers[holder] = self._add(cover, Kind.DOSSIER, holder)
        return self._covers[holder]

    def place(self, entry: Entry, parent: Part | None) -> Part:
        """What is nested deeper than we can is put beside its parent, with a link to it."""
        if entry.kind not in (*CLASSES, Kind.DOSSIER, Kind.VOLUME, Kind.RECORD):
            raise Invalid("“%(title)s” is of an unknown kind.", title=entry.title[:200])
        kind, holder = Kind(entry.kind), parent
        if kind is Kind.VOLUME and not (parent and parent.kind is Kind.DOSSIER):
            kind = Kind.DOSSIER
        if kind in CLASSES and parent and parent.kind not in CLASSES:
            kind = Kind.DOSSIER
        fits = (
            CLASSES
            if kind not in (Kind.VOLUME, Kind.RECORD)
            else (*CLASSES, Kind.DOSSIER, Kind.VOLUME)
        )
        while holder and holder.kind not in fits:
            holder = holder.holder
        if parent and holder is not parent:
            entry.relations.append(Relation("refers-to", True, parent.entry.pointer))
        if kind is Kind.RECORD and (holder is None or holder.kind in CLASSES):
            holder = self._cover(entry, holder)
        part = self._add(entry, kind, holder)
        if entry.files and kind is not Kind.RECORD:
            own = {
                "id": f"{entry.id}/files",
                "kind": Kind.RECORD,
                "earlier_ids": [],
                "relations": [],
            }
            self.place(replace(entry, **own, type=None, fields={}), part)
            entry.files, entry.versions = [], []
        return part


def shape(entries: Sequence[Entry], name: str) -> list[Part]:
    """Holders before their parts."""
    known, children = {entry.id for entry in entries}, defaultdict(list)
    for entry in entries:
        parent = entry.parent or Pointer("", "", "")
        children[parent.id if parent.id in known else None].append(entry)
    shaper = _Shaper(name)
    waiting: list[tuple[Entry, Part | None]] = [(one, None) for one in reversed(children[None])]
    while waiting:
        part = shaper.place(*waiting.pop())
        waiting += [(one, part) for one in reversed(children[part.entry.id])]
    for dossier in shaper.parts:
        if volumes := [part for part in dossier.parts if part.kind is Kind.VOLUME]:
            for record in (part for part in dossier.parts if part.kind is Kind.RECORD):
                record.holder = volumes[-1]
                volumes[-1].parts.append(record)
            dossier.parts = volumes
    return shaper.parts
