"""Subcommands of `muniment`."""

from muniment.base.file_errors import file_error
from muniment.cli.framework.console import (
    acting,
    command,
    group,
    json_option,
    note,
    print_json,
    print_table,
)
from muniment.cli.framework.files import check_outside, read_input, write_output
from muniment.cli.framework.item_arguments import item_named

__all__ = [
    "acting",
    "check_outside",
    "command",
    "file_error",
    "group",
    "item_named",
    "json_option",
    "note",
    "print_json",
    "print_table",
    "read_input",
    "write_output",
]
