"""Routes of the REST API."""

from litestar import Response
from litestar.handlers import HTTPRouteHandler as Route
from litestar.params import JSONBody

from muniment.web.adapter import to_response
from muniment.web.api.call import Caller
from muniment.web.api.routing import endpoint
from muniment.web.api.values import Body, Id, PathId

__all__ = [
    "Body",
    "Caller",
    "Id",
    "JSONBody",
    "PathId",
    "Response",
    "Route",
    "endpoint",
    "to_response",
]
