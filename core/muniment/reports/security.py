"""The reports for a security review: all rights held, and events by user, class and level."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import replace

import sqlalchemy as sa

from muniment.access.account_store import AccountKind, groups_of, load_accounts
from muniment.access.class_tree import natural_order
from muniment.access.permission_checks import held_by, verdicts_for
from muniment.access.roles import permission_labels, role_label
from muniment.access.security_labels import Protection
from muniment.accounts.users import list_accounts, list_users
from muniment.audit.history import Event, select_events
from muniment.base.errors import Invalid
from muniment.base.ids import format_id
from muniment.base.messages import N_, Message
from muniment.kernel.rights import Right
from muniment.kernel.unit_of_work import Work
from muniment.records.access.inherited_protection import all_demands
from muniment.records.items.item import Item, visible_items
from muniment.records.items.listing import Window
from muniment.reports.report import ColumnKind, ReportRequest, Row, RowSource, Wording, listed
from muniment.storage.column_types import among, microseconds
from muniment.storage.tables.access import grants
from muniment.storage.tables.audit import events, shown
from muniment.storage.tables.items import items

MOST_EVENTS = 50_000


def rights(work: Work, say: Wording, request: ReportRequest, _: Item | None) -> RowSource:
    labels, rows = permission_labels(work), list[Row]()
    allowed, denied = say(Message("Allowed")), say(Message("Denied"))
    for user in list_users(work.actor):
        name = user.account.name
        if user.obstacle:
            rows.append((name, say(Message("State")), say(user.obstacle), denied, ""))
        rows.extend(
            (name, say(Message("Role")), say(role_label(role)), allowed, "") for role in user.roles
        )
        rows.extend((name, say(Message("Group")), group.name, allowed, "") for group in user.groups)
        verdicts, held = verdicts_for(work, user.account.id), held_by(work, user.account.id)
        for permission in sorted(held | verdicts.keys()):
            verdict = verdicts.get(permission)
            source = (
                ""
                if not verdict
                else role_label(verdict.role)
                if verdict.role
                else Message("Set directly")
            )
            effect = allowed if permission in held else denied
            rows.append(
                (
                    name,
                    say(Message("Permission")),
                    say(labels.get(permission, permission)),
                    effect,
                    say(source),
                )
            )
    rules = work.db.execute(grants.select()).all()
    accounts = load_accounts(work, {rule.account_id for rule in rules})
    found = visible_items(work, {rule.item_id for rule in rules})
    for rule in rules:
        item = found.get(rule.item_id)
        where = (
            say.name(item) if item else f"{say(Message('(not shown)'))} {format_id(rule.item_id)}"
        )
        right = say(Message(Right(rule.level).label))
        rows.append(
            (
                accounts[rule.account_id].name,
                say(Message("Right")),
                right,
                allowed if rule.allows else denied,
                where,
            )
        )
    headings = (
        ("who", N_("User or group")),
        ("kind", N_("Kind")),
        ("what", N_("Name")),
        ("effect", N_("Effect")),
        ("source", N_("Set on")),
    )
    return listed(
        [say.column(*heading) for heading in headings],
        sorted(rows, key=lambda row: str(row[0]).casefold()),
    )


def _one_for_each_item(work: Work, found: Sequence[Event]) -> list[Event]:
    """A search is one event, and here it is a line for each item that it showed."""
    shown_by = defaultdict(list)
    query = shown.select().where(among(shown.c.number, (event.number for event in found)))
    for row in work.db.execute(query):
        shown_by[row.number].append(row.item_id)
    seen = visible_items(work, {item_id for ids in shown_by.values() for item_id in ids})
    lines = []
    for event in found:
        if event.subject_id:
            lines.append(event)
        for item_id in shown_by.get(event.number, ()):
            lines.append(replace(event, subject=seen.get(item_id), subject_id=item_id))
    return lines


def activity(order: str) -> Callable[[Work, Wording, ReportRequest, Item | None], RowSource]:
    """What was done to items, ordered by "user", "class" or "level" as these are now."""

    def source(work: Work, say: Wording, request: ReportRequest, _: Item | None) -> RowSource:
        showed_items = sa.exists().where(shown.c.number == events.c.number).correlate(events)
        condition = sa.exists().where(items.c.id == events.c.subject_id) | showed_items
        start, end = request.period
        if start:
            condition &= events.c.at >= microseconds(start)
        if end:
            condition &= events.c.at <= microseconds(end)
        lines = events.outerjoin(shown, shown.c.number == events.c.number)
        count = work.db.scalar(sa.select(sa.func.count()).select_from(lines).where(condition))
        if (count or 0) > MOST_EVENTS:
            raise Invalid(
                "There are more than %(limit)s events. Choose a shorter period.",
                field="since",
                limit=MOST_EVENTS,
            )
        found = select_events(work, condition, Window(size=MOST_EVENTS), say.language).rows
        found = _one_for_each_item(work, found)
        subjects = {
            event.subject.id: event.subject for event in found if isinstance(event.subject, Item)
        }
        classes = visible_items(work, {item.class_id or item.id for item in subjects.values()})
        levels = {
            one: Protection.of(work, all_demands(work, item)).level
            for one, item in subjects.items()
        }
        names = {group.id: group.name for group in list_accounts(work.actor, AccountKind.GROUP)}
        groups = {
            one: ", ".join(sorted(names[group] for group in groups_of(work, one or 0)))
            for one in {event.actor_id for event in found}
        }
        keyed = []
        for event in found:
            item = subjects.get(event.subject_id or 0)
            place = classes.get(item.class_id or item.id) if item else None
            level, where, user = (
                levels[item.id] if item else None,
                say.name(place) if place else "",
                say(event.actor),
            )
            what = (
                say.name(item)
                if item
                else f"{say(Message('(not shown)'))} {format_id(event.subject_id or 0)}"
            )
            keys = {"user": user, "class": where, "level": str(level.rank if level else 0)}
            row = (
                user,
                groups[event.actor_id],
                where,
                level.name if level else "",
                event.at,
                say(event.label),
                what,
            )
            keyed.append(((natural_order(keys[order]), user, event.number), row))
        columns = [
            say.column("user", N_("By")),
            say.column("groups", N_("Groups")),
            say.column("class", N_("Class")),
            say.column("level", N_("Level")),
            say.column("at", N_("When"), ColumnKind.MOMENT),
            say.column("event", N_("Event")),
            say.column("item", N_("Item")),
        ]
        return listed(columns, [row for _, row in sorted(keyed, key=lambda pair: pair[0])])

    return source
