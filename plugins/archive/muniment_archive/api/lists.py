"""The steps of a disposal list. The services behind the pages decide who may take each."""

from datetime import date
from typing import Annotated

from msgspec import Meta, Struct, field

from muniment.sdk import Invalid, format_id, parse_id
from muniment.sdk.access import Actor, has_permission, require_permission
from muniment.sdk.api import ApiPage, Body, Caller, Id, JSONBody, Paging, PathId, Response, endpoint
from muniment_archive import declarations as can
from muniment_archive import orders
from muniment_archive.api.list_views import (
    DisposalListView,
    DisposalRowView,
    list_response,
    list_view,
    row_views,
)
from muniment_archive.api.packages import PackageOrder, PackageView, package_view
from muniment_archive.disposal import drafting, following_up, reviewing
from muniment_archive.disposal.appointing import Appointments
from muniment_archive.disposal.store import find_lists, get_list
from muniment_archive.disposal.values import Stage, Verdict

_LIST = "/archive/lists/{list_id}"
_Answer = Response[DisposalListView]


class ListName(Body):
    name: str


class ListReason(Body):
    reason: str


class ListRows(Body):
    items: list[Id] = field(default_factory=list)

    @property
    def ids(self) -> list[int]:
        return list(map(parse_id, self.items))


class NewDisposalList(ListRows):
    name: str = ""


class RowsWithReason(ListRows):
    reason: str = ""


class RowDecision(RowsWithReason):
    verdict: Verdict | None = None
    keep_until: Annotated[date | None, Meta(description="To extend, give this or a rule.")] = None
    rule: Id | None = None


class Appointment(Body):
    reviewer: Id | None = None
    approver: Annotated[Id | None, Meta(description="Without one, anyone who may.")] = None


class ReceiverAnswer(Body):
    receiver: Annotated[str, Meta(description="Its name, and the reference of its answer.")]
    accepted: list[Id] = field(default_factory=list)
    refused: list[Id] = field(default_factory=list)
    reason: Annotated[str, Meta(description="Why it refused.")] = ""
    paper: Annotated[bool, Meta(description="The paper parts were handed over too.")] = False


class DisposalPersonView(Struct):
    id: Id
    name: str
    cannot_review: Annotated[str | None, Meta(description="Why not. Null if they can.")]
    cannot_approve: str | None


def _id(text: str | None) -> int | None:
    return None if text is None else parse_id(text)


@endpoint("GET", "/archive/lists", can.FOLLOW)
def list_disposal_lists(call: Caller, paging: Paging) -> ApiPage[DisposalListView]:
    """List the disposal lists, newest first."""
    return paging.part_of(
        find_lists(call.actor),
        lambda found: found.id,
        lambda some: [list_view(call, found) for found in some],
    )


@endpoint("POST", "/archive/lists", can.PROPOSE, status=201)
def create_disposal_list(call: Caller, data: JSONBody[NewDisposalList]) -> _Answer:
    """Draw up a disposal list of what is closed, under no hold, and due or kept permanently."""
    return list_response(call, drafting.create_list(call.actor, data.ids, data.name).id)


@endpoint("GET", _LIST, can.FOLLOW)
def get_disposal_list(call: Caller, list_id: PathId) -> _Answer:
    """Show a disposal list's stage, and who took each step."""
    return list_response(call, parse_id(list_id))


@endpoint("GET", f"{_LIST}/rows", can.FOLLOW)
def list_disposal_rows(call: Caller, list_id: PathId, paging: Paging) -> ApiPage[DisposalRowView]:
    """List the rows of a disposal list that you may see, with their decisions and outcomes."""
    found = get_list(call.actor, parse_id(list_id))
    return paging.part_of(
        found.rows, lambda row: row.item_id, lambda some: row_views(call, found.id, some)
    )


@endpoint("GET", f"{_LIST}/people", can.PROPOSE)
def list_disposal_people(
    call: Caller, list_id: PathId, paging: Paging
) -> ApiPage[DisposalPersonView]:
    """List who could review or approve a draft, and why the others could not."""
    people = Appointments(call.actor, get_list(call.actor, parse_id(list_id), Stage.DRAFT))

    def view(user: Actor) -> DisposalPersonView:
        obstacles = (people.cannot_review(user), people.cannot_approve(user))
        review, approve = (call.translate(why) if why else None for why in obstacles)
        return DisposalPersonView(format_id(user.id), user.name, review, approve)

    return paging.part_of(people.everyone(), lambda user: user.id, lambda some: [*map(view, some)])


@endpoint("POST", f"{_LIST}/name", can.PROPOSE)
def name_disposal_list(call: Caller, list_id: PathId, data: JSONBody[ListName]) -> _Answer:
    """Give a draft another name."""
    drafting.name_list(call.actor, parse_id(list_id), data.name)
    return list_response(call, parse_id(list_id))


@endpoint("POST", f"{_LIST}/add", can.PROPOSE)
def add_disposal_rows(call: Caller, list_id: PathId, data: JSONBody[ListRows]) -> _Answer:
    """Put dossiers or records on a draft."""
    drafting.add_items(call.actor, parse_id(list_id), data.ids)
    return list_response(call, parse_id(list_id))


@endpoint("POST", f"{_LIST}/remove", can.PROPOSE)
def remove_disposal_rows(call: Caller, list_id: PathId, data: JSONBody[ListRows]) -> _Answer:
    """Take rows off a draft."""
    drafting.remove_items(call.actor, parse_id(list_id), data.ids)
    return list_response(call, parse_id(list_id))


@endpoint("POST", f"{_LIST}/discard", can.PROPOSE)
def discard_disposal_list(call: Caller, list_id: PathId) -> _Answer:
    """Discard a draft."""
    drafting.discard_list(call.actor, parse_id(list_id))
    return list_response(call, parse_id(list_id))


@endpoint("POST", f"{_LIST}/submit", can.PROPOSE)
def submit_disposal_list(call: Caller, list_id: PathId, data: JSONBody[Appointment]) -> _Answer:
    """Send a draft to its reviewer."""
    reviewing.submit(call.actor, parse_id(list_id), _id(data.reviewer), _id(data.approver))
    return list_response(call, parse_id(list_id))


@endpoint("POST", f"{_LIST}/withdraw", can.PROPOSE)
def withdraw_disposal_list(call: Caller, list_id: PathId) -> _Answer:
    """Take a list back from its reviewer or approver."""
    reviewing.withdraw(call.actor, parse_id(list_id))
    return list_response(call, parse_id(list_id))


@endpoint("POST", f"{_LIST}/decide", can.REVIEW)
def decide_disposal_rows(call: Caller, list_id: PathId, data: JSONBody[RowDecision]) -> _Answer:
    """As the reviewer, decide on rows."""
    get_list(call.actor, parse_id(list_id))
    if data.verdict is None:
        raise Invalid("Choose a decision.", field="verdict")
    decision = reviewing.Decision(data.verdict, data.reason, data.keep_until, _id(data.rule))
    reviewing.decide(call.actor, parse_id(list_id), data.ids, decision)
    return list_response(call, parse_id(list_id))


@endpoint("POST", f"{_LIST}/take-off", can.REVIEW)
def take_off_disposal_rows(
    call: Caller, list_id: PathId, data: JSONBody[RowsWithReason]
) -> _Answer:
    """As the reviewer, take rows off the list. They stay due."""
    reviewing.take_off(call.actor, parse_id(list_id), data.ids, data.reason)
    return list_response(call, parse_id(list_id))


@endpoint("POST", f"{_LIST}/finish-review", can.REVIEW)
def finish_disposal_review(call: Caller, list_id: PathId) -> _Answer:
    """As the reviewer, send the list on for approval, once each row has a decision."""
    reviewing.finish_review(call.actor, parse_id(list_id))
    return list_response(call, parse_id(list_id))


@endpoint("POST", f"{_LIST}/reject", can.FOLLOW)
def reject_disposal_list(call: Caller, list_id: PathId, data: JSONBody[ListReason]) -> _Answer:
    """As its reviewer or approver, send a list back one step."""
    if not has_permission(call.actor, can.REVIEW):
        require_permission(call.actor, can.APPROVE)
    reviewing.reject(call.actor, parse_id(list_id), data.reason)
    return list_response(call, parse_id(list_id))


@endpoint("POST", f"{_LIST}/approve", can.APPROVE, revises=True)
def approve_disposal_list(call: Caller, list_id: PathId) -> _Answer:
    """Approve a reviewed list. It is carried out after its waiting period.

    Its declaration is in the language of Accept-Language.
    """
    reviewing.approve(call.actor, parse_id(list_id), call.revision, call.language)
    return list_response(call, parse_id(list_id))


@endpoint("POST", f"{_LIST}/cancel", can.FOLLOW)
def cancel_disposal_list(call: Caller, list_id: PathId, data: JSONBody[ListReason]) -> _Answer:
    """Stop a list in its waiting period. It becomes a draft again."""
    reviewing.cancel(call.actor, parse_id(list_id), data.reason)
    return list_response(call, parse_id(list_id))


@endpoint("POST", f"{_LIST}/retry", can.CARRY_OUT)
def retry_disposal_rows(call: Caller, list_id: PathId) -> _Answer:
    """Try the rows that failed again."""
    following_up.retry(call.actor, parse_id(list_id))
    return list_response(call, parse_id(list_id))


@endpoint("POST", f"{_LIST}/give-up", can.CARRY_OUT)
def give_up_disposal_rows(call: Caller, list_id: PathId, data: JSONBody[ListRows]) -> _Answer:
    """Spare rows that failed or that still wait."""
    following_up.give_up(call.actor, parse_id(list_id), data.ids)
    return list_response(call, parse_id(list_id))


@endpoint("POST", f"{_LIST}/paper", can.CARRY_OUT)
def confirm_disposal_paper(call: Caller, list_id: PathId, data: JSONBody[ListRows]) -> _Answer:
    """Confirm that the paper of these rows is destroyed, so that the rest may go."""
    following_up.confirm_paper(call.actor, parse_id(list_id), data.ids)
    return list_response(call, parse_id(list_id))


@endpoint("POST", f"{_LIST}/answer", can.CARRY_OUT)
def record_transfer_answer(
    call: Caller, list_id: PathId, data: JSONBody[ReceiverAnswer]
) -> _Answer:
    """Record what the receiver of a transfer accepted and refused."""
    accepted, refused = (list(map(parse_id, ids)) for ids in (data.accepted, data.refused))
    following_up.record_answer(
        call.actor,
        parse_id(list_id),
        data.receiver,
        accepted,
        refused,
        reason=data.reason,
        paper_handed_over=data.paper,
    )
    return list_response(call, parse_id(list_id))


@endpoint("POST", f"{_LIST}/remove-accepted", can.CARRY_OUT, revises=True)
def remove_transferred(call: Caller, list_id: PathId) -> _Answer:
    """Destroy our copy of all that the receiver accepted."""
    following_up.remove_accepted(call.actor, parse_id(list_id), call.revision)
    return list_response(call, parse_id(list_id))


@endpoint("POST", f"{_LIST}/packages", can.CARRY_OUT, status=202)
def order_list_package(call: Caller, list_id: PathId, data: JSONBody[PackageOrder]) -> PackageView:
    """Order the package of all on a list that is ready for transfer."""
    order = orders.order_package(call.actor, data.choices(call), list_id=parse_id(list_id))
    return package_view(call, order)


ROUTES = (
    list_disposal_lists,
    create_disposal_list,
    get_disposal_list,
    list_disposal_rows,
    list_disposal_people,
    order_list_package,
    name_disposal_list,
    add_disposal_rows,
    remove_disposal_rows,
    discard_disposal_list,
    submit_disposal_list,
    withdraw_disposal_list,
    decide_disposal_rows,
    take_off_disposal_rows,
    finish_disposal_review,
    reject_disposal_list,
    approve_disposal_list,
    cancel_disposal_list,
    retry_disposal_rows,
    give_up_disposal_rows,
    confirm_disposal_paper,
    record_transfer_answer,
    remove_transferred,
)
