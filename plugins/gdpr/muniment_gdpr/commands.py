"""`muniment gdpr`. Reviewing and planning are done in the browser, with the data in view."""

from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING

import click

from muniment.sdk.cli import acting, group, json_option, note, print_json, print_table, write_output

if TYPE_CHECKING:
    from muniment.sdk.access import Actor
    from muniment_gdpr.requests.values import Request

_KINDS = ("access", "portability", "rectification", "restriction", "objection", "erasure")
_IDENTIFIERS = ("bsn", "pesel", "email", "phone", "user")


@group("gdpr")
def gdpr() -> None:
    """Take in privacy requests, follow them, and show the data map."""


def _request(actor: "Actor", reference: str) -> "Request":
    from muniment.sdk.records import item_by_reference
    from muniment_gdpr.requests.service import get_request

    return get_request(actor, item_by_reference(actor, reference).id)


def _row(request: "Request") -> dict[str, object]:
    return {
        "reference": request.record.label,
        "kind": request.kind.value,
        "stage": request.stage.value,
        "received": request.received,
        "due": request.due,
        "due_working_day": request.due_working_day,
    }


def _print(request: "Request", as_json: bool) -> None:
    if as_json:
        print_json(_row(request))
    else:
        click.echo(request.record.label)
        note(
            f"Answer by {request.due}; the last working day for that is {request.due_working_day}."
        )


def _identifiers(
    context: click.Context, option: click.Parameter, given: tuple[str, ...]
) -> dict[str, str]:
    found = dict[str, str]()
    for kind, _, value in (one.partition("=") for one in given):
        if (kind := kind.strip().lower()) not in _IDENTIFIERS or not value.strip() or kind in found:
            raise click.BadParameter(
                f"write KIND=VALUE, once for each of: {', '.join(_IDENTIFIERS)}."
            )
        found[kind] = value
    return found


def _day(context: click.Context, option: click.Parameter, text: str | None) -> date | None:
    from muniment.sdk.spreadsheets import parse_moment

    if text is not None and not (moment := parse_moment(text.strip())):
        raise click.BadParameter("write a date that exists, such as 2026-08-31.")
    return None if text is None or moment is None else moment.date()


@gdpr.command("request")
@click.argument("kind", type=click.Choice(_KINDS, case_sensitive=False))
@click.option(
    "--identifier",
    "identifiers",
    multiple=True,
    metavar="KIND=VALUE",
    callback=_identifiers,
    help=f"One of: {', '.join(_IDENTIFIERS)}.",
)
@click.option("--name", default="", help="Documents are searched for it.")
@click.option("--received", metavar="DATE", callback=_day, help="By default today.")
@click.option(
    "--language", type=click.Choice(["nl", "en", "pl"]), default="nl", help="Of the letters."
)
@json_option
def request_(
    kind: str,
    identifiers: dict[str, str],
    name: str,
    received: date | None,
    language: str,
    as_json: bool,
) -> None:
    """Take in a request, and show its deadline."""
    from muniment_gdpr.requests.service import receive
    from muniment_gdpr.requests.values import RequestKind

    with acting() as actor:
        made = receive(actor, RequestKind(kind), identifiers | {"name": name}, received, language)
        if made.received > actor.installation.clock.today():
            note("Warning: the day of receipt is in the future.")
    _print(made, as_json)


@gdpr.command()
@click.option("--all", "closed_too", is_flag=True, help="Also those that are closed.")
@json_option
def requests(closed_too: bool, as_json: bool) -> None:
    """List the open requests, by deadline."""
    from muniment_gdpr.requests.service import list_requests

    with acting() as actor:
        rows = list(map(_row, list_requests(actor, only_open=not closed_too)))
    if as_json:
        print_json(rows)
    else:
        print_table(list(row.values()) for row in rows)


@gdpr.command()
@click.argument("reference", metavar="REF")
@click.option("--how", required=True, help="Such as: passport shown at the desk.")
def identify(reference: str, how: str) -> None:
    """Note that the person's identity has been checked."""
    from muniment_gdpr.requests.service import confirm_identity

    with acting() as actor:
        confirm_identity(actor, _request(actor, reference).id, how)


@gdpr.command()
@click.argument("reference", metavar="REF")
@click.option("--reason", required=True)
@json_option
def extend(reference: str, reason: str, as_json: bool) -> None:
    """Move the deadline to three months from receipt."""
    from muniment_gdpr.requests import closing

    with acting() as actor:
        _print(closing.extend(actor, _request(actor, reference).id, reason), as_json)


@gdpr.command()
@click.argument("reference", metavar="REF")
@json_option
def findings(reference: str, as_json: bool) -> None:
    """Show what is held about the person. Exits with 1 if the answer would be incomplete."""
    from muniment_gdpr.requests.finding import survey_of
    from muniment_gdpr.requests.service import open_request

    with acting() as actor:
        found = survey_of(actor, open_request(actor, _request(actor, reference).id))
    rows = [
        {
            "reference": one.item.label if one.item else None,
            "found_by": one.way.value,
            "confirmed": one.confirmed,
        }
        for one in found.findings
    ]
    gaps = [str(gap.message) for gap in found.gaps]
    if as_json:
        print_json({"findings": rows, "complete": not found.is_incomplete, "gaps": gaps})
    else:
        words = {True: "theirs", False: "not theirs", None: "candidate"}
        print_table(
            (one.item.label if one.item else "account", words[one.confirmed], one.way.label)
            for one in found.findings
        )
        for gap in gaps:
            note(gap)
    if found.is_incomplete:
        raise SystemExit(1)


@gdpr.command()
@click.argument("reference", metavar="REF")
@click.argument("which", type=click.Choice(["receipt", "extension", "answer"]))
@click.option("--output", required=True, type=click.Path(path_type=Path, readable=False))
def letter(reference: str, which: str, output: Path) -> None:
    """Write one of a request's letters as PDF."""
    from muniment_gdpr.requests.closing import letter_to_send
    from muniment_gdpr.requests.letters import Letter

    with acting() as actor:
        write_output(output, [letter_to_send(actor, _request(actor, reference), Letter(which))[1]])


@gdpr.command("data-map")
@json_option
def data_map_(as_json: bool) -> None:
    """List every personal field and column. Exits with 1 if a table declares nothing."""
    from muniment.sdk.privacy import data_map

    with acting() as actor:
        found = data_map(actor)
    fields = [
        {"type": kind.name, "field": one.label, "kind": one.kind.value}
        for kind, one in found.fields
    ]
    columns = [
        {"table": table, "column": name, "holds": what.value} for table, name, what in found.columns
    ]
    if as_json:
        print_json({"fields": fields, "columns": columns, "undeclared": found.undeclared})
    else:
        print_table(list(row.values()) for row in (*fields, *columns))
    if found.undeclared:
        raise click.ClickException(f"These tables declare nothing: {', '.join(found.undeclared)}.")
