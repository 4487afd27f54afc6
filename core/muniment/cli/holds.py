"""`muniment hold`."""

import click

from muniment.base.ids import format_id
from muniment.base.text import some_of
from muniment.cli.framework.console import (
    acting,
    group,
    json_option,
    print_json,
    print_table,
)
from muniment.cli.framework.item_arguments import item_named
from muniment.records.items.listing import Window
from muniment.retention import holds
from muniment.retention.destruction.absent_records import lost_by_release
from muniment.storage.tables.items import Kind

_ALL = Window(size=10**6)


@group("hold")
def hold_command() -> None:
    """Place and release holds. Nothing under a hold can be destroyed."""


@hold_command.command()
@click.argument("ref")
@click.option("--reason", required=True)
@json_option
def place(ref: str, reason: str, as_json: bool) -> None:
    """Put a record, a dossier, or SCHEME/CODE under a hold, with all that is in it."""
    with acting() as actor:
        item = item_named(actor, ref)
        hold_id = format_id(holds.place_hold(actor, item.id, reason))
    if as_json:
        print_json({"id": hold_id, "reference": item.label})
    else:
        click.echo(f"Placed hold {hold_id} on {item.label}.")


@hold_command.command()
@click.argument("ref")
@click.option("--reason", required=True)
@click.option("--id", "wanted", help="Which one, if it has several.")
@click.option("--yes", is_flag=True, help="Even if a backup keeps a destroyed record only for it.")
def release(ref: str, reason: str, wanted: str | None, yes: bool) -> None:
    """Release the hold that was placed on REF."""
    with acting() as actor:
        item = item_named(actor, ref, *Kind)
        own = [hold for hold in holds.holds_reaching(actor, item) if hold.item == item]
        if len(own := [hold for hold in own if wanted in (None, format_id(hold.id))]) != 1:
            fault = "several holds; choose one with --id" if own else "no such hold of its own"
            raise click.ClickException(f"{item.label} has {fault}. See `muniment hold list {ref}`.")
        if not yes and (lost := lost_by_release(actor, own[0].id)):
            raise click.ClickException(
                f"Only this hold makes a backup keep {some_of(lost)}. Releasing it destroys the "
                "last copy. Get out what you need with `muniment restore --fork`, then add --yes."
            )
        holds.release_hold(actor, own[0].id, reason)
    click.echo(f"Released the hold on {item.label}.")


@hold_command.command("list")
@click.argument("ref", required=False)
@json_option
def list_(ref: str | None, as_json: bool) -> None:
    """List all holds, or those that reach REF."""
    with acting() as actor:
        found = (
            holds.holds_reaching(actor, item_named(actor, ref, *Kind))
            if ref
            else holds.list_holds(actor, _ALL).rows
        )
    rows = [
        {
            "id": format_id(hold.id),
            "reference": hold.item and hold.item.label,
            "placed": hold.placed_at.isoformat(timespec="seconds"),
            "reason": hold.reason,
        }
        for hold in found
    ]
    if as_json:
        print_json(rows)
    else:
        print_table([value or "(not shown)" for value in row.values()] for row in rows)
