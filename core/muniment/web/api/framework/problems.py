"""Every error of the API as problem details (RFC 9457), in the caller's language."""

import re
from collections.abc import Callable
from http import HTTPStatus
from typing import Annotated, Any

import msgspec
from litestar import Response
from litestar.exceptions import HTTPException, ValidationException
from msgspec import Meta, Struct

from muniment.base.errors import Invalid, MunimentError, Outdated, Problem, Unavailable, not_found
from muniment.base.messages import Message
from muniment.base.operator_log import log_failure
from muniment.base.translations import preferred_language
from muniment.web.api.framework.values import Rejected
from muniment.web.framework.page_handler import AnyRequest
from muniment.web.framework.replies import status_of, told_of
from muniment.web.framework.uploads import LARGEST_FORM_BYTES

MEDIA_TYPE = "application/problem+json"
_MEMBERS = {"role": "roles"}
"""Where a service's name for a field is not the API's."""
_PARAMETERS = {"idempotency_key": "Idempotency-Key", "in_state": "state"}


class Cause(Struct, omit_defaults=True):
    detail: str
    pointer: Annotated[str, Meta(description="A JSON Pointer to a member of the body.")] = ""
    parameter: Annotated[str, Meta(description="A query parameter or a header.")] = ""


class ProblemDetails(Struct):
    type: str
    title: str
    status: int
    detail: str
    errors: list[Cause]


def language_of(request: AnyRequest) -> str:
    return preferred_language(request.headers.get("accept-language", ""))


def translator(request: AnyRequest) -> Callable[[Message], str]:
    catalogue = request.app.state.shell.translations(language_of(request))
    return lambda message: message.render(catalogue.gettext)


def malformed(complaint: str, root: str = "$") -> Invalid:
    """Put msgspec's complaint about the shape of some input in our own words."""
    cause, _, place = complaint.partition(" - at `")
    path = re.findall(r"\w+", place.removeprefix(root))
    if member := re.match(r"Object (missing required|contains unknown) field `(.*)`", cause, re.S):
        field = ".".join([*path, member[2][:100]])
        if member[1] == "missing required":
            return Invalid("This must be filled in.", field=field)
        return Invalid("This request does not take “%(name)s”.", field=field, name=member[2][:100])
    field = ".".join(path)
    if cause.startswith("Invalid enum value"):
        return Invalid("Choose one from the list.", field=field)
    expected = re.sub(r"^Expected |, got .*|`", "", cause)[:200]
    return Invalid("This value has the wrong form (%(cause)s).", field=field, cause=expected)


def _cause(request: AnyRequest, problem: Problem, detail: str) -> Cause:
    if not (field := problem.field):
        return Cause(detail)
    if field in _PARAMETERS:
        return Cause(detail, parameter=_PARAMETERS[field])
    if request.method in ("GET", "DELETE") or field in request.query_params:
        return Cause(detail, parameter=field)
    steps = _MEMBERS.get(field, field).replace("~", "~0").replace("/", "~1")
    return Cause(detail, pointer=f"#/{steps.replace('.', '/')}")


def _of_litestar(error: HTTPException) -> MunimentError:
    if isinstance(error, ValidationException):
        if isinstance(error.__cause__, msgspec.ValidationError):
            return malformed(str(error.__cause__), "$.data")
        if isinstance(error.extra, list):  # From a dependency, whose cause Litestar replaces.
            return malformed("{message} - at `{key}`".format(**error.extra[0]))
    match error.status_code:
        case 404:
            return not_found()
        case 405:
            return Rejected(405, Message("This address does not take that method."))
        case 413:
            limit = LARGEST_FORM_BYTES // 1024**2
            return Rejected(413, Message("A JSON body is at most %(size)s MB.", size=limit))
    return Rejected(error.status_code, Message("The request is malformed."))


def answer_problem(request: AnyRequest, error: Exception) -> Response[Any]:
    headers = {"content-language": language_of(request)}
    if isinstance(error, HTTPException) and error.status_code < 500:
        headers.update(error.headers or {})
        error = _of_litestar(error)
    if not isinstance(error, MunimentError):
        log_failure("an API request failed", error)
        error = Rejected(500, Message("Something went wrong. It has been logged."))
    elif isinstance(error, Unavailable):
        log_failure("storage failed", error)
    status = error.status if isinstance(error, Rejected) else status_of(error)
    if isinstance(error, Outdated) and "if-match" in request.headers:
        status = 412
    if status == 401:
        headers["www-authenticate"] = "Bearer"
    translate = translator(request)
    problems = error.problems if isinstance(error, Invalid) else ()
    causes = [_cause(request, problem, translate(problem.message)) for problem in problems]
    details = ProblemDetails(
        "about:blank", HTTPStatus(status).phrase, status, translate(told_of(error)), causes
    )
    content = msgspec.json.encode(details)
    return Response(content, status_code=status, media_type=MEDIA_TYPE, headers=headers)
