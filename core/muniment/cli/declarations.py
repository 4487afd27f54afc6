"""`muniment retention declaration`."""

import os.path
from pathlib import Path

import click
from cryptography import x509

from muniment.cli.framework.console import acting, group
from muniment.cli.framework.files import read_input, write_output
from muniment.formats.signed_pdf import LARGEST_BYTES, check_pdf, read_public_key
from muniment.formats.text_encodings import decode_text
from muniment.formats.time_stamps import stamped_at
from muniment.kernel.audit_checkpoint import public_key, public_key_pem
from muniment.reports.declaration import declaration_pdf
from muniment.retention.destruction.receipts import receipt_numbered

_LARGEST_KEY_FILE = 1024**2
_FILE = click.Path(path_type=Path, allow_dash=True)


@group("declaration")
def declaration_command() -> None:
    """Get the signed declaration of a destruction, or check one."""


@declaration_command.command()
@click.argument("number", type=click.IntRange(1, 10**9))
@click.option("--output", required=True, type=_FILE)
@click.option("--language", type=click.Choice(["en", "nl", "pl"]), default="en")
@click.option("--no-time-stamp", is_flag=True, help="Do not ask the time stamp service.")
def get(number: int, output: Path, language: str, no_time_stamp: bool) -> None:
    """Write the declaration of a destruction as a PDF. `muniment destructions` has the numbers."""
    with acting() as actor:
        receipt = receipt_numbered(actor, number)
        if not receipt.is_declared:
            raise click.ClickException(
                f"Destruction {number} has no declaration: no person ordered it, or it is from "
                "release 0.1.0 or from a recovery."
            )
        content = declaration_pdf(actor, [receipt.id], language, time_stamp=not no_time_stamp)
    write_output(output, [content])


@declaration_command.command()
@click.option("--pem", is_flag=True, help="In the form that OpenSSL reads.")
def key(pem: bool) -> None:
    """Print the public key that checks this installation's declarations. It never changes."""
    with acting(plugins=False) as actor:
        click.echo((public_key_pem if pem else public_key)(actor.installation))


def _certificates(path: Path) -> list[x509.Certificate]:
    try:
        return x509.load_pem_x509_certificates(read_input(path, _LARGEST_KEY_FILE))
    except ValueError:
        raise click.ClickException(f"{path} holds no certificate in PEM form.") from None


@declaration_command.command()
@click.argument("file", type=_FILE)
@click.option(
    "--public-key", "given", required=True, metavar="HEX|FILE", help="One that you got beforehand."
)
@click.option("--time-stamp-ca", type=_FILE, help="The root certificate of the time stamp service.")
def check(file: Path, given: str, time_stamp_ca: Path | None) -> None:
    """Verify that a declaration is unchanged and has this key. This needs no installation."""
    # Unlike `Path`, this does not raise for a text that is too long to be a name.
    if os.path.isfile(given):  # noqa: PTH113
        given = decode_text(read_input(Path(given), _LARGEST_KEY_FILE))
    checked = check_pdf(read_input(file, LARGEST_BYTES), read_public_key(given))
    if time_stamp_ca and not checked.time_stamp:
        raise click.ClickException("It is signed with this key, but it has no time stamp.")
    lines = ["The declaration is unchanged, and signed with this key."]
    if checked.time_stamp:
        roots = _certificates(time_stamp_ca) if time_stamp_ca else []
        moment = stamped_at(checked.time_stamp, checked.content, roots)
        trust = "It is verified." if roots else "To verify who gave it, add --time-stamp-ca."
        lines.append(f"Its time stamp says {moment:%Y-%m-%d %H:%M:%S} UTC. {trust}")
    click.echo("\n".join(lines))
