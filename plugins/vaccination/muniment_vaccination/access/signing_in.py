"""From a link, through a code by SMS, to a cookie."""

import hmac
import secrets
from dataclasses import replace
from datetime import timedelta
from typing import Any

import sqlalchemy as sa

from muniment.sdk import Conflict, Invalid, Message, NotFound, TooMany, new_id
from muniment.sdk.access import Actor, on_behalf_of, system_actor
from muniment.sdk.reports import Wording
from muniment.sdk.storage import Work, changing, reading
from muniment_vaccination.access.holders import (
    LINK,
    Caller,
    Holder,
    checked_mobile,
    load_holder,
    load_holders,
    store_card,
)
from muniment_vaccination.access.texting import check_can_text, send_text
from muniment_vaccination.declarations import CODE_SENT, SIGNED_IN, TURNED_AWAY
from muniment_vaccination.models import holders, sendings, visits

CODE_LIFE = timedelta(minutes=5)
TRIES = 3
LIMITS = ((timedelta(minutes=15), 3), (timedelta(days=1), 12))
"""How many codes one link, and one number, can ask for in each period."""
_STAY = {True: timedelta(hours=2), False: timedelta(hours=10)}
_COOKIE, _CODE, _NUMBER, _NOTES = (
    f"vaccination.{n}" for n in ("cookie", "code", "number", "visit")
)


def _caller(work: Work, holder: Holder) -> Caller | None:
    provider = holder if holder.is_provider else load_holder(work, holder.provider_id)
    if not (holder.has_link and provider.has_link):
        return None
    actor = on_behalf_of(system_actor(work.installation), holder.id, work.actor.origin)
    return Caller(actor, holder, provider)


def invited(visitor: Actor, token: str) -> Caller:
    """Who this link is for. They have proved nothing yet."""
    with reading(visitor) as work:
        for holder in load_holders(work, holders.c.link == work.digest(LINK, token)):
            if caller := _caller(work, holder):
                return caller
        raise NotFound("This link does not work, or no longer. Ask whoever gave it for a new one.")


def _count_sending(work: Work, holder: Holder, number: str) -> None:
    digest = work.digest(_NUMBER, number)
    work.db.execute(sendings.delete().where(sendings.c.at < work.now - LIMITS[-1][0]))
    for whose in (sendings.c.holder_id == holder.id, sendings.c.number == digest):
        for period, most in LIMITS:
            recent = sa.select(sa.func.count()).where(whose, sendings.c.at > work.now - period)
            if (work.db.scalar(recent) or 0) >= most:
                raise TooMany(
                    "Too many codes were asked for: at most 3 in 15 minutes, and 12 a day."
                )
    work.db.execute(
        sendings.insert().values(id=new_id(), holder_id=holder.id, number=digest, at=work.now)
    )


def _begin(work: Work, holder: Holder, life: timedelta, code: str, notes: dict[str, str]) -> str:
    cookie = secrets.token_urlsafe(32)
    work.db.execute(visits.delete().where(visits.c.expires_at < work.now - timedelta(hours=1)))
    work.db.execute(
        visits.insert().values(
            cookie=work.digest(_COOKIE, cookie),
            holder_id=holder.id,
            code=work.digest(_CODE, cookie + code) if code else None,
            tries=0,
            expires_at=work.now + life,
            sealed=work.key(holder.key_id).seal_values(notes, holder.id, _NOTES),
        )
    )
    return cookie


def send_code(visitor: Actor, token: str, mobile: str, language: str) -> str:
    """Returns the cookie of the browser in which the code will work. Earlier codes stop working."""
    caller, code = invited(visitor, token), f"{secrets.randbelow(10**6):06}"
    actor, holder = caller.actor, caller.holder
    check_can_text(actor)
    number = checked_mobile(actor, holder.card.mobile if holder.is_provider else mobile)
    is_theirs = holder.card.mobile in ("", number)
    with changing(actor) as work:
        # A wrong number counts for the link alone, so that nobody can use up another's codes.
        _count_sending(work, holder, number if is_theirs else token)
        work.audit(CODE_SENT if is_theirs else TURNED_AWAY, holder)
        if is_theirs:
            work.db.execute(
                visits.delete().where(visits.c.holder_id == holder.id, visits.c.code.is_not(None))
            )
            cookie = _begin(work, holder, CODE_LIFE, code, {"number": number})
    if not is_theirs:
        raise Invalid(
            "This link belongs to another number. Your provider can make you a new one.",
            field="mobile",
        )
    text = Message(
        "%(code)s is your code for vaccination entry. It is valid for 5 minutes.", code=code
    )
    send_text(actor, number, Wording(actor, language)(text), CODE_LIFE.seconds)
    return cookie


def _visit(work: Work, cookie: str) -> tuple[sa.Row[Any], Caller] | None:
    this = visits.c.cookie == work.digest(_COOKIE, cookie)
    row = work.db.execute(visits.select().where(this, visits.c.expires_at > work.now)).first()
    caller = _caller(work, load_holder(work, row.holder_id)) if row else None
    return (row, caller) if row and caller else None


def _notes(caller: Caller, row: sa.Row[Any]) -> dict[str, str]:
    return caller.actor.key.open_values(row.sealed, row.holder_id, _NOTES)


def give_code(visitor: Actor, cookie: str, code: str) -> tuple[Caller, str]:
    """Returns who came in, and their new cookie."""
    with changing(visitor) as outer:
        if (found := _visit(outer, cookie)) is None or found[0].code is None:
            raise Conflict(
                "This code has expired or is used up. Open your link again for a new one."
            )
        row, caller = found
        holder, this = caller.holder, visits.c.cookie == row.cookie
        with changing(caller.actor) as work:
            if hmac.compare_digest(row.code, work.digest(_CODE, cookie + "".join(code.split()))):
                work.db.execute(visits.delete().where(this))
                store_card(work, holder, replace(holder.card, mobile=_notes(caller, row)["number"]))
                work.audit(SIGNED_IN, holder)
                return caller, _begin(work, holder, _STAY[holder.is_provider], "", {})
            left = TRIES - row.tries - 1
            work.db.execute(
                (visits.update().values(tries=row.tries + 1) if left else visits.delete()).where(
                    this
                )
            )
            work.audit(TURNED_AWAY, holder)
    if not left:
        raise Conflict("This code has expired or is used up. Open your link again for a new one.")
    raise Invalid("That is not the code. Tries left: %(count)s.", field="code", count=left)


def recognise(visitor: Actor, cookie: str) -> tuple[Caller, dict[str, str]] | None:
    """Who is signed in with this cookie, and what is remembered for them."""
    with reading(visitor) as work:
        found = _visit(work, cookie)
    return (found[1], _notes(found[1], found[0])) if found and found[0].code is None else None


def remember(caller: Caller, cookie: str, notes: dict[str, str]) -> None:
    with changing(caller.actor) as work:
        sealed = caller.actor.key.seal_values(notes, caller.holder.id, _NOTES)
        this = visits.c.cookie == work.digest(_COOKIE, cookie)
        work.db.execute(visits.update().where(this).values(sealed=sealed))


def sign_out(visitor: Actor, cookie: str) -> None:
    with changing(visitor) as work:
        work.db.execute(visits.delete().where(visits.c.cookie == work.digest(_COOKIE, cookie)))
