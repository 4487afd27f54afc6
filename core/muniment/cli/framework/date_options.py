"""Options that take a date as people type it."""

from collections.abc import Callable
from datetime import date
from typing import Any, TypeVar

import click

from muniment.base.text import clean_line
from muniment.formats.spreadsheets.dates import parse_moment

F = TypeVar("F", bound=Callable[..., Any])


def _day(context: click.Context, option: click.Parameter, text: str | None) -> date | None:
    if text is None:
        return None
    if moment := parse_moment(clean_line(text)):
        return moment.date()
    raise click.ClickException(
        f"{option.opts[0]}: “{clean_line(text)[:40]}” is not a date that exists. "
        "Write it as 2015-12-31 or 31-12-2015."
    )


def date_option(flag: str, name: str, help_text: str) -> Callable[[F], F]:
    return click.option(flag, name, metavar="DATE", callback=_day, help=help_text)
