"""Users as data subjects: what their account holds."""

import sqlalchemy as sa

from muniment.access.account_store import (
    Account,
    AccountKind,
    groups_of,
    load_accounts,
    select_accounts,
)
from muniment.access.roles import roles_by_account
from muniment.base.messages import Message
from muniment.kernel.audit_actions import SIGNED_IN
from muniment.kernel.unit_of_work import Work
from muniment.privacy.forget_account import still_in_use
from muniment.privacy.subjects import Holding, Subject
from muniment.records.metadata.person_identifiers import Identifier, IdentifierKind
from muniment.storage.column_types import moment_of
from muniment.storage.tables.accounts import accounts
from muniment.storage.tables.audit import events


def accounts_of(work: Work, subject: Subject) -> list[Account]:
    return [
        user
        for user in select_accounts(work, accounts.c.kind == AccountKind.USER)
        if subject.has(Identifier(IdentifierKind.USER, user.name))
        or subject.has(Identifier(IdentifierKind.EMAIL, user.preferences.email))
    ]


def account_holding(work: Work, user: Account) -> Holding:
    own = events.c.actor_id == user.id
    span = sa.select(sa.func.count(), sa.func.min(events.c.at), sa.func.max(events.c.at))
    count, *ends = work.db.execute(span.where(own)).one()
    sealed = sa.select(events.c.origin).where(
        own, events.c.action == SIGNED_IN.name, events.c.actor_key_id == user.key_id
    )
    key = work.key(user.key_id)
    origins = {key.open(one, user.id, "origin").decode() for one in work.db.scalars(sealed) if one}
    groups = load_accounts(work, groups_of(work, user.id)).values()
    facts = [
        (Message("User name"), user.name),
        (Message("Full name"), user.full_name),
        (Message("E-mail address"), user.preferences.email),
        (Message("Roles"), ", ".join(roles_by_account(work)[user.id])),
        (Message("Groups"), ", ".join(sorted(group.name for group in groups))),
        (Message("Signed in from"), ", ".join(sorted(origins))),
        (
            Message("Events in the audit log"),
            count and f"{count} ({' – '.join(str(moment_of(one).date()) for one in ends)})",
        ),
    ]
    filled = [(label, value) for label, value in facts if value]
    return Holding(user.id, Message("User account"), filled, still_in_use(work, user))
