"""Importing a package: all of it or nothing, and nothing twice."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import UTC, datetime
from typing import Any

from muniment.sdk import N_, Conflict, Invalid, Message, NotFound, Problem, raise_any
from muniment.sdk.access import (
    ADOPT_RECORDS,
    Actor,
    Right,
    effective_protection,
    protect,
    require_permission,
)
from muniment.sdk.files import Source
from muniment.sdk.packages import Entry
from muniment.sdk.records import (
    MOST_RECIPIENTS,
    Details,
    Direction,
    Item,
    Kind,
    LinkKind,
    Medium,
    Name,
    Newcomer,
    Ordering,
    PastVersion,
    StagedFile,
    Staging,
    State,
    add_class,
    adopt,
    adopt_link,
    classes_under,
    get_item,
    get_items,
    import_scheme,
    item_by_code,
    keeping,
    versions_of,
)
from muniment.sdk.storage import Work, changing, reading
from muniment.sdk.text import DESCRIPTION_LENGTH, TITLE_LENGTH, clean_line, clean_text
from muniment_archive.declarations import IMPORT, IMPORTED
from muniment_archive.intake.definitions import Protections, types_for
from muniment_archive.intake.shaping import CLASSES, Part, shape
from muniment_archive.intake.validation import validate
from muniment_archive.origins import present, store_origin

MOST_FAULTS_TOLD = 100
_REASON = "Imported from a package"
_FIRST_YEAR = 1000
_EARLIEST = datetime(1000, 1, 1, tzinfo=UTC)


@dataclass(frozen=True)
class Imported:
    dossiers: Sequence[Item]
    records: Sequence[Item]
    new: int
    """How many of those were not here yet."""
    warnings: Sequence[Message] = field(repr=False)


def check_import(actor: Actor, target_id: int | None) -> Item | None:
    require_permission(actor, IMPORT)
    require_permission(actor, ADOPT_RECORDS)
    return get_item(actor, target_id, *CLASSES, right=Right.WRITE) if target_id else None


def import_package(
    actor: Actor, source: Source, target_id: int | None, *, keep_references: bool = False
) -> Imported:
    """Without a target, the package must hold whole schemes."""
    target, verdict = check_import(actor, target_id), validate(source)
    raise_any([Problem(fault, "files") for fault in verdict.faults[:MOST_FAULTS_TOLD]])
    parts, warnings = shape(verdict.entries, source.name), list(verdict.warnings)
    if not any(part.kind is Kind.DOSSIER for part in parts) and not verdict.is_own:
        raise Invalid("The package holds no dossiers or records.", field="files")
    with reading(actor) as work:
        before = _present(work, parts)
    with Staging(actor) as staging:
        staged = {}
        for entry in (part.entry for part in parts if part.entry.id not in before):
            for file in (file for file in entry.files if not file.rendition_of):
                if file.size:
                    chunks = source.chunks(file.path)
                    staged[entry.id, file.path] = staging.add(file.name, chunks, file.sha256)
                else:
                    warnings.append(Message("%(path)s is empty, and was left out.", path=file.path))
        with keeping(actor, list(staged.values())), changing(actor) as work:
            if (items := _present(work, parts)).keys() != before.keys():
                raise Conflict("This package was being imported already. Try again.")
            filing = _Filing(work, parts, items, staged, keep_references and verdict.is_own)
            filing.file(target, verdict.format)
    dossiers, records = (
        [items[part.entry.id] for part in parts if part.kind is kind]
        for kind in (Kind.DOSSIER, Kind.RECORD)
    )
    known = {item.id for item in before.values()}
    new = sum(item.id not in known for item in (*dossiers, *records))
    return Imported(dossiers, records, new, warnings)


def _present(work: Work, parts: Sequence[Part]) -> dict[str, Item]:
    own = [part for part in parts if part.kind not in CLASSES]
    found = present(work, (part.entry for part in own))
    for part in (part for part in own if part.entry.id in found):
        item, entry = found[part.entry.id], part.entry
        past = versions_of(work.actor, item.id) if item.kind is Kind.RECORD else []
        stored = {file.sha256 for version in past for file in version.files}
        wanted = {file.sha256 for file in entry.files if file.size and not file.rendition_of}
        if item.kind is not part.kind or wanted - stored:
            raise Conflict(
                "“%(title)s” is here already as %(item)s, with other files. Nothing was imported.",
                title=clean_line(entry.title)[:200],
                item=item.label,
            )
    return found


def _moment(given: datetime | None) -> datetime | None:
    moment = given and (given if given.tzinfo else given.replace(tzinfo=UTC))
    return moment if moment and moment >= _EARLIEST else None


def _facts(entry: Entry) -> dict[str, Any]:
    return {
        "date": entry.dated if entry.dated and entry.dated.year >= _FIRST_YEAR else None,
        "sender": clean_line(entry.sender)[:TITLE_LENGTH],
        "recipients": [
            clean_line(one)[:TITLE_LENGTH] for one in entry.recipients[:MOST_RECIPIENTS]
        ],
        "direction": Direction(entry.direction) if entry.direction in list(Direction) else None,
    }


class _Filing:
    def __init__(
        self,
        work: Work,
        parts: Sequence[Part],
        items: dict[str, Item],
        staged: dict[tuple[str, str], StagedFile],
        keep_references: bool,
    ) -> None:
        self._work, self._actor, self._parts = work, work.actor, parts
        self._items, self._staged, self._keep_references = items, staged, keep_references
        self._new = [p for p in parts if p.entry.id not in items and p.kind not in CLASSES]
        self._entries: dict[Newcomer, Entry] = {}

    def file(self, target: Item | None, form: str) -> None:
        """Fills `items` with what each entry has become."""
        actor, items = self._actor, self._items
        if not self._new and any(part.kind is Kind.DOSSIER for part in self._parts):
            return
        self._protections = Protections(actor, [part.entry.secrecy for part in self._parts])
        tops = [part for part in self._parts if part.holder is None]
        for part in (part for part in self._parts if part.kind in CLASSES):
            itself = target and tops == [part]
            items[part.entry.id] = target if target and itself else self._class(part, target)
        self._types = types_for(actor, self._new)
        for part in (part for part in self._new if part.entry.id not in items):
            parent = self._holder(part, target)
            for new, item in adopt(actor, parent.id, self._newcomer(part), _REASON).items():
                entry = self._entries[new]
                items[entry.id] = item
                store_origin(self._work, item, entry)
                values = {"format": form, N_("Known there as"): entry.label or entry.id}
                self._work.audit(IMPORTED, item, new=values)
        self._link()

    def _holder(self, part: Part, target: Item | None) -> Item:
        holder = self._items[part.holder.entry.id] if part.holder else target
        if holder is None or (holder.kind is Kind.SCHEME and part.kind not in CLASSES):
            raise Invalid("Choose the class that its dossiers go into.", field="class")
        return holder

    def _class(self, part: Part, target: Item | None) -> Item:
        """The one with its code in that place, or else a new one."""
        actor, entry = self._actor, part.entry
        code, title = clean_line(entry.label)[:60], clean_line(entry.title)[:TITLE_LENGTH]
        if part.kind is Kind.SCHEME and target is None:
            made = self._by_code(code)
            if made:
                return made
            made = import_scheme(actor, code, title)
        else:
            parent = self._holder(part, target)
            scheme = get_item(actor, parent.scheme_id or parent.id)
            same = self._by_code(f"{scheme.code}/{code}")
            if same and same.parent_id == parent.id and same.state is State.OPEN:
                return same
            if same:
                siblings = get_items(actor, classes_under(actor, parent.id)).values()
                for one in siblings:
                    if (one.parent_id, one.title, one.state) == (parent.id, title, State.OPEN):
                        return one
            description = clean_text(entry.description)[:DESCRIPTION_LENGTH]
            made = add_class(
                actor, parent.id, Name("" if same else code, title), description=description
            )
        wanted = self._protections.of(entry.secrecy)
        if wanted.demands - effective_protection(actor, made).demands:
            made = protect(actor, made.id, None, wanted, _REASON)
        return made

    def _by_code(self, path: str) -> Item | None:
        try:
            return item_by_code(self._actor, path)
        except NotFound:
            return None

    def _newcomer(self, part: Part) -> Newcomer:
        entry, staged = part.entry, self._staged
        title, description = clean_line(entry.title) or "-", clean_text(entry.description)
        type_id = self._types.get(entry.id)
        versions = [
            PastVersion(
                [
                    staged[entry.id, path]
                    for path in dict.fromkeys(one.files)
                    if (entry.id, path) in staged
                ],
                one.final,
                _moment(one.created_at),
                one.note,
            )
            for one in entry.versions
        ]
        medium = Medium(entry.medium) if entry.medium in list(Medium) else Medium.DIGITAL
        if entry.location and medium is Medium.DIGITAL:
            on_paper = part.kind is Kind.RECORD and not entry.files
            medium = Medium.PAPER if on_paper else Medium.HYBRID
        new = Newcomer(
            part.kind,
            # What is cut off here stays whole in the item's origin.
            Details(
                title[:TITLE_LENGTH],
                description[:DESCRIPTION_LENGTH],
                type_id,
                entry.fields if type_id else {},
                entry.keywords,
                **(_facts(entry) if part.kind is Kind.RECORD else {}),
            ),
            _moment(entry.created_at),
            _moment(entry.closed_at),
            medium,
            entry.location[:TITLE_LENGTH],
            Ordering(entry.ordering) if entry.ordering in list(Ordering) else None,
            self._protections.of(entry.secrecy),
            entry.label if self._keep_references else "",
            versions,
            [self._newcomer(one) for one in part.parts if one.entry.id not in self._items],
            entry.opened_on,
            entry.closed_on,
        )
        self._entries[new] = entry
        return new

    def _link(self) -> None:
        """Also to what an earlier package brought."""
        pairs = [(part.entry, one) for part in self._new for one in part.entry.relations]
        outside = (Entry(id=one.other.id, kind="", title="") for _, one in pairs)
        known = present(self._work, outside) | self._items
        for entry, relation in pairs:
            other = known.get(relation.other.id)
            if other and other.kind not in CLASSES and relation.kind in list(LinkKind):
                ends = [self._items[entry.id].id, other.id][:: 1 if relation.outgoing else -1]
                adopt_link(self._actor, LinkKind(relation.kind), *ends)
