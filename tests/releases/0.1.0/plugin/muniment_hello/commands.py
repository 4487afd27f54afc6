"""`muniment hello`."""

import click
from muniment.sdk.cli import acting, group

from muniment_hello import service


@group("hello")
def main() -> None:
    """Keep notes."""


@main.command()
@click.argument("text")
def add(text: str) -> None:
    """Add a note, and print its reference."""
    with acting() as actor:
        click.echo(service.add_note(actor, text).label)
