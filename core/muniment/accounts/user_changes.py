"""Changing a user: their details, rights and standing."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from datetime import date

from muniment.access.account_store import (
    Account,
    AccountKind,
    groups_of,
    load_accounts,
    set_columns,
    update_account,
)
from muniment.access.delegation import check_within_reach, delegating
from muniment.access.permission_checks import PermissionRule, held_by, require, verdicts_for
from muniment.access.roles import Rules, assign_roles, own_rules, replace_rules, roles_by_account
from muniment.accounts.account_status import is_locked, obstacle
from muniment.accounts.groups import set_membership
from muniment.accounts.redirections import note_redirection
from muniment.accounts.second_factor import clear_second_factor
from muniment.accounts.sessions import end_all_sessions
from muniment.accounts.users import NAME_LENGTH, existing_account, reset_password
from muniment.base.errors import Conflict, Forbidden, not_found
from muniment.base.messages import N_, Message
from muniment.base.text import clean_line, within
from muniment.kernel.actor import Actor
from muniment.kernel.audit_actions import (
    ACCOUNT_CHANGED,
    ACCOUNT_RELEASED,
    ACCOUNT_RESCUED,
    RIGHTS_CHANGED,
)
from muniment.kernel.permissions import ADMINISTRATOR, CORE_PERMISSIONS, MANAGE_ACCOUNTS
from muniment.kernel.unit_of_work import changing, reading
from muniment.storage.tables.access import account_rules


@dataclass(frozen=True)
class UserSheet:
    account: Account
    obstacle: Message | None
    locked: bool
    roles: Sequence[str]
    groups: frozenset[int]
    own_rules: Rules
    verdicts: dict[str, PermissionRule]
    held: frozenset[str]


def user_sheet(actor: Actor, user_id: int) -> UserSheet:
    with reading(actor) as work:
        require(work, MANAGE_ACCOUNTS)
        user = load_accounts(work, [user_id]).get(user_id)
        if user is None or user.kind is not AccountKind.USER:
            raise not_found()
        return UserSheet(
            user,
            obstacle(work, user),
            is_locked(work, user),
            roles_by_account(work)[user.id],
            groups_of(work, user.id),
            own_rules(work, user.id),
            dict(verdicts_for(work, user.id)),
            held_by(work, user.id),
        )


def change_user(
    actor: Actor, user_id: int, *, full_name: str, disabled: bool, ends_on: date | None
) -> None:
    """`ends_on` is the last day on which the account works."""
    with changing(actor) as work:
        check_within_reach(work, user_id)
        user = existing_account(work, AccountKind.USER, user_id)
        wanted = {
            "full_name": within(clean_line(full_name), NAME_LENGTH, "full_name"),
            "disabled": disabled,
            "ends_on": ends_on,
        }
        new = {name: value for name, value in wanted.items() if value != getattr(user, name)}
        if user.id == actor.id and new.keys() - {"full_name"}:
            raise Conflict(
                "Leave disabling and the end date of your own account to another administrator."
            )
        if not new:
            return
        update_account(work, replace(user, full_name=str(wanted["full_name"])))
        set_columns(work, user, disabled=disabled, ends_on=ends_on)
        if disabled:
            end_all_sessions(work, user.id)
        old = {name: "" if getattr(user, name) is None else getattr(user, name) for name in new}
        work.audit(
            ACCOUNT_CHANGED, user, old=old, new={k: "" if v is None else v for k, v in new.items()}
        )


def set_rights(
    actor: Actor,
    user_id: int,
    *,
    roles: Sequence[str] | None = None,
    rules: Rules | None = None,
    groups: Collection[int] | None = None,
) -> None:
    """Each that is given replaces what was there. `roles` are in their order."""
    with changing(actor) as work, delegating(work, [user_id]):
        user = existing_account(work, AccountKind.USER, user_id)
        check_within_reach(work, user.id)
        wanted = own_rules(work, user.id) if rules is None else rules
        old, new = replace_rules(work, account_rules.c.account_id, user.id, wanted)
        if roles is not None and list(dict.fromkeys(roles)) != (
            before := roles_by_account(work)[user.id]
        ):
            assign_roles(work, user.id, roles)
            old["roles"], new["roles"] = before, list(dict.fromkeys(roles))
        if new:
            work.audit(RIGHTS_CHANGED, user, old=old, new=new)
        for group_id in () if groups is None else groups_of(work, user.id) ^ set(groups):
            set_membership(actor, group_id, user.id, member=group_id in (groups or ()))


def release_user(actor: Actor, user_id: int) -> None:
    with changing(actor) as work:
        check_within_reach(work, user_id)
        user = existing_account(work, AccountKind.USER, user_id)
        set_columns(work, user, wrong_tries=0, locked_at=None)
        work.audit(ACCOUNT_RELEASED, user)


def reset_second_factor(actor: Actor, user_id: int) -> None:
    with changing(actor) as work:
        check_within_reach(work, user_id)
        user = existing_account(work, AccountKind.USER, user_id)
        clear_second_factor(work, user)
        if user.has_second_factor:
            note_redirection(work, user.id, N_("Second factor removed"))
        end_all_sessions(work, user_id)


def rescue_administrator(actor: Actor, user_id: int) -> str:
    """From the console only: make this user a working administrator, whatever stood in the way.

    Returns a one-time password.
    """
    with changing(actor) as work:
        if not actor.unrestricted:
            raise Forbidden("This can be done only at the console.")
        user = existing_account(work, AccountKind.USER, user_id)
        work.audit(ACCOUNT_RESCUED, user)
        change_user(actor, user_id, full_name=user.full_name, disabled=False, ends_on=None)
        release_user(actor, user_id)
        clear_second_factor(work, user)
        set_rights(actor, user_id, roles=[ADMINISTRATOR, *roles_by_account(work)[user_id]])
        # The role itself may have been edited, so what it then lacks is given directly.
        needed = {one.name for one in CORE_PERMISSIONS if ADMINISTRATOR in one.roles}
        missing = dict.fromkeys(needed - held_by(work, user_id), True)
        set_rights(actor, user_id, rules=own_rules(work, user_id) | missing)
        return reset_password(actor, user_id)
