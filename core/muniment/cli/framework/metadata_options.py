"""The options with which a command describes a new dossier or record."""

from collections.abc import Callable, Sequence
from typing import Any, TypeVar

import click

from muniment.kernel.actor import Actor
from muniment.records.metadata.details import Details
from muniment.records.metadata.types import type_named

F = TypeVar("F", bound=Callable[..., Any])


def details_options(function: F) -> F:
    """Passed as keyword arguments, for `details_from`."""
    for option in (
        click.option("--keyword", "keywords", multiple=True, help="May be repeated."),
        click.option(
            "--field", "fields", metavar="KEY=VALUE", multiple=True, help="May be repeated."
        ),
        click.option("--type", "type_name", metavar="NAME"),
        click.option("--description", default=""),
    ):
        function = option(function)
    return function


def details_from(
    actor: Actor,
    title: str,
    description: str,
    type_name: str | None,
    fields: Sequence[str],
    keywords: Sequence[str],
) -> Details:
    if not all("=" in field for field in fields):
        raise click.BadParameter("write it as KEY=VALUE.", param_hint="--field")
    values = {key.strip(): value for key, _, value in (field.partition("=") for field in fields)}
    type_id = type_named(actor, type_name).id if type_name else None
    return Details(title, description, type_id, values, keywords)
