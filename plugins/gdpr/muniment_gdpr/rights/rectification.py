"""Rectification (art. 16): a correction with history, or a statement on a final record."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from datetime import datetime

import sqlalchemy as sa

from muniment.sdk import N_, Conflict, Invalid, new_id
from muniment.sdk.access import Actor, Right
from muniment.sdk.records import (
    Details,
    Item,
    State,
    check_revision,
    correct_details,
    get_item,
    is_own,
    not_found,
)
from muniment.sdk.storage import Work, changing, reading
from muniment_gdpr.declarations import STATED
from muniment_gdpr.models import statements
from muniment_gdpr.people.cards import CARD, save_card
from muniment_gdpr.requests.decisions import Act, store_decisions
from muniment_gdpr.requests.finding import Finding, survey_of
from muniment_gdpr.requests.service import open_request, progress, required_text
from muniment_gdpr.requests.values import Request, RequestKind, Step

_SEALED = "gdpr.statement"


_ON_ITEM = statements.select().filter_by(item_id=sa.bindparam("id")).order_by(statements.c.at)


def statements_on(actor: Actor, item: Item) -> list[tuple[datetime, str]]:
    with reading(actor) as work:
        return [
            (row.at, work.key(item.key_id).open(row.sealed, row.id, _SEALED).decode())
            for row in work.db.execute(_ON_ITEM, {"id": item.id}).all()
        ]


def can_be_corrected(work: Work, item: Item) -> bool:
    return item.state in (State.OPEN, State.DRAFT) or is_own(work, item, CARD)


def to_rectify(actor: Actor, request_id: int, item_id: int) -> tuple[Request, Finding, Item]:
    request = open_request(actor, request_id, RequestKind.RECTIFICATION)
    for finding in survey_of(actor, request).confirmed:
        if finding.id == item_id and finding.item:
            return request, finding, get_item(actor, item_id, right=Right.WRITE)
    raise not_found()


def _note(work: Work, request: Request, finding: Finding, act: Act) -> None:
    """It stays among the findings, even if what found it has now been corrected."""
    done = replace(finding.decision, act=act, confirmed=True, by_hand=True)
    store_decisions(work, progress(work, request, step=Step.DONE.value), {finding.id: done})


def correct(
    actor: Actor,
    request_id: int,
    item_id: int,
    revision: int | None,
    typed: Mapping[str, str],
    with_facts: Callable[[Details], Details] = lambda details: details,
) -> None:
    """`typed` has `title`, `description` and each field's `input_name`; or a card's own keys."""
    with changing(actor) as work:
        request, finding, item = to_rectify(actor, request_id, item_id)
        if not can_be_corrected(work, item):
            raise Conflict("This is final or closed. Attach a statement to it.")
        check_revision(item, revision)
        fields = {k.removeprefix("fields."): v for k, v in typed.items() if k.startswith("fields.")}
        if is_own(work, item, CARD):
            after = save_card(actor, item.id, None, {**item.fields, **typed}, request.record.label)
        else:
            texts = {key: typed.get(key, getattr(item, key)) for key in ("title", "description")}
            wanted = replace(Details.of(item), fields=fields, **texts)  # type: ignore[arg-type]
            after = correct_details(work, item, with_facts(wanted), request.record.label)
        if after == item:
            raise Invalid("Nothing was changed.")
        _note(work, request, finding, Act.CORRECT)


def attach_statement(actor: Actor, request_id: int, item_id: int, text: str) -> None:
    """It is in the item's history too, which travels with it and needs no plugin."""
    with changing(actor) as work:
        request, finding, item = to_rectify(actor, request_id, item_id)
        text, row_id = required_text(text, "statement"), new_id()
        sealed = work.key(item.key_id).seal(text.encode(), row_id, _SEALED)
        row = {"id": row_id, "item_id": item.id, "by": actor.id, "at": work.now, "sealed": sealed}
        work.db.execute(statements.insert().values(row))
        work.audit(STATED, item, new={N_("Statement"): text})
        _note(work, request, finding, Act.STATE)
