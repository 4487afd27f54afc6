"""`muniment signatures`."""

import sys
from pathlib import Path

import click

from muniment.sdk.cli import acting, group, json_option, print_json, print_table, read_input


@group("signatures")
def signatures() -> None:
    """Check signatures, manage trusted certificates and unlock files."""


@signatures.command()
@click.argument("paths", metavar="[FILE]...", nargs=-1, type=click.Path(path_type=Path))
@click.option("--remove", metavar="SHA256", help="Stop trusting the one with this fingerprint.")
@json_option
def trust(paths: tuple[Path, ...], remove: str | None, as_json: bool) -> None:
    """Trust the certificates in PEM or DER files, and list all that are trusted."""
    from muniment_signatures.trust import LARGEST, add_roots, list_roots, remove_root

    with acting() as actor:
        for path in paths:
            add_roots(actor, read_input(path, LARGEST), path.name)
        if remove:
            remove_root(actor, remove)
        found = [one.certificate for one in list_roots(actor)]
    rows = [
        {"sha256": one.sha256, "until": one.not_after.date(), "subject": one.subject}
        for one in found
    ]
    print_json(rows) if as_json else print_table(list(row.values()) for row in rows)


@signatures.command()
@click.argument("references", metavar="[REF]...", nargs=-1)
@click.option("--flagged", is_flag=True, help="All records whose last check failed.")
@json_option
def check(references: tuple[str, ...], flagged: bool, as_json: bool) -> None:
    """Check the signatures of records now. Exits with 1 if one fails, or a record has none."""
    from muniment.sdk.records import Kind, item_by_reference
    from muniment_signatures import checking

    if not (references or flagged):
        raise click.UsageError("Name a record, or use --flagged.")
    found = []
    with acting() as actor:
        records = [item_by_reference(actor, one, Kind.RECORD) for one in references]
        for record in dict.fromkeys(
            [*records, *(one for one, _ in (checking.flagged(actor) if flagged else ()))]
        ):
            checking.check_again(actor, record.id)
            newest = (one.finding for one in checking.checks_of(actor, record) if one.is_newest)
            found += [(record, one) for finding in newest for one in finding.signatures]
    rows = [
        {"reference": record.label, "outcome": one.outcome.value, "signer": one.signer}
        for record, one in found
    ]
    print_json(rows) if as_json else print_table(list(row.values()) for row in rows)
    if bare := [one.label for one in records if one not in {record for record, _ in found}]:
        raise click.ClickException(f"No signature was found in {', '.join(bare)}.")
    if failed := sum(one.outcome.failed for _, one in found):
        raise click.ClickException(f"{failed} of {len(found)} signatures failed the check.")


@signatures.command()
@click.argument("reference", metavar="REF")
@click.option("--for", "names", multiple=True, metavar="USER", help="Who may read the copy.")
def unlock(reference: str, names: tuple[str, ...]) -> None:
    """Make a readable copy of an encrypted file. Its password is read from standard input."""
    from muniment.sdk.access import party_named
    from muniment.sdk.records import item_by_reference
    from muniment_signatures import checking, unlocking

    typed = (
        click.prompt("Password", hide_input=True) if sys.stdin.isatty() else sys.stdin.readline()
    )
    with acting() as actor:
        record, readers = (
            item_by_reference(actor, reference),
            [party_named(actor, one).id for one in names],
        )
        checking.check_new_files(actor, [record.id])
        click.echo(unlocking.unlock(actor, record.id, None, typed.rstrip("\r\n"), readers).label)
