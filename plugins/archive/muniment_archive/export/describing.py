"""From an item to its entry: all that the exporting user may know of it, but for its files."""

from collections.abc import Sequence

from muniment.sdk import Message, format_id, parse_id
from muniment.sdk.access import Actor, effective_protection
from muniment.sdk.audit import Event as LoggedEvent
from muniment.sdk.audit import names_of, whole_history
from muniment.sdk.packages import (
    Entry,
    Event,
    FieldForm,
    Pointer,
    Relation,
    Retention,
    Secrecy,
    TypeForm,
)
from muniment.sdk.records import (
    FieldKind,
    Item,
    ItemType,
    Kind,
    get_items,
    list_types,
    list_vocabularies,
    related_to,
)
from muniment.sdk.reports import Wording
from muniment.sdk.retention import Standing, standing_of_each
from muniment.sdk.storage import reading
from muniment_archive.export.selection import Node
from muniment_archive.origins import identifier_of, origin_of


class Describer:
    def __init__(self, actor: Actor, say: Wording) -> None:
        self._actor, self._say = actor, say
        self._types = {kind.id: self._form(kind) for kind in list_types(actor)}
        self._names: dict[int, str] = {}
        self._classes: dict[int | None, Item | None] = {None: None}

    def name_of(self, account_id: int) -> str:
        if account_id not in self._names:
            self._names[account_id] = self._say(names_of(self._actor, [account_id])[account_id])
        return self._names[account_id]

    def entries(self, nodes: Sequence[Node]) -> list[Entry]:
        with reading(self._actor) as work:
            standings = standing_of_each(work, [node.item for node in nodes])
            return [self._entry(*pair) for pair in zip(nodes, standings, strict=True)]

    def _class(self, class_id: int | None) -> Item | None:
        if class_id and class_id not in self._classes:
            self._classes[class_id] = get_items(self._actor, [class_id]).get(class_id)
        return self._classes.get(class_id)

    def _pointer(self, item: Item) -> Pointer:
        return Pointer(identifier_of(self._actor, item.id), item.label, self._say.title(item))

    def _entry(self, node: Node, standing: Standing) -> Entry:
        item, actor = node.item, self._actor
        origin, own = origin_of(actor, item), self._pointer(item)
        filed_in = self._class(item.class_id)
        scheme = self._class((filed_in or item).scheme_id)
        parent = node.parent.item if node.parent else self._class(item.class_id or item.parent_id)
        protection, kind = effective_protection(actor, item), self._types.get(item.type_id or 0)
        events = whole_history(actor, item, self._say.language)
        return Entry(
            id=own.id,
            earlier_ids=[*origin.earlier_ids, origin.id] if origin else [],
            kind=item.kind,
            label=own.label,
            title=own.title,
            description=item.description,
            parent=self._pointer(parent) if parent else None,
            children=[self._pointer(child.item) for child in node.children],
            classification=self._pointer(filed_in) if filed_in else None,
            scheme=scheme.label if scheme else "",
            state=item.state,
            created_at=item.created_at,
            created_by=(origin and origin.created_by) or self.name_of(item.created_by),
            closed_at=item.closed_at,
            opened_on=item.opened_on if item.kind in (Kind.DOSSIER, Kind.VOLUME) else None,
            closed_on=item.closed_on,
            medium=item.medium,
            location=item.location,
            ordering=item.ordering or "",
            type=kind,
            fields=self._fields(item, kind),
            keywords=list(item.keywords),
            dated=item.date,
            sender=item.sender,
            recipients=list(item.recipients),
            direction=item.direction or "",
            foreign=origin.foreign if origin else [],
            secrecy=Secrecy(
                protection.level.name if protection.level else "",
                protection.level.rank if protection.level else 0,
                [marking.name for marking in protection.markings],
                protection.personal,
                protection.restricted,
            ),
            retention=_retention(standing),
            relations=[
                Relation(one.kind, one.outgoing, self._pointer(one.item))
                for one in related_to(actor, item)
            ],
            history=[*(origin.history if origin else ()), *map(self._event, events)],
        )

    def _form(self, kind: ItemType) -> TypeForm:
        ids = {field.source_id for field in kind.fields if field.source_id}
        sources = {one.id: one.name for one in list_vocabularies(self._actor)}
        sources |= {one.id: one.label for one in get_items(self._actor, ids).values()}
        shared = [name for name in FieldForm.__struct_fields__ if name != "source"]
        fields = [
            FieldForm(
                source=sources.get(field.source_id or 0, ""),
                **{name: getattr(field, name) for name in shared},
            )
            for field in kind.fields
        ]
        return TypeForm(kind.name, fields, kind.description, kind.indexed)

    def _fields(self, item: Item, kind: TypeForm | None) -> dict[str, str]:
        """A class is given by its code, which means something elsewhere too."""
        values = dict(item.fields)
        for field in kind.fields if kind else ():
            if field.kind == FieldKind.CLASS and field.key in values:
                found = self._class(parse_id(values[field.key]))
                hidden = self._say(Message("(not shown)"))
                values[field.key] = f"{field.source}/{found.code}" if found else hidden
        return values

    def _event(self, event: LoggedEvent) -> Event:
        def words(value: Item | Message | str) -> str:
            return value.label if isinstance(value, Item) else self._say(value)

        return Event(
            installation=format_id(self._actor.installation.id),
            number=event.number,
            at=event.at,
            actor=words(event.actor),
            action=event.action,
            description=words(event.label),
            is_change=event.is_change,
            subject=event.subject.label if isinstance(event.subject, Item) else "",
            old={words(one.label): words(one.old) for one in event.values if one.old},
            new={words(one.label): words(one.new) for one in event.values if one.new},
            reason=event.reason,
        )


def _retention(standing: Standing) -> Retention:
    term = standing.term
    found = Retention(term.outlook, due_on=term.due_on or term.transfer_on, held=standing.held)
    if listed := standing.rule:
        found.list, found.rule, found.title = listed.list.name, listed.rule.code, listed.rule.title
        found.period, found.basis = listed.rule.period, listed.rule.basis
    return found
