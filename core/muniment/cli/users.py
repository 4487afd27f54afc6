"""`muniment users` and `muniment groups`."""

import sys
from collections.abc import Sequence
from datetime import date

import click

from muniment.access.account_store import AccountKind
from muniment.accounts import groups, user_changes
from muniment.accounts import users as service
from muniment.cli.framework.console import acting, group, json_option, print_json, print_table
from muniment.kernel.unit_of_work import changing


@group("users")
def users_command() -> None:
    """Manage users."""


@users_command.command("add")
@click.argument("name")
@click.option(
    "--role",
    "roles",
    multiple=True,
    required=True,
    help="Such as reader, contributor, records-manager, auditor or administrator. May be repeated.",
)
@click.option("--full-name", default="")
@click.option("--password-stdin", is_flag=True, help="Read a lasting password from stdin.")
@json_option
def add_user(
    name: str, roles: Sequence[str], full_name: str, password_stdin: bool, as_json: bool
) -> None:
    """Add a user, and print their one-time password. They see nothing until it is granted."""
    given = sys.stdin.readline(4096).rstrip("\r\n") if password_stdin else ""
    if password_stdin and not given:
        raise click.UsageError("There is no password on standard input.")
    with acting() as actor:
        user, password = service.add_user(
            actor, name, roles=roles, full_name=full_name, password=given
        )
    if as_json:
        print_json({"name": user.name, "password": None if given else password})
    else:
        click.echo(f"Added {user.name}." + ("" if given else f"\nOne-time password: {password}"))


@users_command.command("list")
@json_option
def list_users(as_json: bool) -> None:
    """List the users with their roles and groups."""
    with acting() as actor:
        users = [
            (user.account, user.roles, [joined.name for joined in user.groups])
            for user in service.list_users(actor)
        ]
    if as_json:
        print_json(
            [
                {"name": user.name, "full_name": user.full_name, "roles": roles, "groups": groups}
                for user, roles, groups in users
            ]
        )
    else:
        print_table(
            (user.name, user.full_name, ", ".join(roles), ", ".join(groups))
            for user, roles, groups in users
        )


@users_command.command("reset-password")
@click.argument("name")
def reset_password(name: str) -> None:
    """Sign a user out everywhere, and print a new one-time password."""
    with acting() as actor:
        user = service.account_named(actor, AccountKind.USER, name)
        click.echo(f"One-time password: {service.reset_password(actor, user.id)}")


@users_command.command()
@click.argument("name")
@click.option(
    "--role", "roles", multiple=True, help="Replaces the roles; may be repeated, in order."
)
@click.option("--disable/--enable", "disabled", default=None)
@click.option("--last-day", metavar="YYYY-MM-DD|none", help="After it the account no longer works.")
def change(name: str, roles: Sequence[str], disabled: bool | None, last_day: str | None) -> None:
    """Change a user's roles or standing. It counts from their next request."""
    try:
        ends_on = None if last_day in (None, "none") else date.fromisoformat(last_day or "")
    except ValueError:
        raise click.BadParameter(
            "write it as YYYY-MM-DD or none.", param_hint="--last-day"
        ) from None
    with acting() as actor, changing(actor):
        user = service.account_named(actor, AccountKind.USER, name)
        user_changes.set_rights(actor, user.id, roles=roles or None)
        user_changes.change_user(
            actor,
            user.id,
            full_name=user.full_name,
            disabled=user.disabled if disabled is None else disabled,
            ends_on=user.ends_on if last_day is None else ends_on,
        )
    click.echo(f"Changed {user.name}.")


@users_command.command()
@click.argument("name")
def release(name: str) -> None:
    """Unlock an account that had too many wrong tries."""
    with acting() as actor:
        user = service.account_named(actor, AccountKind.USER, name)
        user_changes.release_user(actor, user.id)
    click.echo(f"Released {user.name}.")


@users_command.command()
@click.argument("name")
def rescue(name: str) -> None:
    """Make a user a working administrator again, and print a one-time password.

    It unlocks and enables the account, and removes its end date and second factor.
    """
    with acting(plugins=False) as actor:
        user = service.account_named(actor, AccountKind.USER, name)
        click.echo(f"One-time password: {user_changes.rescue_administrator(actor, user.id)}")


@group("groups")
def groups_command() -> None:
    """Manage groups of users."""


@groups_command.command("add")
@click.argument("name")
def add_group(name: str) -> None:
    """Add a group."""
    with acting() as actor:
        click.echo(f"Added {groups.add_group(actor, name).name}.")


@groups_command.command("list")
@json_option
def list_groups(as_json: bool) -> None:
    """List the groups."""
    with acting() as actor:
        listed = service.list_accounts(actor, AccountKind.GROUP)
    if as_json:
        print_json([{"name": found.name} for found in listed])
    else:
        print_table([found.name] for found in listed)


@groups_command.command("rename")
@click.argument("group_name", metavar="GROUP")
@click.argument("name")
def rename_group(group_name: str, name: str) -> None:
    """Give a group another name. It keeps its access."""
    with acting() as actor:
        found = service.account_named(actor, AccountKind.GROUP, group_name)
        groups.rename_group(actor, found.id, name)
    click.echo(f"Renamed {found.name}.")


@groups_command.command("remove")
@click.argument("group_name", metavar="GROUP")
def remove_group(group_name: str) -> None:
    """Remove a group that has no members."""
    with acting() as actor:
        found = service.account_named(actor, AccountKind.GROUP, group_name)
        groups.remove_group(actor, found.id)
    click.echo(f"Removed {found.name}.")


def _set_membership(group_name: str, user_name: str, *, member: bool) -> None:
    with acting() as actor:
        joined = service.account_named(actor, AccountKind.GROUP, group_name)
        user = service.account_named(actor, AccountKind.USER, user_name)
        groups.set_membership(actor, joined.id, user.id, member=member)
    click.echo(f"{user.name} is {'' if member else 'not '}in {joined.name}.")


@groups_command.command()
@click.argument("group_name", metavar="GROUP")
@click.option("--user", required=True)
def join(group_name: str, user: str) -> None:
    """Put a user in a group."""
    _set_membership(group_name, user, member=True)


@groups_command.command()
@click.argument("group_name", metavar="GROUP")
@click.option("--user", required=True)
def leave(group_name: str, user: str) -> None:
    """Take a user out of a group."""
    _set_membership(group_name, user, member=False)
