"""`muniment workflow`."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, TypeVar

import click

from muniment.sdk import Invalid
from muniment.sdk.cli import acting, group, json_option, print_json, print_table

if TYPE_CHECKING:
    from muniment.sdk.access import Actor
    from muniment.sdk.storage import Named
    from muniment_workflow.store import Case

N = TypeVar("N", bound="Named")
_WHICH = click.option("--workflow", "name", default="", help="If several are running for it.")


@group("workflow")
def workflow() -> None:
    """Start workflows, do tasks and run macros."""


def _named(known: Iterable[N], name: str) -> N:
    by_name = {one.name.casefold(): one for one in known}
    if name.casefold() not in by_name:
        names = ", ".join(one.name for one in by_name.values()) or "-"
        raise Invalid("There is no %(name)s. Choose from: %(names)s.", name=name, names=names)
    return by_name[name.casefold()]


def _case(actor: "Actor", reference: str, name: str) -> "Case":
    from muniment.sdk.records import item_by_reference
    from muniment_workflow.models import cases
    from muniment_workflow.store import OPEN, find_cases

    found = find_cases(actor, OPEN, cases.c.item_id == item_by_reference(actor, reference).id)
    if (
        len(found := [one for one in found if name.casefold() in ("", one.flow.name.casefold())])
        != 1
    ):
        raise click.ClickException(f"{len(found)} such workflows are running for {reference}.")
    return found[0]


@workflow.command()
@click.argument("name")
@click.argument("reference", metavar="REF")
def start(name: str, reference: str) -> None:
    """Start a published workflow for a dossier or a record."""
    from muniment.sdk.records import item_by_reference
    from muniment.sdk.storage import reading
    from muniment_workflow import answers, flows, running

    with acting() as actor:
        with reading(actor) as work:
            flow = _named(flows.in_force(work), name)
        click.echo(
            answers.progress_of(
                running.start(actor, flow.id, item_by_reference(actor, reference).id)
            )
        )


@workflow.command()
@json_option
def tasks(as_json: bool) -> None:
    """List the open tasks, most urgent first; with --as, those of that user."""
    from muniment.sdk.access import all_parties
    from muniment.sdk.storage import reading
    from muniment_workflow import store

    with acting() as actor, reading(actor) as work:
        ids = store.waiting_ids(actor, *([] if actor.unrestricted else [store.for_user(work)]))
        names = {one.id: one.name for one in all_parties(work).values()}
        rows = [
            {
                "reference": case.item.label,
                "workflow": case.flow.name,
                "step": task.step.name,
                "for": names.get(task.holder_id or task.party_id),
                "priority": task.priority.name.lower(),
                "due": task.due_on,
                "state": case.state.value,
            }
            for case in store.cases_in_order(actor, ids)
            if (task := case.task)
        ]
    print_json(rows) if as_json else print_table(
        [one or "" for one in row.values()] for row in rows
    )


@workflow.command()
@click.argument("reference", metavar="REF")
@_WHICH
@click.option("--reject", is_flag=True)
@click.option("--note", default="")
def complete(reference: str, name: str, reject: bool, note: str) -> None:
    """Complete, approve or reject the open task. It takes --as."""
    from muniment_workflow import answers, handling

    with acting() as actor:
        case = handling.complete(actor, _case(actor, reference, name).id, reject=reject, note=note)
    click.echo(answers.progress_of(case))


@workflow.command()
@click.argument("reference", metavar="REF")
@click.option("--to", "party", required=True, metavar="USER|GROUP|ROLE")
@_WHICH
def assign(reference: str, party: str, name: str) -> None:
    """Give the open task to someone else."""
    from muniment.sdk.access import party_named
    from muniment_workflow.handling import reassign

    with acting() as actor:
        reassign(actor, _case(actor, reference, name).id, None, party_named(actor, party).id)


@workflow.command()
@click.argument("name")
@click.argument("references", metavar="REF...", nargs=-1, required=True)
def macro(name: str, references: tuple[str, ...]) -> None:
    """Run a macro on dossiers and records."""
    from muniment.sdk.records import Kind, item_by_reference
    from muniment_workflow.macros import list_macros, run_macro

    with acting() as actor:
        items = [item_by_reference(actor, one, Kind.DOSSIER, Kind.RECORD) for one in references]
        outcomes = list(run_macro(actor, _named(list_macros(actor), name), items))
    print_table((item.label, why or "done") for item, why in outcomes)
    if refused := sum(bool(why) for _, why in outcomes):
        raise click.ClickException(f"Refused: {refused}.")
