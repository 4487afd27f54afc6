"""`muniment hold`, `destroy`, `anonymise` and `destructions`."""

import click

from muniment.base.errors import Invalid
from muniment.base.ids import format_id
from muniment.base.text import some_of
from muniment.cli.framework.console import (
    acting,
    command,
    group,
    json_option,
    note,
    print_json,
    print_table,
)
from muniment.cli.framework.item_arguments import item_named
from muniment.kernel.actor import Actor
from muniment.kernel.live_status import restoration_of
from muniment.kernel.unit_of_work import reading
from muniment.operations.complete_destructions import complete_destructions
from muniment.records.items.listing import Window
from muniment.records.items.lookup import get_items
from muniment.records.metadata.details import Details
from muniment.retention import holds
from muniment.retention.destruction.absent_records import lost_by_release
from muniment.retention.destruction.checks import Plan, plan_destruction
from muniment.retention.destruction.destroy import anonymise, destroy
from muniment.retention.destruction.grounds import Ground, Order
from muniment.retention.destruction.receipts import Receipt, get_receipt, list_receipts
from muniment.retention.due_date_follower import refresh_due_dates
from muniment.storage.tables.items import Kind

_ALL = Window(size=10**6)
_yes_option = click.option("--yes", is_flag=True, help="Do it. It cannot be undone.")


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


def _receipt_values(receipt: Receipt) -> dict[str, object]:
    return {
        "number": receipt.number,
        "ground": receipt.ground,
        "started": receipt.started_at.isoformat(timespec="seconds"),
        "complete": receipt.completed_at is not None,
        "pending": list(map(str, receipt.pending)),
        "unverified": list(map(str, receipt.unverified)),
    }


def _complete(actor: Actor, destruction_id: int, as_json: bool, **more: object) -> None:
    complete_destructions(actor.installation)
    refresh_due_dates(actor.installation)
    receipt = get_receipt(actor, destruction_id)
    if as_json:
        print_json(more | _receipt_values(receipt))
    elif receipt.completed_at:
        click.echo(
            "Verified: it is gone from the vault, the files, the index and every known backup."
        )
        for limit in receipt.unverified:
            click.echo(limit)
    else:
        click.echo("Pending: it is out of reach here, but not yet gone everywhere.")
    note(f"Its receipt has number {receipt.number}.")
    for reason in receipt.pending:
        note(f"Pending: {reason}")
    if receipt.pending:
        note("`muniment serve` and `muniment work` keep trying; see `muniment destructions`.")


def _summary(actor: Actor, plan: Plan, verb: str) -> list[str]:
    counts = [f"{count} {kind}{'s' * (count > 1)}" for kind in Kind if (count := plan.count(kind))]
    seen = get_items(actor, [host.id for _, host in plan.shared])
    return [
        f"{verb} {', '.join(counts) or 'nothing'}.",
        *([f"With that go {plan.absent} more that only a backup has."] if plan.absent else []),
        *(
            f"{record.label} is only unlinked: it stays in "
            f"{host.label if host.id in seen else 'another dossier'}."
            for record, host in plan.shared
        ),
    ]


@command("destroy")
@click.argument("refs", metavar="REF...", nargs=-1, required=True)
@click.option("--emergency", is_flag=True, help="Whatever its term; only the audit trail stays.")
@click.option("--legal", is_flag=True, help="Before its term ends, because a law requires it.")
@click.option("--authority", default="", help="Who ordered it, or which law.")
@click.option("--reason", default="", help="It is kept, so do not quote what is destroyed.")
@click.option("--paper-destroyed", is_flag=True, help="Confirm that the paper part is gone too.")
@_yes_option
@json_option
def destroy_command(
    refs: tuple[str, ...],
    emergency: bool,
    legal: bool,
    authority: str,
    reason: str,
    paper_destroyed: bool,
    yes: bool,
    as_json: bool,
) -> None:
    """Destroy dossiers, volumes or records that are due, here and in every backup: all, or none.

    Without --yes it only says what would go, and exits with 1.
    """
    if emergency and legal:
        raise click.UsageError("Give --emergency or --legal, not both.")
    ground = Ground.EMERGENCY if emergency else Ground.LEGAL if legal else Ground.TERM
    with acting() as actor:
        ids = [item_named(actor, ref, *Kind).id for ref in refs]
        plan = plan_destruction(actor, ids, ground)
        with reading(actor) as work:
            if restoration_of(work).unconfirmed:
                note("Warning: no records manager has checked the holds since the recovery.")
        if not yes:
            lines = [str(one.message) for one in plan.obstacles]
            raise click.ClickException(
                "\n".join(
                    lines or [*_summary(actor, plan, "This would destroy"), "Add --yes to do it."]
                )
            )
        try:
            done = destroy(
                actor, ids, Order(ground, authority, reason, paper_destroyed), plan.fingerprint
            )
        except Invalid as error:
            options = {
                "paper": "--paper-destroyed",
                "authority": "--authority",
                "reason": "--reason",
            }
            lines = [
                f"{one.message} ({options.get(one.field or '', '')})" for one in error.problems
            ]
            raise click.ClickException("\n".join(lines)) from None
        outcome = {
            "destroyed": [item.label for item in plan.doomed],
            "unlinked": [record.label for record, _ in plan.shared],
        }
        if not as_json:
            click.echo("\n".join(_summary(actor, plan, "Destroyed")))
        if done:
            _complete(actor, done, as_json, **outcome)
        elif as_json:
            print_json(outcome | {"complete": True, "pending": []})


@command("anonymise")
@click.argument("ref")
@click.option("--title", required=True, help="The title that it gets.")
@click.option("--keep-field", "kept", multiple=True, metavar="KEY", help="All others are emptied.")
@click.option("--keep-files", is_flag=True, help="Leave a record's files, and their names.")
@click.option("--authority", required=True, help="Who ordered it, or which law.")
@click.option("--reason", required=True, help="It is kept, so do not quote what is erased.")
@_yes_option
@json_option
def anonymise_command(
    ref: str,
    title: str,
    kept: tuple[str, ...],
    keep_files: bool,
    authority: str,
    reason: str,
    yes: bool,
    as_json: bool,
) -> None:
    """Erase what one item says and the values in its history, here and in every backup."""
    with acting() as actor:
        item = item_named(actor, ref)
        if unknown := set(kept) - item.fields.keys():
            raise click.ClickException(f"{item.label} has no value in the field {min(unknown)!r}.")
        if not yes:
            taken = "details" if keep_files or item.kind is not Kind.RECORD else "details and files"
            raise click.ClickException(f"This erases its {taken} for good. Add --yes to do it.")
        remaining = Details(title, fields={key: item.fields[key] for key in kept})
        order = Order(Ground.LEGAL, authority, reason)
        _complete(
            actor, anonymise(actor, item.id, remaining, order, keep_files=keep_files), as_json
        )


@command("destructions")
@click.option("--pending", is_flag=True, help="Only those that are not complete; exit 1 if any.")
@json_option
def destructions_command(pending: bool, as_json: bool) -> None:
    """List the destructions, newest first, with what each still waits for."""
    with acting() as actor:
        found = list_receipts(actor, _ALL, pending=pending).rows
    if as_json:
        print_json(list(map(_receipt_values, found)))
    else:
        print_table(
            (
                one.number,
                f"{one.started_at.astimezone():%F %T}",
                one.ground,
                "complete" if one.completed_at else f"pending: {' '.join(map(str, one.pending))}",
            )
            for one in found
        )
    if pending and found:
        raise click.exceptions.Exit(1)
