"""`muniment retention`."""

from contextlib import nullcontext
from dataclasses import replace
from datetime import date
from pathlib import Path
from typing import Any

import click

from muniment.cli.declarations import declaration_command
from muniment.cli.destruction import orders_command
from muniment.cli.framework.console import acting, group, json_option, note, print_json, print_table
from muniment.cli.framework.files import read_input
from muniment.cli.framework.item_arguments import item_named
from muniment.formats.spreadsheets import MAX_FILE_BYTES
from muniment.kernel.unit_of_work import changing, rehearsing
from muniment.records.items.listing import Window
from muniment.reports.report import parse_day
from muniment.retention import appraisal, retention_lists
from muniment.retention.destruction import safeguards
from muniment.retention.due_date_follower import refresh_due_dates
from muniment.retention.due_date_wording import standing_values, term_words, unused_event_warning
from muniment.retention.list_file import read_list_file
from muniment.retention.nearer_destruction import DueDateWatch
from muniment.retention.overview import Selection, View, list_due, standing_of
from muniment.retention.rules import Rule
from muniment.storage.tables.retention import Precedence


@group("retention")
def retention_command() -> None:
    """Import retention lists, give items their rules, and see what is due."""


retention_command.add_command(declaration_command)
retention_command.add_command(orders_command)


def _print_rules(rules: tuple[Rule, ...], as_json: bool) -> None:
    if as_json:
        shown = ({k: v for k, v in vars(rule).items() if k != "id"} for rule in rules)
        print_json([values | {"period": values["period"] or None} for values in shown])
    else:
        print_table((one.code, one.action, one.period, one.trigger, one.title) for one in rules)


@retention_command.command("import")
@click.argument("file", type=click.Path(path_type=Path, allow_dash=True))
@click.option("--code", required=True, help="A short code for the list.")
@click.option("--title", default="", help="Its title; the code by default.")
@click.option("--edition", default="", help="As declarations cite it, such as “2020”.")
@click.option("--encoding", help="The encoding of a CSV file, if it cannot be told.")
@click.option(
    "--replace", "replacing", is_flag=True, help="Replace the rules of the list with this code."
)
@click.option("--preview", is_flag=True, help="Show the rules, and store nothing.")
@json_option
def import_(
    file: Path,
    code: str,
    title: str,
    edition: str,
    encoding: str | None,
    replacing: bool,
    preview: bool,
    as_json: bool,
) -> None:
    """Make a retention list from CSV or a spreadsheet: all of it, or nothing.

    The columns are code, action and period, and optionally title, trigger, field, process term,
    reason and basis. A rule that is not understood is set to review, with a warning.
    """
    with acting() as actor:
        parsed = read_list_file(read_input(file, MAX_FILE_BYTES), encoding=encoding)
        earlier = retention_lists.find_list(actor, code)
        refresh_due_dates(actor.installation)
        watch = DueDateWatch.of_rules(actor, [rule.id for rule in earlier.rules] if earlier else [])
        with rehearsing(actor) if preview else nullcontext():
            made = retention_lists.import_list(
                actor, code, title, parsed.rules, replace=replacing, edition=edition
            )
            if nearer := watch.warning():
                note(str(nearer))
        refresh_due_dates(actor.installation)
    if earlier:
        old, new = ({rule.id: rule for rule in one.rules} for one in (earlier, made))
        changed = sum(old[one] != new[one] for one in old.keys() & new.keys())
        note(
            f"Added: {len(new.keys() - old)}. Changed: {changed}. Removed: {len(old.keys() - new)}."
        )
    for warning in parsed.warnings:
        note(f"Warning: {warning}")
    if preview:
        _print_rules(made.rules, as_json)
    elif as_json:
        print_json({"code": made.code, "rules": len(made.rules), "warnings": len(parsed.warnings)})
    else:
        click.echo(f"Imported {len(made.rules)} rules as the retention list {made.code}.")


@retention_command.command("list")
@json_option
def list_(as_json: bool) -> None:
    """List the retention lists."""
    with acting() as actor:
        found = retention_lists.list_retention_lists(actor)
    rows = [{"code": one.code, "title": one.name, "rules": len(one.rules)} for one in found]
    if as_json:
        print_json(rows)
    else:
        print_table(list(row.values()) for row in rows)


@retention_command.command()
@click.argument("code")
@click.option("--search", "words", default="", help="Only the rules that have all these words.")
@json_option
def show(code: str, words: str, as_json: bool) -> None:
    """List the rules of a retention list."""
    with acting() as actor:
        _print_rules(retention_lists.list_named(actor, code).matching(words), as_json)


def _day(context: click.Context, option: click.Parameter, text: str | None) -> date | str | None:
    """None if it is not given, and "" to take the date away."""
    return None if text is None else parse_day(text, option.name or "") or ""


@retention_command.command("set")
@click.argument("ref")
@click.option("--rule", "rules", multiple=True, metavar="LIST/CODE", help="Replaces its own rules.")
@click.option("--no-rules", is_flag=True, help="Take its own rules away.")
@click.option("--precedence", type=click.Choice([one.value for one in Precedence]))
@click.option("--event", "event_on", metavar="DATE", callback=_day, help="When the event was.")
@click.option("--keep-until", metavar="DATE", callback=_day, help="It is not due before this.")
@click.option("--main", metavar="REF", help="Its main dossier.")
@click.option("--vital/--not-vital", default=None)
@click.option("--remark", help="The background of the decision.")
@click.option("--reason", default="", help="For the audit log.")
def set_(ref: str, rules: tuple[str, ...], no_rules: bool, reason: str, **given: Any) -> None:
    """Set the retention of a dossier or record, or of SCHEME/CODE. An empty value clears one.

    With the precedence `longest` its rules count together with the inherited ones; with `own`
    they replace those; with `binding` they also overrule all that is set below. With `choice`, a
    class offers them, and each dossier gets one when it is closed.
    """
    changes = {name: value for name, value in given.items() if value is not None}
    if no_rules and rules:
        raise click.UsageError("Give --rule or --no-rules, not both.")
    with acting() as actor:
        item = item_named(actor, ref)
        if rules or no_rules:
            changes["rule_ids"] = tuple(
                retention_lists.rule_named(actor, path).id for path in rules
            )
        if "main" in changes:
            changes["main_id"] = (
                item_named(actor, main).id if (main := changes.pop("main")) else None
            )
        if "precedence" in changes:
            changes["precedence"] = Precedence(changes["precedence"])
        changes |= {name: None for name in ("event_on", "keep_until") if changes.get(name) == ""}
        wanted = replace(appraisal.appraisal_of(actor, item), **changes)
        watch = DueDateWatch.of_item(actor, item)
        appraisal.appraise(actor, item.id, item.revision, wanted, reason)
        if changes.get("event_on") and (unused := unused_event_warning(actor, item)):
            note(f"Warning: {unused}")
        for warning in filter(None, (watch.warning(), item.code and watch.choices_lost())):
            note(str(warning))
        refresh_due_dates(actor.installation)
        term = "saved" if item.code else term_words(standing_of(actor, item).term, None)
    click.echo(f"{item.label}: {term}.")


@retention_command.command()
@click.argument("ref")
@click.option("--reason", default="")
@click.option("--withdraw", is_flag=True)
def nominate(ref: str, reason: str, withdraw: bool) -> None:
    """Ask for a dossier or record to be destroyed once there is a ground."""
    with acting() as actor:
        item = item_named(actor, ref)
        if withdraw:
            appraisal.withdraw_nomination(actor, item.id)
        else:
            appraisal.nominate(actor, item.id, reason)
    click.echo(f"{item.label} is {'no longer ' * withdraw}nominated for destruction.")


@retention_command.command()
@click.option("--view", type=click.Choice([one.value for one in View]), help="By default: due.")
@click.option("--since", default="", metavar="DATE")
@click.option("--until", default="", metavar="DATE")
@click.option("--rule", metavar="LIST/CODE")
@click.option("--limit", type=click.IntRange(1, 10**6), default=1000, show_default=True)
@json_option
def due(
    view: str | None, since: str, until: str, rule: str | None, limit: int, as_json: bool
) -> None:
    """List what is due now, or what falls due in a period or under a rule."""
    with acting() as actor:
        refresh_due_dates(actor.installation)
        wanted = Selection(
            View(view or (View.ALL if since or until or rule else View.DUE)),
            parse_day(since, "since"),
            parse_day(until, "until"),
            retention_lists.rule_named(actor, rule).id if rule else None,
        )
        listing = list_due(actor, wanted, Window(size=limit))
    if as_json:
        print_json(
            [
                {"reference": one.item.label, "title": one.item.title} | standing_values(one)
                for one in listing.rows
            ]
        )
    else:
        print_table(
            (one.item.label, term_words(one.term, None), "on hold" * one.held, one.item.title)
            for one in listing.rows
        )
    if listing.total > limit:
        note(f"These are the first {limit} of {listing.total}; --limit shows more.")


@retention_command.command()
@click.option("--yes", is_flag=True, help="You have checked the holds and what is due.")
def resume(yes: bool) -> None:
    """Let destruction go on after a take-over. This is a records manager's decision.

    Without --yes it only says what was lost, and exits with 1.
    """
    from muniment.cli.recovery import summary_lines
    from muniment.operations.recovery_summary import awaited_summary, resume_destruction

    with acting() as actor:
        if summary := awaited_summary(actor):
            click.echo("\n".join(summary_lines(summary)))
        if summary and not yes:
            note("Destruction is still paused. Check the holds and what is due, then add --yes.")
            raise click.exceptions.Exit(1)
        resume_destruction(actor)
    click.echo("Destruction has been resumed.")


@retention_command.command()
@click.option(
    "--second-person/--no-second-person", default=None, help="In the browser and the API."
)
@click.option("--console/--no-console", "at_console", default=None, help="At the console too.")
@click.option("--time-stamp-url", help="An RFC 3161 service for declarations; empty for none.")
@click.option("--organisation", "organisation_name", help="As declarations name it.")
@click.option("--legal-basis", help="The law or decision under which you destroy records.")
@json_option
def settings(as_json: bool, **given: Any) -> None:
    """Show or set whether a destruction needs a second person, and what declarations say."""
    guards = ("second_person", "at_console", "time_stamp_url")
    heading = ("organisation_name", "legal_basis")
    with acting() as actor, changing(actor):
        if changes := {name: given[name] for name in guards if given[name] is not None}:
            safeguards.save_safeguards(actor, replace(safeguards.get_safeguards(actor), **changes))
        if changes := {name: given[name] for name in heading if given[name] is not None}:
            safeguards.save_letterhead(actor, replace(safeguards.get_letterhead(actor), **changes))
        stored = vars(safeguards.get_safeguards(actor)) | vars(safeguards.get_letterhead(actor))
    values = {name: stored[name] for name in (*guards, *heading)}
    if as_json:
        print_json(values)
    else:
        print_table((name.replace("_", " "), str(value)) for name, value in values.items())
