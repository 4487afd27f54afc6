"""`muniment destroy`, `anonymise`, `destructions` and `retention orders`."""

import click

from muniment.audit.history import names_of
from muniment.base.errors import Invalid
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
from muniment.records.items.item import Item
from muniment.records.items.listing import Window
from muniment.records.items.lookup import get_items
from muniment.records.metadata.details import Details
from muniment.retention.destruction import waiting_orders
from muniment.retention.destruction.checks import Plan, plan_destruction
from muniment.retention.destruction.destroy import anonymise, destroy
from muniment.retention.destruction.grounds import Ground, Order
from muniment.retention.destruction.receipts import Receipt, get_receipt, list_receipts
from muniment.retention.destruction.safeguards import needs_second_person
from muniment.retention.due_date_follower import refresh_due_dates
from muniment.storage.tables.items import Kind

_MOST_LINES = 50
_ALL = Window(size=10**6)
_yes_option = click.option("--yes", is_flag=True, help="Do it. It cannot be undone.")
_paper_option = click.option(
    "--paper-destroyed", is_flag=True, help="Confirm that the paper part is gone too."
)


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
    note(f"Its declaration: muniment retention declaration get {receipt.number} --output FILE")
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
            f"{host.label if host.id in seen else 'another dossier'}, and gains no readers."
            for record, host in plan.shared
        ),
        *_relatives(plan),
    ]


def _relatives(plan: Plan) -> list[str]:
    return _first(
        [
            f"This stays: {_named(one.item)}, {one.relation} {one.of.label}."
            for one in plan.relatives
        ]
    )


def _named(item: Item) -> str:
    return f"{item.label} “{item.title}”" if item.title else item.label


def _first(lines: list[str]) -> list[str]:
    more = len(lines) - _MOST_LINES
    return [*lines[:_MOST_LINES], f"And {more} more."] if more > 0 else lines


def _preview(actor: Actor, plan: Plan) -> list[str]:
    """A mistyped digit is another valid reference, so it gives the titles."""
    if plan.obstacles:
        return [*(str(one.message) for one in plan.obstacles), *_first([*map(_named, plan.named)])]
    count, *remarks = _summary(actor, plan, "This would destroy")
    named_ids = {item.id for item in plan.named}
    contents = [item for item in plan.doomed if item.id not in named_ids]
    return [
        count,
        *_first([f"  {_named(item)}" for item in plan.named]),
        *_first([f"    {_named(item)}" for item in contents]),
        *_first([f"Warning: {_named(item)} is to be kept permanently." for item in plan.permanent]),
        *remarks,
        "That is permanent: no backup brings it back.",
    ]


@command("destroy")
@click.argument("refs", metavar="REF...", nargs=-1, required=True)
@click.option("--emergency", is_flag=True, help="Whatever its term; only the audit trail stays.")
@click.option("--legal", is_flag=True, help="Before its term ends, because a law requires it.")
@click.option("--authority", default="", help="Who ordered it, or which law.")
@click.option("--reason", default="", help="It is kept, so do not quote what is destroyed.")
@_paper_option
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
            advice = [] if plan.obstacles else ["Add --yes to do it."]
            raise click.ClickException("\n".join([*_preview(actor, plan), *advice]))
        order = Order(ground, authority, reason, paper_destroyed)
        try:
            if needs_second_person(actor):
                number = waiting_orders.place_order(actor, ids, order, plan.fingerprint).number
                raise click.ClickException(
                    f"Nothing is destroyed yet: order {number} waits for a second person, on their "
                    f"home page or with `muniment retention orders confirm {number} --as NAME`."
                )
            done = destroy(actor, ids, order, plan.fingerprint)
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
            "staying": [one.item.label for one in plan.relatives],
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
            raise click.ClickException(
                f"{_named(item)}: this erases its {taken} for good. Add --yes to do it."
            )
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


@group("orders")
def orders_command() -> None:
    """See, confirm and withdraw the destructions that wait for a second person."""


def _order_numbered(actor: Actor, number: int) -> waiting_orders.WaitingOrder:
    for waiting in waiting_orders.list_orders(actor):
        if waiting.number == number:
            return waiting
    raise click.ClickException(
        f"No order {number} waits for you. See `muniment retention orders list`."
    )


@orders_command.command("list")
@json_option
def list_orders(as_json: bool) -> None:
    """List them, oldest first."""
    with acting() as actor:
        found = waiting_orders.list_orders(actor)
        names = names_of(actor, {waiting.ordered_by for waiting in found})
        rows = [
            {
                "number": waiting.number,
                "ground": waiting.order.ground,
                "by": str(names[waiting.ordered_by]),
                "refusal": waiting.refusal,
                "references": some_of(
                    [i.label for i in get_items(actor, waiting.item_ids).values()]
                ),
            }
            for waiting in found
        ]
    if as_json:
        print_json(rows)
    else:
        print_table(list(row.values()) for row in rows)


@orders_command.command()
@click.argument("number", type=int)
@_paper_option
@_yes_option
@json_option
def confirm(number: int, paper_destroyed: bool, yes: bool, as_json: bool) -> None:
    """As the second person, have it destroyed. Without --yes it only says what would go."""
    with acting() as actor:
        waiting = _order_numbered(actor, number)
        if not yes:
            plan = waiting_orders.plan_of_order(actor, waiting)
            grounds = filter(None, (waiting.order.authority, waiting.order.reason))
            advice = [] if plan.obstacles else ["Add --yes to do it."]
            raise click.ClickException("\n".join([*_preview(actor, plan), *grounds, *advice]))
        if done := waiting_orders.confirm_order(actor, waiting.id, paper_destroyed=paper_destroyed):
            _complete(actor, done, as_json)


@orders_command.command()
@click.argument("number", type=int)
@click.option("--reason", default="", help="Needed to refuse.")
def withdraw(number: int, reason: str) -> None:
    """Take your own order back, or refuse another's."""
    with acting() as actor:
        waiting_orders.withdraw_order(actor, _order_numbered(actor, number).id, reason)
    click.echo(f"Order {number} will not be carried out.")
