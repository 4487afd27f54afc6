"""`muniment tokens`."""

import click

from muniment.access.account_store import AccountKind
from muniment.accounts import api_tokens
from muniment.accounts.api_tokens import ApiToken, Scope
from muniment.accounts.users import account_named
from muniment.base.ids import format_id, parse_id
from muniment.base.text import clean_line
from muniment.cli.framework.console import acting, group, json_option, note, print_json, print_table
from muniment.kernel.actor import Actor

_user_option = click.option("--user", help="Whose tokens. With --as, that user's own.")


@group("tokens")
def tokens_command() -> None:
    """Manage API tokens."""


def _user_id(actor: Actor, name: str | None) -> int:
    if name is not None:
        return account_named(actor, AccountKind.USER, name).id
    if actor.unrestricted:
        raise click.UsageError("Name the user with --user.")
    return actor.id


def _described(token: ApiToken) -> dict[str, object]:
    return {
        "id": format_id(token.id),
        "name": token.name,
        "scope": token.scope,
        "expires_at": token.expires_at.isoformat(),
        "used_at": token.used_at and token.used_at.isoformat(),
    }


@tokens_command.command()
@click.argument("name")
@_user_option
@click.option(
    "--scope", type=click.Choice([one.value for one in Scope]), default="read", show_default=True
)
@click.option("--days", default=api_tokens.USUAL_DAYS, show_default=True, help="Until it expires.")
@json_option
def create(name: str, user: str | None, scope: str, days: int, as_json: bool) -> None:
    """Make a token, and print it. It cannot be shown again."""
    with acting() as actor:
        token, secret = api_tokens.create_token(
            actor, _user_id(actor, user), name, Scope(scope), days
        )
    if as_json:
        print_json(_described(token) | {"token": secret})
    else:
        click.echo(secret)
        note(f"It is shown only now, and expires on {token.expires_at.astimezone().date()}.")


@tokens_command.command("list")
@_user_option
@json_option
def list_tokens(user: str | None, as_json: bool) -> None:
    """List a user's tokens."""
    with acting() as actor:
        found = api_tokens.list_tokens(actor, _user_id(actor, user))
    if as_json:
        print_json(list(map(_described, found)))
    else:
        print_table(
            (
                format_id(one.id),
                one.name,
                one.scope,
                f"{'expired' if one.expired else 'expires'} {one.expires_at.astimezone().date()}",
            )
            for one in found
        )


@tokens_command.command()
@click.argument("token_id", metavar="ID")
@_user_option
def revoke(token_id: str, user: str | None) -> None:
    """End a token at once. `tokens list` shows its id."""
    with acting() as actor:
        token = api_tokens.revoke_token(
            actor, _user_id(actor, user), parse_id(clean_line(token_id))
        )
    click.echo(f"Revoked {token.name}.")
