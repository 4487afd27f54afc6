"""`/api/v1`: the routes that the features declare in their `*api.py` modules."""

from collections.abc import Iterator
from importlib import import_module
from pathlib import Path

from litestar import Router
from litestar.di import Provide
from litestar.handlers import HTTPRouteHandler

from muniment.web.api.contributed import Tagged
from muniment.web.api.paging import provide_slice
from muniment.web.api.routing import ApiRequest, provide_call

PREFIX = "/api/v1"
_CORE = Path(__file__).parents[2]


def declared_routes(of_plugins: Tagged) -> Iterator[tuple[str, HTTPRouteHandler]]:
    """The core's have the `TAG` of their module."""
    for file in sorted(_CORE.glob("*/*api.py")):
        if file.parent.name != "sdk":
            module = import_module(f"muniment.{file.parent.name}.{file.stem}")
            handlers = (one for one in vars(module).values() if isinstance(one, HTTPRouteHandler))
            yield from ((module.TAG, handler) for handler in handlers)
    yield from of_plugins


def api_router(of_plugins: Tagged, *more: HTTPRouteHandler) -> Router:
    return Router(
        PREFIX,
        route_handlers=[*(handler for _, handler in declared_routes(of_plugins)), *more],
        dependencies={"call": Provide(provide_call), "paging": Provide(provide_slice)},
        request_class=ApiRequest,
        opt={"skip_session": True},
    )
