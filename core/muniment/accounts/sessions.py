"""The server's side of being signed in: what belongs to a cookie, and for how long."""

from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Any

import sqlalchemy as sa

from muniment.access.account_store import load_accounts
from muniment.access.security_policy import security_policy
from muniment.kernel.actor import Actor, system_actor
from muniment.kernel.audit_actions import SIGNED_OUT
from muniment.kernel.installation import Installation
from muniment.kernel.unit_of_work import Work, changing, reading
from muniment.storage.tables.accounts import sign_ins

_NOTE_ACTIVITY_EVERY = timedelta(seconds=30)
_BY_DIGEST = sign_ins.select().where(sign_ins.c.digest == sa.bindparam("digest"))


@dataclass(frozen=True)
class SignIn:
    name: str
    """Stays the same when its cookie is renewed, and signs nobody in."""
    started_at: datetime
    seen_at: datetime
    origin: str
    browser: str


def _is(installation: Installation, cookie: str) -> sa.ColumnElement[bool]:
    return sign_ins.c.digest == installation.vault.digest("sign-in", cookie)


def _has_expired(work: Work, sign_in: Any) -> Any:
    """Of a row, or as a condition on the columns."""
    policy = security_policy(work)
    idle = sign_in.seen_at <= work.now - timedelta(minutes=policy.idle_minutes)
    return idle | (sign_in.started_at <= work.now - timedelta(hours=policy.longest_hours))


def load_state(installation: Installation, cookie: str) -> bytes | None:
    digest = installation.vault.digest("sign-in", cookie)
    with reading(system_actor(installation)) as work:
        row = work.db.execute(_BY_DIGEST, {"digest": digest}).first()
        if row is None or _has_expired(work, row):
            return None
    if row.seen_at <= work.now - _NOTE_ACTIVITY_EVERY:
        with installation.database.write(alone=False) as db:
            db.execute(sign_ins.update().filter_by(digest=digest).values(seen_at=work.now))
    return installation.vault.installation_key.open(row.sealed, row.account_id, "sign-in")


def save_state(
    installation: Installation, cookie: str, account_id: int, state: bytes, *, earlier: str | None
) -> None:
    """`earlier` is the cookie that this sign-in had until now; None for a new sign-in.

    Only a new one inserts, so a slow request cannot bring an ended one back.
    """
    values = {
        "digest": installation.vault.digest("sign-in", cookie),
        "sealed": installation.vault.installation_key.seal(state, account_id, "sign-in"),
    }
    now = installation.clock.now()
    with installation.database.write(alone=False) as db:
        if earlier is None:
            db.execute(
                sign_ins.insert().values(
                    account_id=account_id, started_at=now, seen_at=now, **values
                )
            )
        else:
            db.execute(sign_ins.update().where(_is(installation, earlier)).values(values))


def end_session(installation: Installation, cookie: str) -> None:
    with installation.database.write(alone=False) as db:
        db.execute(sign_ins.delete().where(_is(installation, cookie)))


def end_all_sessions(work: Work, account_id: int) -> None:
    work.db.execute(sign_ins.delete().where(sign_ins.c.account_id == account_id))


def remove_expired(actor: Actor) -> None:
    with changing(actor) as work:
        work.db.execute(sign_ins.delete().where(_has_expired(work, sign_ins.c)))


def _own(work: Work) -> dict[bytes, SignIn]:
    key, found = work.installation.vault.installation_key, {}
    query = sign_ins.select().where(
        sign_ins.c.account_id == work.actor.id, ~_has_expired(work, sign_ins.c)
    )
    for row in work.db.execute(query.order_by(sign_ins.c.started_at.desc())):
        state = key.open_values(row.sealed, row.account_id, "sign-in")
        found[row.digest] = SignIn(
            state["sign_in"], row.started_at, row.seen_at, state["origin"], state["browser"]
        )
    return found


def own_sessions(actor: Actor) -> list[SignIn]:
    with reading(actor) as work:
        return list(_own(work).values())


def end_own_session(actor: Actor, name: str) -> None:
    with changing(actor) as work:
        for digest, sign_in in _own(work).items():
            if sign_in.name == name:
                work.db.execute(sign_ins.delete().where(sign_ins.c.digest == digest))
                work.audit(SIGNED_OUT, load_accounts(work, [actor.id])[actor.id])
