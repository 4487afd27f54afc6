"""The options that say where an installation keeps its data."""

from collections.abc import Callable
from functools import wraps
from typing import Any

import click

from muniment.storage.data_folder import Config

_OPTIONS = {
    "database": "An empty PostgreSQL database instead of SQLite.",
    "vault": "A second one, for the keys.",
    "blobs": "An empty s3://bucket/folder for the files.",
    "blobs_endpoint": "The address of its server, if that is not Amazon's.",
}


def store_options(function: Callable[..., None]) -> Callable[..., None]:
    """Adds them, passed together as `config`."""

    @wraps(function)
    def run(**given: Any) -> None:
        config = Config(**{name: given.pop(name) for name in _OPTIONS})
        function(config=config, **given)

    command: Callable[..., None] = run
    for name, text in reversed(_OPTIONS.items()):
        command = click.option(f"--{name.replace('_', '-')}", metavar="URL", help=text)(command)
    return command
