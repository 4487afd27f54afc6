"""The reports on what is kept: dossiers, inventories, schemes and duplicates."""

from collections.abc import Sequence
from dataclasses import replace

import sqlalchemy as sa

from muniment.access.class_tree import class_tree
from muniment.access.visibility import Link, visibility_of
from muniment.audit.history import names_of
from muniment.base.messages import N_, Message
from muniment.kernel.unit_of_work import Work
from muniment.records.filing.duplicates import duplicate_groups
from muniment.records.items.item import Item, visible_items
from muniment.records.items.listing import Window, select_items
from muniment.reports.inventory import Inventory
from muniment.reports.item_columns import item_columns, item_rows, types_for
from muniment.reports.report import (
    Column,
    ColumnKind,
    ReportRequest,
    Row,
    RowSource,
    Wording,
    listed,
    windowed,
)
from muniment.retention.class_rules import ClassRules, rules_of_classes
from muniment.retention.due_date_wording import rules_words
from muniment.retention.rules import all_rules
from muniment.storage.column_types import among
from muniment.storage.tables.items import Kind, State, items

INVENTORY_COLUMNS = ("reference", "title", "kind", "place", "state", "date")


def classes_from(work: Work, root: Item) -> list[int]:
    """The scheme or class and all under it, visible or not."""
    return [root.id, *(class_id for class_id, _ in class_tree(work).below(root.id))]


def dossiers(work: Work, say: Wording, request: ReportRequest, root: Item | None) -> RowSource:
    condition = (items.c.kind == Kind.DOSSIER) & visibility_of(work).sql({Link.DOSSIER: None})
    if root:
        condition &= among(items.c.class_id, classes_from(work, root))
    if request.state:
        condition &= items.c.state == request.state

    def rows(window: Window, chosen: Sequence[Column]) -> list[Row]:
        window = replace(window, sort=request.sort, descending=False)
        return item_rows(work, say, select_items(work, condition, window).rows, chosen)

    defaults = ("reference", "title", "class", "state", "date")
    return RowSource(
        item_columns(say, types_for(work, Kind.DOSSIER), defaults, dossiers_only=True),
        work.db.scalar(sa.select(sa.func.count()).where(condition)) or 0,
        rows,
    )


def inventory(work: Work, say: Wording, request: ReportRequest, holder: Item | None) -> RowSource:
    assert holder  # noqa: S101
    contents = Inventory(work, holder)
    return RowSource(
        item_columns(say, types_for(work, Kind.RECORD), INVENTORY_COLUMNS),
        contents.total,
        lambda window, chosen: item_rows(
            work, say, contents.read(window.offset, window.size), chosen
        ),
    )


def scheme(work: Work, say: Wording, request: ReportRequest, root: Item | None) -> RowSource:
    assert root  # noqa: S101
    tree, visibility = class_tree(work), visibility_of(work)
    ids = [
        one
        for one in classes_from(work, root)[root.kind is Kind.SCHEME :]
        if visibility.allows_class(one)
        and request.state in (None, State.CLOSED if one in tree.retired else State.OPEN)
    ]

    def rows(window: Window) -> list[Row]:
        wanted = ids[window.offset :][: window.size]
        known = visible_items(work, {*wanted, *(tree.parents[one] or 0 for one in wanted)})
        rules = rules_of_classes(work.actor, [known[one] for one in wanted])
        return [row(known[one], known.get(tree.parents[one] or 0), rules[one]) for one in wanted]

    def row(item: Item, parent: Item | None, rules: ClassRules) -> Row:
        return (
            item.label,
            say.title(item),
            parent.label if parent and parent.kind is Kind.CLASS else "",
            item.description,
            ", ".join(item.keywords),
            say(Message("Retired") if item.state is State.CLOSED else Message("Open")),
            item.created_at.astimezone().date(),
            rules.cell,
            say(rules_words(rules, say.language)),
        )

    has_rules = bool(all_rules(work))
    columns = [
        say.column("code", N_("Code"), ColumnKind.CODE),
        say.column("title", N_("Title")),
        say.column("parent", N_("Parent"), ColumnKind.CODE),
        say.column("description", N_("Description")),
        say.column("keywords", N_("Keywords"), default=False),
        say.column("state", N_("State"), ColumnKind.CODE),
        say.column("date", N_("Date"), ColumnKind.DATE, default=False),
        say.column("rule", N_("Rule"), default=has_rules),
        say.column("term", N_("Retention term"), default=has_rules),
    ]
    return windowed(columns, len(ids), rows)


def duplicates(work: Work, say: Wording, request: ReportRequest, _: Item | None) -> RowSource:
    """One row for each repeat that was filed in the period, beside the record that it repeats."""
    start, end = request.period
    repeats = {
        record.id: (record, first)
        for first, *later in duplicate_groups(work.actor)
        for record in later
        if (start or record.created_at) <= record.created_at <= (end or record.created_at)
    }.values()
    homes = visible_items(work, {record.dossier_id or 0 for record, _ in repeats})
    names = names_of(work.actor, {record.created_by for record, _ in repeats})
    columns = [
        say.column("dossier", N_("Dossier")),
        say.column("reference", N_("Reference"), ColumnKind.CODE),
        say.column("title", N_("Title")),
        say.column("filed", N_("Filed"), ColumnKind.MOMENT),
        say.column("by", N_("By")),
        say.column("original", N_("Same file as")),
    ]
    rows = [
        (
            say.name(homes.get(record.dossier_id or 0)),
            record.label,
            say.title(record),
            record.created_at,
            say(names[record.created_by]),
            say.name(first),
        )
        for record, first in repeats
    ]
    return listed(columns, rows)
