"""The server's side of being signed in: what belongs to a cookie, and for how long."""

from datetime import timedelta

import sqlalchemy as sa

from muniment.accounts.models import sign_ins
from muniment.audit.work import Work
from muniment.installation import Installation

IDLE = timedelta(minutes=30)
LONGEST = timedelta(hours=12)
_NOTE_ACTIVITY_EVERY = timedelta(minutes=1)


def _digest(installation: Installation, cookie: str) -> bytes:
    return installation.vault.digest("sign-in", cookie)


def _expired(installation: Installation) -> sa.ColumnElement[bool]:
    now = installation.clock.now()
    return (sign_ins.c.seen_at <= now - IDLE) | (sign_ins.c.started_at <= now - LONGEST)


def load_state(installation: Installation, cookie: str) -> bytes | None:
    this = sign_ins.c.digest == _digest(installation, cookie)
    with installation.database.read() as db:
        row = db.execute(sa.select(sign_ins).where(this, ~_expired(installation))).first()
    if row is None:
        return None
    if row.seen_at <= (now := installation.clock.now()) - _NOTE_ACTIVITY_EVERY:
        with installation.database.write(alone=False) as db:
            db.execute(sign_ins.update().where(this).values(seen_at=now))
    return installation.vault.installation_key.open(row.sealed, row.account_id, "sign-in")


def save_state(
    installation: Installation, cookie: str, account_id: int, state: bytes, *, new: bool
) -> None:
    """Only a new sign-in inserts, so a slow request cannot bring an ended one back."""
    digest, now = _digest(installation, cookie), installation.clock.now()
    sealed = installation.vault.installation_key.seal(state, account_id, "sign-in")
    with installation.database.write(alone=False) as db:
        if new:
            row = {"account_id": account_id, "started_at": now, "seen_at": now, "sealed": sealed}
            db.execute(sign_ins.insert().values(digest=digest, **row))
        else:
            db.execute(sign_ins.update().where(sign_ins.c.digest == digest).values(sealed=sealed))


def end_sign_in(installation: Installation, cookie: str) -> None:
    with installation.database.write(alone=False) as db:
        db.execute(sign_ins.delete().where(sign_ins.c.digest == _digest(installation, cookie)))


def end_all_sign_ins(work: Work, account_id: int) -> None:
    work.db.execute(sign_ins.delete().where(sign_ins.c.account_id == account_id))


def remove_expired(installation: Installation) -> None:
    with installation.database.write(alone=False) as db:
        db.execute(sign_ins.delete().where(_expired(installation)))
