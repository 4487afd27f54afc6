"""`muniment lending`."""

from datetime import datetime

import click

from muniment.sdk.cli import acting, group, json_option, print_json, print_table


@group("lending")
def lending() -> None:
    """Lend paper dossiers, and take them back."""


@lending.command()
@click.argument("reference", metavar="REF")
@click.option("--to", "name", required=True, metavar="USER")
@click.option("--due", type=click.DateTime(["%Y-%m-%d"]), help="By default as the settings say.")
@click.option("--note", default="", help="Such as whom they take it to.")
def lend(reference: str, name: str, due: datetime | None, note: str) -> None:
    """Lend a paper or hybrid dossier to a user."""
    from muniment.sdk.access import user_ids_named
    from muniment.sdk.records import item_by_reference
    from muniment_lending import loans

    with acting() as actor:
        dossier, named = item_by_reference(actor, reference), user_ids_named(actor, name)
        due_on = loans.lend(
            actor, dossier.id, named[0] if len(named) == 1 else 0, due.date() if due else None, note
        )
    click.echo(f"Due back on {due_on}.")


@lending.command("return")
@click.argument("reference", metavar="REF")
def return_(reference: str) -> None:
    """Note that a dossier is back."""
    from muniment.sdk.records import item_by_reference
    from muniment_lending.loans import take_back

    with acting() as actor:
        take_back(actor, item_by_reference(actor, reference).id)


@lending.command("list")
@json_option
def list_(as_json: bool) -> None:
    """List what is on loan, by due date."""
    from muniment.sdk.audit import names_of
    from muniment_lending.loans import OUT, find_loans

    with acting() as actor:
        found = find_loans(actor, OUT)
        names = names_of(actor, {one.borrower_id for one in found})
    rows = [
        {"reference": one.dossier.label, "borrower": str(names[one.borrower_id]), "due": one.due_on}
        for one in found
    ]
    print_json(rows) if as_json else print_table(list(row.values()) for row in rows)
