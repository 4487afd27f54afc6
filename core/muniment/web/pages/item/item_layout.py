"""What the pages of every item share: its breadcrumbs, header, tabs and menu."""

from dataclasses import dataclass

from muniment.audit.history import names_of
from muniment.base.ids import format_id
from muniment.base.messages import N_
from muniment.kernel import permissions as can
from muniment.kernel.permissions import Permission
from muniment.kernel.rights import Right
from muniment.kernel.unit_of_work import reading
from muniment.records.access.protection import effective_protection
from muniment.records.items import lookup
from muniment.records.items.closed_state import is_closed
from muniment.records.items.item import Item, SchemeRules, scheme_of
from muniment.records.items.links import LINKABLE, related_to
from muniment.records.items.plugin_facts import plugin_facts
from muniment.records.metadata.field_values import field_values
from muniment.records.metadata.types import type_of
from muniment.retention.overview import standing_of
from muniment.storage.tables.items import Kind, Medium, State
from muniment.web.framework.replies import Reply
from muniment.web.framework.visit import Visit


@dataclass(frozen=True)
class Offer:
    label: str
    url: str


@dataclass(frozen=True)
class Offers:
    """What the visitor could do with the item. The services check again."""

    primary: Offer | None
    menu: list[list[Offer]]
    tabs: list[Offer]


class _Offering:
    def __init__(self, visit: Visit, item: Item) -> None:
        self.visit, self.item = visit, item
        self.base = f"/items/{format_id(item.id)}"
        with reading(visit.actor) as work:
            self.is_open = not is_closed(work, item)
            self.scheme = scheme_of(work, item) if item.code else None

    def may(self, permission: Permission, right: Right = Right.WRITE) -> bool:
        return lookup.may(self.visit.actor, permission, self.item, right)

    def may_change(self, permission: Permission) -> bool:
        return self.may(permission) and (self.is_open or self.may(can.CHANGE_CLOSED))

    def report(self, name: str) -> str:
        return f"/reports/{name}?item={format_id(self.item.id)}"

    def of_class(self) -> tuple[Offer | None, list[list[Offer]]]:
        item, url, is_class = self.item, self.item.url, self.item.kind is Kind.CLASS
        manages = self.may(can.MANAGE_SCHEMES, Right.MANAGE)
        copied = bool(self.scheme and self.scheme.origin_id)
        fixed = ((self.scheme and self.scheme.rules) or SchemeRules()).fixed
        changes = manages and self.is_open and not copied and not fixed
        add_class = Offer(N_("Add a class"), f"{self.base}/classes/new")
        new_dossier = Offer(N_("New dossier"), f"{url}/dossiers/new")
        takes_dossiers = is_class and self.is_open and self.may(can.CREATE_DOSSIERS)
        primary = new_dossier if takes_dossiers else add_class if changes else None
        reorganise = [
            Offer(N_("Rename"), f"{url}/rename"),
            Offer(N_("Move"), f"{url}/move"),
            Offer(N_("Split"), f"{url}/split"),
            Offer(N_("Merge"), f"{url}/merge"),
            Offer(N_("Retire"), f"{url}/retire"),
        ]
        return primary, [
            _offered(
                (changes and primary is not add_class, add_class.label, add_class.url),
                (changes if is_class else manages, N_("Change details"), f"{self.base}/edit"),
                (manages and not is_class, N_("Rules"), f"{url}/rules"),
                (manages and not is_class and not copied, N_("Publish"), f"{url}/publish"),
                (manages and not is_class and copied, N_("Apply an update"), "/schemes/apply"),
            ),
            reorganise if changes and item.kind is Kind.CLASS else [],
            [
                Offer(N_("Print the classes"), self.report("scheme")),
                Offer(N_("List the dossiers"), self.report("dossiers")),
            ],
        ]

    def of_holder(self) -> tuple[Offer | None, list[list[Offer]]]:
        url, is_dossier = self.item.url, self.item.kind is Kind.DOSSIER
        upload = f"/dossiers/{format_id(self.item.id)}/upload"
        captures, closes = self.may_change(can.CAPTURE_RECORDS), self.may(can.CLOSE_DOSSIERS)
        on_paper = self.item.medium is Medium.PAPER
        paper = Offer(N_("Register paper"), f"{upload}?paper=1")
        primary = paper if on_paper else Offer(N_("Upload files"), upload)
        reopens = not self.is_open and self.may(can.REOPEN_DOSSIERS, Right.MANAGE)
        return primary if captures and self.is_open else None, [
            _offered(
                (captures and not self.is_open, N_("Add all the same"), primary.url),
                (captures and self.is_open and not on_paper, paper.label, paper.url),
                (self.may_change(can.EDIT_DETAILS), N_("Change details"), f"{self.base}/edit"),
                (closes and self.is_open and is_dossier, N_("Volumes"), f"{url}/volumes"),
                (
                    is_dossier and self.may(can.MOVE_ITEMS, Right.MANAGE),
                    N_("Move"),
                    f"{self.base}/move",
                ),
            ),
            _offered(
                (closes and self.is_open and is_dossier, N_("Close dossier"), f"{self.base}/close"),
                (
                    closes and self.is_open and not is_dossier,
                    N_("Close volume"),
                    f"{self.base}/close",
                ),
                (reopens, N_("Reopen"), f"{self.base}/reopen"),
            ),
            [Offer(N_("Inventory"), self.report("inventory")), *self.export()],
        ]

    def of_record(self) -> tuple[Offer | None, list[list[Offer]]]:
        url, revises = self.item.url, self.may(can.CAPTURE_RECORDS) and self.is_open
        files_anywhere = self.visit.may(can.CAPTURE_RECORDS)
        return None, [
            _offered(
                (revises and self.item.state is State.DRAFT, N_("Make final"), f"{url}/finalise"),
                (revises, N_("New version"), f"{url}/versions/new"),
                (self.may_change(can.EDIT_DETAILS), N_("Change details"), f"{self.base}/edit"),
            ),
            _offered(
                (files_anywhere, N_("Also file in another dossier"), f"{url}/also"),
                (files_anywhere, N_("Copy to a new record"), f"{url}/copy"),
                (self.may(can.MOVE_ITEMS, Right.MANAGE), N_("Move"), f"{self.base}/move"),
            ),
            self.export(),
        ]

    def of_access(self) -> list[Offer]:
        item, manages = self.item, self.may(can.MANAGE_ACCESS, Right.MANAGE)
        protects = any(self.may(one, Right.MANAGE) for one in (can.CLASSIFY, can.SEE_RESTRICTED))
        return _offered(
            (protects, N_("Protection"), f"{self.base}/protection"),
            (manages, N_("Who can see this?"), f"{self.base}/readers"),
            (manages and item.kind is Kind.DOSSIER, N_("Owning unit"), f"{item.url}/unit"),
            (
                manages and item.kind is Kind.DOSSIER and bool(item.unit_id),
                N_("No owning unit"),
                f"{item.url}/unit?none=1",
            ),
        )

    def of_plugins(self) -> list[Offer]:
        return [
            Offer(one.label, one.page.path.replace("{item_id}", format_id(self.item.id)))
            for one in self.visit.shell.item_offers
            if self.item.kind in one.kinds
            and self.visit.may(one.page.needs)
            and lookup.visibility(self.visit.actor, one.right).allows(self.item)
            and (one.applies is None or one.applies(self.visit, self.item))
        ]

    def of_stub(self) -> tuple[Offer | None, list[list[Offer]]]:
        keeps_more = bool(self.item.title or self.item.fields)
        return None, [self.destroy() if keeps_more else []]

    def destroy(self) -> list[Offer]:
        url, is_stub = (
            f"/destructions/new?item={format_id(self.item.id)}",
            self.item.kind is Kind.STUB,
        )
        grounds = (can.DESTROY_IN_EMERGENCY, can.ERASE, *(() if is_stub else (can.DESTROY,)))
        destroys = any(self.may(permission, Right.MANAGE) for permission in grounds)
        return _offered(
            (not is_stub and self.may(can.EDIT_DETAILS), N_("Delete"), f"{self.base}/delete"),
            (destroys, N_("Destroy…"), f"{url}&ground=emergency" if is_stub else url),
        )

    def export(self) -> list[Offer]:
        exports = self.visit.may(can.EXPORT_DOSSIERS)
        return _offered((exports, N_("Print, download or e-mail"), f"{self.base}/export"))

    def tabs(self) -> list[Offer]:
        item, is_record = self.item, self.item.kind is Kind.RECORD
        if item.kind is Kind.STUB:
            return [Offer(N_("Stub"), item.url), Offer(N_("History"), f"{self.base}/history")]
        return _offered(
            (True, N_("Document") if is_record else N_("Contents"), item.url),
            (is_record, N_("Versions"), f"{item.url}/versions"),
            (item.kind in LINKABLE, N_("Links"), f"{self.base}/links"),
            (item.kind in LINKABLE, N_("Location"), f"{self.base}/location"),
            (True, N_("Retention"), f"{self.base}/retention"),
            (True, N_("History"), f"{self.base}/history"),
            (self.may(can.MANAGE_ACCESS, Right.MANAGE), N_("Access"), f"{self.base}/access"),
        )


def _offered(*candidates: tuple[bool, str, str]) -> list[Offer]:
    return [Offer(label, url) for possible, label, url in candidates if possible]


def offers_for(visit: Visit, item: Item) -> Offers:
    offering = _Offering(visit, item)
    by_kind = {
        Kind.RECORD: offering.of_record,
        Kind.SCHEME: offering.of_class,
        Kind.CLASS: offering.of_class,
        Kind.STUB: offering.of_stub,
    }
    primary, menu = by_kind.get(item.kind, offering.of_holder)()
    if item.kind is not Kind.STUB:
        menu.insert(-1, offering.of_access())
    menu.append(offering.of_plugins())
    if item.kind in LINKABLE:
        menu.append(offering.destroy())
    return Offers(primary, [group for group in menu if group], offering.tabs())


def render_item(visit: Visit, template: str, item: Item, /, **values: object) -> Reply:
    with reading(visit.actor):
        trail, offers = lookup.trail(visit.actor, item), offers_for(visit, item)
        return visit.render(
            template,
            item=item,
            trail=trail,
            offers=offers,
            protection=effective_protection(visit.actor, item),
            standing=standing_of(visit.actor, item),
            **values,
        )


def facts_of(visit: Visit, item: Item) -> dict[str, object]:
    """What `records/facts.html` shows."""
    with reading(visit.actor) as work:
        return {
            "item_type": type_of(work, item.type_id),
            "values": field_values(visit.actor, [item], visit.language)[item.id],
            "unit": lookup.get_items(visit.actor, [item.unit_id]).get(item.unit_id)
            if item.unit_id
            else None,
            "related": related_to(visit.actor, item),
            "creator": names_of(visit.actor, [item.created_by])[item.created_by],
            "facts": plugin_facts(visit.actor, item),
        }
