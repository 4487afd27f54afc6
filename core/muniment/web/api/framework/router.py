"""`/api/v1`: the router that carries the routes of the core and of the plugins."""

from litestar import Router
from litestar.di import Provide
from litestar.handlers import HTTPRouteHandler

from muniment.web.api.framework.endpoint import ApiRequest, provide_call
from muniment.web.api.framework.paging import provide_slice
from muniment.web.api.framework.plugin_routes import Tagged

PREFIX = "/api/v1"


def api_router(routes: Tagged, *more: HTTPRouteHandler) -> Router:
    return Router(
        PREFIX,
        route_handlers=[*(handler for _, handler in routes), *more],
        dependencies={"call": Provide(provide_call), "paging": Provide(provide_slice)},
        request_class=ApiRequest,
        opt={"skip_session": True},
    )
