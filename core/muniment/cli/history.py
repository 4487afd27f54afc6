"""`muniment history`."""

import click

from muniment.audit.export import in_words
from muniment.audit.history import Event, Shown, item_history, whole_log
from muniment.base.ids import format_id
from muniment.cli.framework.console import acting, command, json_option, print_json, print_table
from muniment.cli.framework.item_arguments import item_named
from muniment.records.items.item import Item
from muniment.records.items.listing import Window
from muniment.storage.tables.items import Kind


def _plain(value: Shown | None) -> str | None:
    return value.label if isinstance(value, Item) else None if value is None else str(value)


def _subject(event: Event) -> str:
    subject = event.subject
    if subject is None:
        return f"(not shown) {format_id(event.subject_id)}" if event.subject_id else ""
    return subject.label if isinstance(subject, Item) else subject.name


def _summary(event: Event) -> str:
    parts = [
        f"{value.label}: {' -> '.join(filter(None, map(_plain, (value.old, value.new))))}"
        for value in event.values
    ]
    return "; ".join([*parts, event.reason] if event.reason else parts)


@command("history")
@click.argument("ref", required=False)
@click.option("--limit", type=click.IntRange(1, 10**6), default=100, show_default=True)
@json_option
def history_command(ref: str | None, limit: int, as_json: bool) -> None:
    """Show what happened to an item, newest first; without REF, the whole audit log."""
    with acting() as actor:
        if ref is None:
            listing = whole_log(actor, Window(size=limit))
        else:
            listing = item_history(actor, item_named(actor, ref, *Kind).id, Window(size=limit))
    if not as_json:
        print_table(
            (e.number, f"{e.at.astimezone():%F %T}", e.actor, e.label, _subject(e), _summary(e))
            for e in listing.rows
        )
        return
    print_json(list(map(in_words, listing.rows)))
