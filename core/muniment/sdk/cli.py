"""Subcommands of `muniment`."""

from muniment.cli.console import acting, command, group, json_option, note, print_json, print_table

__all__ = ["acting", "command", "group", "json_option", "note", "print_json", "print_table"]
