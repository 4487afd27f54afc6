"""`muniment disposal`. Different people take its steps, so most are run with `--as`."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from muniment.sdk.cli import acting, group, json_option, print_json, print_table
from muniment_archive.commands import (
    choices_in,
    language_option,
    package_options,
    write_form,
    write_package,
)

if TYPE_CHECKING:
    from muniment.sdk.access import Actor
    from muniment_archive.disposal.values import DisposalList

_number = click.argument("number", type=click.IntRange(1, 10**9))
_references = click.argument("references", metavar="REF...", nargs=-1)
_reason = click.option("--reason", required=True)


@group("disposal")
def disposal() -> None:
    """Draw up, review, approve and follow disposal lists."""


@contextmanager
def _on(number: int) -> Iterator[tuple["Actor", "DisposalList"]]:
    """Afterwards it says where the list stands."""
    from muniment_archive.disposal.store import list_numbered

    with acting() as actor:
        yield actor, list_numbered(actor, number)
        click.echo(f"List {number}: {list_numbered(actor, number).stage.label.lower()}.", err=True)


def _ids(actor: "Actor", references: Sequence[str]) -> list[int]:
    from muniment.sdk.records import Kind, item_by_reference

    return [item_by_reference(actor, reference, *Kind).id for reference in references]


@disposal.command("list")
@json_option
def list_(as_json: bool) -> None:
    """Show the lists, newest first."""
    from muniment_archive.disposal.store import find_lists

    with acting() as actor:
        found = find_lists(actor)
    if as_json:
        print_json(
            [
                {"number": one.number, "name": one.title, "stage": one.stage, "rows": len(one.rows)}
                for one in found
            ]
        )
    else:
        print_table(
            (one.number, one.stage.label, f"{len(one.rows)} rows", one.title) for one in found
        )


@disposal.command()
@_number
@json_option
def show(number: int, as_json: bool) -> None:
    """Show each row's decision and outcome, and the remarks."""
    from muniment.sdk.records import get_items
    from muniment.sdk.storage import reading
    from muniment_archive.disposal.store import notes_on

    with _on(number) as (actor, found), reading(actor) as work:
        ids = (one or 0 for row in found.rows for one in (row.item_id, row.declaration_id))
        items = get_items(actor, ids)
        notes = notes_on(work, found.id, list(items.values()))
    rows = [
        {
            "reference": items[row.item_id].label,
            "decision": row.verdict,
            "outcome": row.outcome,
            "problem": row.problem and str(row.problem),
            "remark": notes.get(row.item_id, {}).get("remark"),
            "declaration": getattr(items.get(row.declaration_id or 0), "label", None),
        }
        for row in found.rows
    ]
    steps = [{"step": one.move, "at": one.at, "remark": one.remark} for one in found.steps]
    if as_json:
        own = {"number": number, "stage": found.stage, "runs_at": found.runs_at}
        print_json(own | {"rows": rows, "steps": steps})
    else:
        print_table(
            (f"{s.at.astimezone():%Y-%m-%d %H:%M}", s.move.label, s.remark) for s in found.steps
        )
        for row in rows:
            click.echo("  ".join(str(cell) for cell in row.values() if cell))


@disposal.command()
@_references
@click.option("--name", default="", help="Such as “Destruction 2026”.")
@json_option
def create(references: tuple[str, ...], name: str, as_json: bool) -> None:
    """Draw up a list of these, or else of all that is due."""
    from muniment_archive.disposal.drafting import candidates, create_list

    with acting() as actor:
        if not (ids := _ids(actor, references) or [one.item.id for one in candidates(actor)]):
            raise click.ClickException(
                "Nothing is due that is closed, free of holds and on no list."
            )
        made = create_list(actor, ids, name)
    if as_json:
        print_json({"number": made.number, "rows": len(made.rows)})
    else:
        click.echo(f"List {made.number} has {len(made.rows)} rows.")


@disposal.command()
@_number
@click.option("--add", multiple=True, metavar="REF")
@click.option("--remove", multiple=True, metavar="REF")
def change(number: int, add: tuple[str, ...], remove: tuple[str, ...]) -> None:
    """Change what is on a draft."""
    from muniment.sdk.storage import changing
    from muniment_archive.disposal.drafting import add_items, remove_items

    with _on(number) as (actor, found), changing(actor):
        for step, references in ((add_items, add), (remove_items, remove)):
            if references:
                step(actor, found.id, _ids(actor, references))


@disposal.command()
@_number
def discard(number: int) -> None:
    """Give up a draft. What is on it can go on another list."""
    from muniment_archive.disposal.drafting import discard_list

    with _on(number) as (actor, found):
        discard_list(actor, found.id)


@disposal.command()
@_number
@click.option("--reviewer", required=True, metavar="USER")
@click.option("--approver", metavar="USER", help="Without it, anyone who may approve can.")
def submit(number: int, reviewer: str, approver: str | None) -> None:
    """Send a draft to its reviewer."""
    from muniment.sdk.access import user_ids_named
    from muniment_archive.disposal import reviewing

    with _on(number) as (actor, found):
        named = user_ids_named(actor, reviewer)
        approvers = user_ids_named(actor, approver) if approver else [None]
        if len(approvers) != 1:
            raise click.ClickException(f"There is no user {approver}.")
        reviewing.submit(actor, found.id, named[0] if len(named) == 1 else None, approvers[0])


@disposal.command("take-off")
@_number
@_references
@_reason
def take_off(number: int, references: tuple[str, ...], reason: str) -> None:
    """As the reviewer, take these rows off the list."""
    from muniment_archive.disposal import reviewing

    with _on(number) as (actor, found):
        reviewing.take_off(actor, found.id, _ids(actor, references), reason)


@disposal.command()
@_number
@click.argument("decision", type=click.Choice(["destroy", "transfer", "extend"]))
@_references
@_reason
@click.option("--until", type=click.DateTime(["%Y-%m-%d"]), help="For extend: the new day.")
def decide(
    number: int, decision: str, references: tuple[str, ...], reason: str, until: datetime | None
) -> None:
    """As the reviewer, decide on these rows, or else on all that are undecided."""
    from muniment_archive.disposal import reviewing
    from muniment_archive.disposal.values import Verdict

    with _on(number) as (actor, found):
        ids = _ids(actor, references) or [row.item_id for row in found.rows if not row.verdict]
        given = reviewing.Decision(Verdict(decision), reason, until.date() if until else None)
        reviewing.decide(actor, found.id, ids, given)


@disposal.command()
@_number
def finish(number: int) -> None:
    """As the reviewer, pass the list on for approval."""
    from muniment_archive.disposal.reviewing import finish_review

    with _on(number) as (actor, found):
        finish_review(actor, found.id)


@disposal.command()
@_number
@_reason
@click.option("--remark", type=(str, str), multiple=True, metavar="REF TEXT", help="On one row.")
def reject(number: int, reason: str, remark: tuple[tuple[str, str], ...]) -> None:
    """As the reviewer or the approver, send the list one step back."""
    from muniment_archive.disposal import reviewing

    with _on(number) as (actor, found):
        remarks = {_ids(actor, [reference])[0]: text for reference, text in remark}
        reviewing.reject(actor, found.id, reason, remarks)


@disposal.command()
@_number
@language_option
def approve(number: int, language: str) -> None:
    """Approve it. After the waiting period, `serve` or `work` carries it out."""
    from muniment_archive.disposal import reviewing

    with _on(number) as (actor, found):
        reviewing.approve(actor, found.id, None, language)


@disposal.command()
@_number
@_reason
def cancel(number: int, reason: str) -> None:
    """Stop a list in its waiting period."""
    from muniment_archive.disposal import reviewing

    with _on(number) as (actor, found):
        reviewing.cancel(actor, found.id, reason)


@disposal.command()
@_number
def retry(number: int) -> None:
    """Try all that failed again."""
    from muniment_archive.disposal import following_up

    with _on(number) as (actor, found):
        following_up.retry(actor, found.id)


@disposal.command()
@_number
@_references
def paper(number: int, references: tuple[str, ...]) -> None:
    """Confirm that the paper of these rows has been destroyed."""
    from muniment_archive.disposal.following_up import confirm_paper

    with _on(number) as (actor, found):
        confirm_paper(actor, found.id, _ids(actor, references))


@disposal.command()
@_number
@package_options
def package(number: int, **options: Any) -> None:
    """Write the package of all that is to be transferred."""
    from muniment_archive.disposal.following_up import note_packaged, transfer_package

    with _on(number) as (actor, found):
        write_package(making := transfer_package(actor, found.id, choices_in(options)), options)
        note_packaged(actor, found.id, making)


@disposal.command()
@_number
@click.option("--output", type=click.Path(path_type=Path), required=True)
@language_option
def form(number: int, output: Path, language: str) -> None:
    """Write the form that describes what is to be transferred, as .pdf, .xlsx or .csv."""
    from muniment_archive.disposal.following_up import to_describe
    from muniment_archive.export.forms import description_form

    with _on(number) as (actor, found):
        items = to_describe(actor, found)
        write_form(output, lambda kind: description_form(actor, items, found.name, kind, language))


@disposal.command()
@_number
@click.option("--receiver", required=True, help="Who answered, and the reference of the answer.")
@click.option("--refused", multiple=True, metavar="REF", help="All the rest was accepted.")
@click.option("--reason", default="", help="Why they were refused.")
@click.option("--paper", "paper_too", is_flag=True, help="The paper was handed over too.")
def answer(
    number: int, receiver: str, refused: tuple[str, ...], reason: str, paper_too: bool
) -> None:
    """Record that the receiver accepted the package, wholly or in part."""
    from muniment_archive.disposal.following_up import record_answer
    from muniment_archive.disposal.values import Outcome

    with _on(number) as (actor, found):
        bad = _ids(actor, refused)
        good = [row.item_id for row in found.having(Outcome.PACKAGED) if row.item_id not in bad]
        record_answer(
            actor, found.id, receiver, good, bad, reason=reason, paper_handed_over=paper_too
        )


@disposal.command()
@_number
@click.option("--yes", is_flag=True, help="Do it. It cannot be undone.")
def remove(number: int, yes: bool) -> None:
    """Destroy our copy of what the receiver accepted, leaving stubs."""
    from muniment_archive.disposal.following_up import remove_accepted

    if not yes:
        raise click.ClickException("This cannot be undone. Add --yes to do it.")
    with _on(number) as (actor, found):
        remove_accepted(actor, found.id)
