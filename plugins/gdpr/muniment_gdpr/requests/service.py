"""Taking a request in, and checking who made it."""

from collections.abc import Mapping, Sequence
from datetime import date

import sqlalchemy as sa

from muniment.sdk import Conflict, Invalid
from muniment.sdk.access import PERSONAL_DATA, Actor, require_permission
from muniment.sdk.records import (
    Item,
    check_revision,
    checked_fields,
    file_own,
    get_items,
    get_own,
    ids_within,
    is_own,
    list_own,
    new_dossier,
    not_found,
    revise_own,
)
from muniment.sdk.reports import LANGUAGES
from muniment.sdk.retention import block_destruction
from muniment.sdk.storage import Work, changing, reading
from muniment.sdk.text import DESCRIPTION_LENGTH, TITLE_LENGTH, clean_text, within
from muniment_gdpr import filing
from muniment_gdpr.declarations import HANDLE, NAME
from muniment_gdpr.models import deadlines
from muniment_gdpr.requests.values import (
    LETTER,
    REQUEST,
    REQUESTER,
    Request,
    RequestKind,
    Stage,
    Step,
)
from muniment_gdpr.settings import get_settings

_FIRST_DAY = date(2018, 5, 25)


def _assembled(work: Work, records: Sequence[Item], others: Sequence[Item]) -> list[Request]:
    requesters, letters = (
        {one.dossier_id: one for one in others if is_own(work, one, kind)}
        for kind in (REQUESTER, LETTER)
    )
    country = get_settings(work.actor).country
    return [
        Request(one, requesters.get(one.dossier_id), letters.get(one.dossier_id), country)
        for one in records
        if "kind" in one.fields
    ]


def get_request(actor: Actor, request_id: int) -> Request:
    with reading(actor) as work:
        record = get_own(actor, request_id, REQUEST)
        beside = get_items(actor, ids_within(actor, record.dossier_id or 0))
        for found in _assembled(work, [record], list(beside.values())):
            return found
        raise not_found()


def list_requests(actor: Actor, *, only_open: bool) -> list[Request]:
    """The open ones by deadline, and then the others, newest first."""
    with reading(actor) as work:
        require_permission(actor, HANDLE)
        if only_open:
            ids = work.db.scalars(sa.select(deadlines.c.record_id)).all()
            found = get_items(actor, ids).values()
            requests = [get_request(actor, one.id) for one in found if is_own(work, one, REQUEST)]
        else:
            requests = _assembled(work, list_own(actor, REQUEST), list_own(actor, REQUESTER))
    return sorted(requests, key=lambda one: one.due if one.is_open else date.max)


def open_request(
    actor: Actor, request_id: int, *kinds: RequestKind, identified: bool = True
) -> Request:
    """One that can still be worked on."""
    request = get_request(actor, request_id)
    if kinds and request.kind not in kinds:
        raise not_found()
    if not request.is_open:
        raise Conflict("This request has been closed.")
    if identified and request.stage is Stage.RECEIVED:
        raise Conflict("Check the person's identity first.")
    return request


def update(work: Work, request: Request, **values: str) -> Request:
    revise_own(work, get_request(work.actor, request.id).record, values)
    return get_request(work.actor, request.id)


def progress(work: Work, request: Request, **values: str) -> Request:
    """An answer that was written before no longer holds."""
    return update(work, request, stage=Stage.IN_PROGRESS.value, outcome="", **values)


def required_text(text: str, field: str) -> str:
    if not (text := within(clean_text(text), DESCRIPTION_LENGTH, field)):
        raise Invalid("This must be filled in.", field=field)
    return text


def checked_requester(work: Work, typed: Mapping[str, str]) -> dict[str, str]:
    values = checked_fields(work, REQUESTER, typed)
    if not any(values[one.key] for one in filing.IDENTIFIERS) and not values["name"]:
        raise Invalid("Enter a name, or at least one identifier.", field="name")
    return values


def file_request(
    work: Work, kind: RequestKind, received: date, language: str, requester: Mapping[str, str]
) -> Request:
    """It is held for as long as it is open."""
    require_permission(work.actor, HANDLE)
    require_permission(work.actor, PERSONAL_DATA)
    dossier = new_dossier(work, filing.REQUESTS, REQUEST.name)
    block_destruction(work, NAME, dossier, "The request is open")
    values = {"kind": kind.value, "received": str(received), "language": language}
    record = file_own(work, dossier, REQUEST, values | {"stage": Stage.RECEIVED.value})
    file_own(work, dossier, REQUESTER, requester)
    request = get_request(work.actor, record.id)
    filing.set_deadline(work, record, request.due)
    return request


def receive(
    actor: Actor,
    kind: RequestKind,
    typed: Mapping[str, str],
    received: date | None = None,
    language: str = "nl",
) -> Request:
    """`typed` are the fields of `REQUESTER`."""
    with changing(actor) as work:
        require_permission(actor, HANDLE)
        today = work.installation.clock.today()
        if (received := received or today) < _FIRST_DAY:
            raise Invalid("This date is too long ago. Check the year.", field="received")
        if language not in LANGUAGES:
            raise Invalid("Choose one from the list.", field="language")
        return file_request(work, kind, received, language, checked_requester(work, typed))


def change_requester(
    actor: Actor, request_id: int, revision: int | None, typed: Mapping[str, str]
) -> None:
    """With another name or identifier, their identity must be checked again."""
    with changing(actor) as work:
        request = open_request(actor, request_id, identified=False)
        if not request.requester or request.step in (Step.SUBMITTED, Step.DONE):
            raise Conflict("This can no longer be changed.")
        check_revision(request.requester, revision)
        before, values = request.requester.fields, checked_requester(work, typed)
        naming = ("name", *(one.key for one in filing.IDENTIFIERS))
        same = all(values[key] == before.get(key, "") for key in naming)
        revise_own(
            work, request.requester, values | {"identity": before.get("identity", "") * same}
        )
        if not same:
            update(work, request, stage=Stage.RECEIVED.value, step="", outcome="")


def confirm_identity(actor: Actor, request_id: int, how: str) -> None:
    with changing(actor) as work:
        request = open_request(actor, request_id, identified=False)
        if request.stage is not Stage.RECEIVED or not request.requester:
            raise Conflict("This has been done already.")
        how = within(required_text(how, "identity"), TITLE_LENGTH, "identity")
        revise_own(work, request.requester, {"identity": how})
        update(work, request, stage=Stage.IDENTIFIED.value)
