"""Routes of the REST API."""

from litestar import Response
from litestar.handlers import HTTPRouteHandler as Route
from litestar.params import JSONBody

from muniment.web.api.framework.call import Caller
from muniment.web.api.framework.endpoint import endpoint
from muniment.web.api.framework.values import Body, Id, PathId
from muniment.web.framework.page_handler import to_response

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
