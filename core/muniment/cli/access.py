"""`muniment access`."""

from collections.abc import Callable

import click

from muniment.access.account_store import AccountKind
from muniment.access.permission_checks import held_by
from muniment.accounts.users import account_named
from muniment.cli.framework.console import acting, group, json_option, note, print_json, print_table
from muniment.cli.framework.item_arguments import item_named
from muniment.kernel.actor import Actor
from muniment.kernel.permissions import READ_RECORDS
from muniment.kernel.rights import RIGHTS_BY_WORD, Right
from muniment.kernel.unit_of_work import reading
from muniment.records.access import grants


@group("access")
def access_command() -> None:
    """Grant and deny rights on an item and all that is in it.

    REF is a reference, a class as SCHEME/CODE, or a scheme's code. The nearest rule wins; on one
    item a user's rule beats a group's, and then a denial beats a grant.
    """


def _rule_command(
    name: str, done: str, change: Callable[[Actor, int, int, Right], None], summary: str
) -> None:
    @access_command.command(name, help=summary)
    @click.argument("ref")
    @click.option("--user", "user_name", metavar="NAME")
    @click.option("--group", "group_name", metavar="NAME")
    @click.option("--right", type=click.Choice(list(RIGHTS_BY_WORD)), required=True)
    def run(ref: str, user_name: str | None, group_name: str | None, right: str) -> None:
        if (user_name is None) == (group_name is None):
            raise click.UsageError("Name either a --user or a --group.")
        kind = AccountKind.GROUP if user_name is None else AccountKind.USER
        with acting() as actor:
            item = item_named(actor, ref)
            account = account_named(actor, kind, user_name or group_name or "")
            change(actor, item.id, account.id, RIGHTS_BY_WORD[right])
            if change is grants.grant and user_name:
                with reading(actor) as work:
                    reads = READ_RECORDS.name in held_by(work, account.id)
                if not reads:
                    note(f"Warning: this has no effect until a role lets {account.name} read.")
        click.echo(f"{done} {right} on {item.label} for {account.name}.")


_rule_command("grant", "Granted", grants.grant, "Allow a right, and with it the lesser ones.")
_rule_command("deny", "Denied", grants.deny, "Deny a right, and with it the greater ones.")
_rule_command("revoke", "Removed the rule for", grants.revoke, "Remove a grant or a denial.")


@access_command.command()
@click.argument("ref")
@json_option
def show(ref: str, as_json: bool) -> None:
    """List the rules that reach an item, nearest first."""
    with acting() as actor:
        rules = grants.rules_reaching(actor, item_named(actor, ref).id)
    rows = [
        {
            "effect": "allow" if rule.allows else "deny",
            "right": rule.right.word,
            "kind": rule.account.kind,
            "name": rule.account.name,
            "set_on": rule.source.label if rule.source else None,
        }
        for rule in rules
    ]
    if as_json:
        print_json(rows)
    else:
        print_table([value or "" for value in row.values()] for row in rows)
