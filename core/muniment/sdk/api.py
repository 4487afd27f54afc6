"""Routes of the REST API."""

from typing import TypeAlias, TypeVar

import litestar
from litestar import handlers, params

from muniment.accounts.api_tokens import ApiToken, Bearer, Scope
from muniment.web.api.framework.call import Call, Caller, Form
from muniment.web.api.framework.endpoint import endpoint
from muniment.web.api.framework.paging import Page as ApiPage
from muniment.web.api.framework.paging import Paging, Slice
from muniment.web.api.framework.values import Body, Id, PathId
from muniment.web.framework.page_handler import to_response

__all__ = [
    "ApiPage",
    "ApiToken",
    "Bearer",
    "Body",
    "Call",
    "Caller",
    "Form",
    "Id",
    "JSONBody",
    "Paging",
    "PathId",
    "Response",
    "Route",
    "Scope",
    "Slice",
    "endpoint",
    "to_response",
]

_T = TypeVar("_T")

JSONBody: TypeAlias = params.JSONBody[_T]
"""The annotation of a route's argument `data`, its JSON body: `data: JSONBody[YourBody]`."""
Response = litestar.Response
"""Litestar's response, for a route that sets headers of its own."""
Route = handlers.HTTPRouteHandler
"""A route of the API, for the hook `api_routes`. Make one with `endpoint`."""
