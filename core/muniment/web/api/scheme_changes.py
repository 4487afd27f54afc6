"""The API's routes for changing a scheme, each with a preview."""

from collections.abc import Callable
from functools import partial
from typing import Annotated

from litestar import Response
from litestar.params import JSONBody
from msgspec import Meta, field

from muniment.base.errors import Invalid
from muniment.base.ids import parse_id
from muniment.base.messages import N_
from muniment.classification import reorganisation
from muniment.classification.change_steps import Outcome, as_previewed
from muniment.classification.reorganisation import Name
from muniment.kernel.permissions import MANAGE_SCHEMES
from muniment.web.api.framework.call import Call, Caller
from muniment.web.api.framework.endpoint import endpoint
from muniment.web.api.framework.values import Body, Id, PathId, Preview
from muniment.web.api.item_views import ItemView, item_answer
from muniment.web.api.scheme_change_views import OutcomeView, outcome_view, performing

TAG = N_("Classes")

_Previewed = Annotated[
    str, Meta(description="A preview's `fingerprint`: refuse if the change would touch more.")
]
_Correction = Annotated[
    bool,
    Meta(
        description="The old state was a mistake: all dossiers go along as they are. Otherwise "
        "closed ones keep their place, and open ones close and continue."
    ),
]


class NewClass(Body):
    code: Annotated[str, Meta(description="By default, the next number.")] = ""
    title: str = ""
    description: str = ""
    keywords: list[str] = field(default_factory=list)
    reason: str = ""


class Renaming(Body):
    reason: str
    code: str = ""
    title: str = ""
    correction: _Correction = False
    previewed: _Previewed = ""


class ClassMove(Body):
    target: Annotated[Id, Meta(description="A scheme or a class.")]
    reason: str
    code: str = ""
    correction: _Correction = False
    previewed: _Previewed = ""


class Merger(Body):
    target: Id
    reason: str
    correction: _Correction = False
    previewed: _Previewed = ""


class Part(Body):
    code: str = ""
    title: str = ""
    takes: Annotated[
        list[Id], Meta(description="Its dossiers and subclasses. The first part gets the rest.")
    ] = field(default_factory=list)


class Split(Body):
    parts: list[Part]
    reason: str
    beneath: Annotated[bool, Meta(description="Keep the class, with the parts under it.")] = False
    correction: _Correction = False
    previewed: _Previewed = ""


class Retirement(Body):
    reason: str
    previewed: _Previewed = ""


def _decide(
    call: Call, change: Callable[[], Outcome], previewed: str, preview: bool
) -> OutcomeView:
    with performing(call.actor, preview):
        outcome = as_previewed(call.actor, change, previewed) if previewed else change()
        view = outcome_view(call.actor, outcome)
    return view  # noqa: RET504 (the end of a rehearsal would swallow a return)


@endpoint("POST", "/items/{item_id}/classes", MANAGE_SCHEMES, status=201)
def add_class(
    call: Caller, item_id: PathId, data: JSONBody[NewClass], preview: Preview = False
) -> Response[ItemView]:
    """Add a class under a scheme or a class."""
    with performing(call.actor, preview):
        made = reorganisation.add_class(
            call.actor,
            parse_id(item_id),
            Name(data.code, data.title),
            description=data.description,
            keywords=data.keywords,
            reason=data.reason,
        )
        answer = item_answer(call.actor, made)
    return answer  # noqa: RET504


@endpoint("POST", "/classes/{class_id}/rename", MANAGE_SCHEMES)
def rename_class(
    call: Caller, class_id: PathId, data: JSONBody[Renaming], preview: Preview = False
) -> OutcomeView:
    """Give a class another code or title."""
    given = (parse_id(class_id), Name(data.code, data.title), data.reason)
    change = partial(reorganisation.rename_class, call.actor, *given, correction=data.correction)
    return _decide(call, change, data.previewed, preview)


@endpoint("POST", "/classes/{class_id}/move", MANAGE_SCHEMES)
def move_class(
    call: Caller, class_id: PathId, data: JSONBody[ClassMove], preview: Preview = False
) -> OutcomeView:
    """Move a class, with those under it."""
    given = (parse_id(class_id), parse_id(data.target), data.reason)
    change = partial(
        reorganisation.move_class, call.actor, *given, code=data.code, correction=data.correction
    )
    return _decide(call, change, data.previewed, preview)


@endpoint("POST", "/classes/{class_id}/merge", MANAGE_SCHEMES)
def merge_class(
    call: Caller, class_id: PathId, data: JSONBody[Merger], preview: Preview = False
) -> OutcomeView:
    """Merge a class into another."""
    given = (parse_id(class_id), parse_id(data.target), data.reason)
    change = partial(reorganisation.merge_class, call.actor, *given, correction=data.correction)
    return _decide(call, change, data.previewed, preview)


@endpoint("POST", "/classes/{class_id}/split", MANAGE_SCHEMES)
def split_class(
    call: Caller, class_id: PathId, data: JSONBody[Split], preview: Preview = False
) -> OutcomeView:
    """Split a class."""
    takes = [(parse_id(one), place) for place, part in enumerate(data.parts) for one in part.takes]
    if len(dict(takes)) < len(set(takes)):
        raise Invalid("Something is assigned to more than one new class.", field="parts")
    change = partial(
        reorganisation.split_class,
        call.actor,
        parse_id(class_id),
        [Name(part.code, part.title) for part in data.parts],
        dict(takes),
        data.reason,
        beneath=data.beneath,
        correction=data.correction,
    )
    return _decide(call, change, data.previewed, preview)


@endpoint("POST", "/classes/{class_id}/retire", MANAGE_SCHEMES)
def retire_class(
    call: Caller, class_id: PathId, data: JSONBody[Retirement], preview: Preview = False
) -> OutcomeView:
    """Retire a class and those under it, without a successor."""
    change = partial(reorganisation.retire_class, call.actor, parse_id(class_id), data.reason)
    return _decide(call, change, data.previewed, preview)


ROUTES = [add_class, rename_class, move_class, merge_class, split_class, retire_class]
